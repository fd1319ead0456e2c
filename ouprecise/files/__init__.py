"""The one reader of users' files, and the one way to write a file.

From the bottom up: `unpacking`, `decoding`, `workbook` and `delimiters` turn bytes into a `Sheet`
of cells. `spelling`, `dates` and `kinds` say what a cell holds. `header` and `table` find the
names and the rows of data, for every command. `points` and `column` read two kinds of table.
"""
