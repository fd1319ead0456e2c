"""From what the user has to a `Series`.

`file` (with `layout` and `columns`), `frames` and `arrays` each give a `Record` of the rows as
they stand. `series` puts those in order and measures the steps, by `dates`, `order`
and `calendars`.
"""
