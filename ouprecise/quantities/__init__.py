"""The public functions of the package's top level. Each hands a point to its law."""
