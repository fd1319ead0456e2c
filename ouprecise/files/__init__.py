"""The one reader of users' files, and the one way to write a file.

From the bottom up: `decoding` and `workbook` turn bytes into text, `delimiters` and `sheet` turn
text into rows of cells, `header` names the columns, `spelling` reads numbers as they were saved,
and `points` puts these together for a file of points.
"""
