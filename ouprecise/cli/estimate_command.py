"""Fit dY = lam*(alpha - Y)dt + sigma*dW to a series. The plain speed comes out too
high, so this also gives a corrected one, its interval and the half-life.

The columns, the calendar and the step are found from the file, and stated.
Dates give time in years.
"""

import argparse
import os

from ouprecise import plotting
from ouprecise.cli import options, output
from ouprecise.core.errors import InputError
from ouprecise.inference.fitting import START_OPTIONS
from ouprecise.inference.interface import FITTING, analyses, labelled_warnings
from ouprecise.inference.picture import draw
from ouprecise.inference.report import report, table
from ouprecise.inference.variance import VARIANCE_OPTIONS
from ouprecise.series import EXAMPLE as BILL_RATE
from ouprecise.series.options import CLOCKS, DUPLICATES, Options
from ouprecise.series.order import ORDERS

EXAMPLE = """\
ouprecise estimate --example
ouprecise estimate rates.csv --column 3M --since 1990 --plot fit.png
ouprecise estimate prices.csv --column A --minus B --hedge 0.8 --log
ouprecise estimate gdp.csv --where "Country=Peru" --log --trend"""

_KNOWN = {
    "gamma": "for ckls: the volatility is sigma*Y^gamma",
    "alpha": "the long-run mean, if it is known",
    "sigma": "the volatility, if it is known",
    "lam": "the speed, if it is known; alpha then gets an interval",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("file", nargs="?", metavar="FILE", help="text, Excel or Parquet, or - for standard input")
    add("--example", action="store_true", help="use the US Treasury bill rate, 1959-2009")

    add = parser.add_argument_group("what to fit").add_argument
    add("--column", action="append", metavar="NAME", help="a name or a number from 1; repeatable")
    add("--all-columns", action="store_true", help="fit every column of values")
    add("--log", action="store_true", help="fit the logarithm")
    add("--minus", metavar="NAME", help="fit the spread over this column")
    add("--hedge", metavar="H", help="the multiple of that column (default 1)")
    add("--since", metavar="DATE", help="the first date or time to keep")
    add("--until", metavar="DATE", help="and the last")
    add("--every", default="1", metavar="K", help="fit every Kth value, from the first on")
    add("--where", action="append", metavar="NAME=VALUE", help="keep only such rows")
    add("--sheet", metavar="NAME", help="a workbook's sheet, or an archive's file")

    add = parser.add_argument_group("how to read it").add_argument
    add("--time-column", metavar="NAME", help="the dates or times")
    add("--dt", metavar="X", help="take the rows as this far apart, such as 1/252")
    add("--clock", choices=CLOCKS, help="a gap counts for its length, or as one step")
    add("--missing", action="append", metavar="CODE", help="stands for a missing value")
    add("--date-order", choices=list(ORDERS), help="for dates such as 01/02/2024")
    add("--duplicates", choices=DUPLICATES, help="which row of a date to keep")

    add = parser.add_argument_group("the model").add_argument
    add("--model", type=str.lower, choices=("ou", "cir", "ckls"), help="the default is ou")
    add("--trend", action="store_true", help="revert to a straight line")
    add(
        "--start",
        choices=START_OPTIONS,
        default="auto",
        help="what is assumed of the first value (default: stationary, unless it looks far out)",
    )
    add(
        "--variance",
        choices=VARIANCE_OPTIONS,
        default="auto",
        help="what the interval assumes of the size of the noise (default: constant, unless a "
        "test finds that it changes)",
    )
    for name, meaning in _KNOWN.items():
        add(f"--{name}", metavar="X", help=meaning)

    add = parser.add_argument
    add("--level", default="0.95", metavar="P", help="of intervals (default 0.95)")
    add("--plot", metavar="PATH", help="draw the fit and the confidence curve: .png, .pdf or .svg")
    options.add_format(parser, ("text", "json"))


def run(args: argparse.Namespace) -> int:
    source = BILL_RATE if args.example else args.file
    if source is None and os.isatty(0):
        raise InputError("give a FILE, or - for standard input, or --example")
    given = {name: getattr(args, name) for name in Options._fields}
    if args.column and not args.column[1:]:
        given["column"] = args.column[0]
    reading = Options.checked(**given)
    if args.plot is not None:
        if reading.several:
            raise InputError("--plot draws one series; give one --column")
        plotting.check(args.plot, source)
    fitting = {name: getattr(args, name) for name in FITTING}
    found = list(analyses("-" if source is None else source, None, reading, args.every, fitting))
    fits = [analysis.fit for analysis in found]
    for fit in fits:
        for message in labelled_warnings(fit, reading.several):
            output.warn(message)
    if args.format == "json":
        output.print_json([fit.as_dict() for fit in fits] if reading.several else fits[0].as_dict())
    elif reading.several:
        print(table(fits))
    else:
        print(report(fits[0], [name for name in _KNOWN if getattr(args, name) is not None]))
    if args.plot is not None:
        draw(args.plot, found[0], reading=reading)
    return 0
