"""Fit dY = lam*(alpha - Y)dt + sigma*dW to a series. The plain speed comes out too
high, so this also gives a corrected one, an exact interval and the half-life.

The columns, the calendar and the step are found from the file, and stated.
Dates give time in years.
"""

import argparse
import os

from ouprecise import plotting
from ouprecise.cli import options, output
from ouprecise.core.errors import InputError
from ouprecise.inference.fitting import analyse
from ouprecise.inference.picture import draw
from ouprecise.inference.report import report
from ouprecise.series import file
from ouprecise.series.order import ORDERS
from ouprecise.series.series import DUPLICATES, series_of

EXAMPLE = "ouprecise estimate --example\nouprecise estimate rates.csv --column 3M --plot fit.png"

_KNOWN = {
    "gamma": "for ckls: the volatility is sigma*Y^gamma",
    "alpha": "the long-run mean, if it is known",
    "sigma": "the volatility, if it is known",
    "lam": "the speed, if it is known; alpha then gets an interval",
}


def configure(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "file", nargs="?", metavar="FILE", help="CSV, TSV or xlsx, or - for standard input"
    )
    source.add_argument(
        "--example", action="store_true", help="use the US Treasury bill rate, 1959-2009"
    )
    reading = parser.add_argument_group("reading the file")
    reading.add_argument("--column", metavar="NAME", help="the values: a name, or a number from 1")
    reading.add_argument("--time-column", metavar="NAME", help="the dates or times, likewise")
    reading.add_argument("--dt", metavar="X", help="take the rows as this far apart, such as 1/252")
    reading.add_argument("--date-order", choices=list(ORDERS), help="for dates such as 01/02/2024")
    reading.add_argument("--duplicates", choices=DUPLICATES, help="which row of a date to keep")
    model = parser.add_argument_group("the model")
    model.add_argument(
        "--model", type=str.lower, choices=("ou", "cir", "ckls"), help="the default is ou"
    )
    for name, meaning in _KNOWN.items():
        model.add_argument(f"--{name}", metavar="X", help=meaning)
    parser.add_argument("--level", default="0.95", metavar="P", help="of intervals (default 0.95)")
    parser.add_argument(
        "--plot", metavar="PATH", help="draw the fit and the confidence curve: .png, .pdf or .svg"
    )
    options.add_format(parser, ("text", "json"))


def run(args: argparse.Namespace) -> int:
    source = file.EXAMPLE if args.example else args.file
    if source is None and os.isatty(0):
        raise InputError("give a FILE, or - for standard input, or --example")
    if args.plot is not None:
        plotting.check(args.plot, source)
    record = file.read_record(
        "-" if source is None else source,
        args.column,
        args.time_column,
        args.dt is not None,
        args.date_order,
    )
    series = series_of(record, args.dt, args.date_order, args.duplicates)
    del record  # A long file's rows need not be held twice.
    known = {name: getattr(args, name) for name in _KNOWN if getattr(args, name) is not None}
    analysis = analyse(series, args.model, args.level, **known)
    for message in analysis.fit.warnings:
        output.warn(message)
    if args.format == "json":
        output.print_json(analysis.fit.as_dict())
    else:
        print(report(analysis.fit, known))
    if args.plot is not None:
        draw(args.plot, analysis)
    return 0
