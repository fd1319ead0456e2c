"""The one reader of users' files, and the one way to write a file.

From the bottom up:

- `unpacking` opens archives.
- `decoding`, `grace`, `aligned` and `delimiters` turn a text into a `Sheet` of cells. `workbook`
  and `datasets` (with `nested`) do so for other files, by way of a `Page`.
- `spelling`, `dates` and `kinds` say what a cell holds.
- `runs`, `header`, `table` and `body` find the names and the rows of data, for every command.
- `points` and `column` read two kinds of table.
"""
