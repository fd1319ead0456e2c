"""From what the user has to a `Series`.

`source` gives a `Record` of the rows as they stand, from an array or, by `columns` and `tables`,
from a table. `series` puts those in order and measures the steps, by `order`, `calendars` and
`trading_time`.
"""

from pathlib import Path

EXAMPLE = Path(__file__).parent / "data" / "bill_rate.csv"
