"""The command line's arguments."""

import argparse
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from wavestat._version import __version__
from wavestat.options import OPTIONS
from wavestat.replication import PAPERS

_EXAMPLES = {
    "build": [
        "build airline --holdout 24 --forecast 12",
        "build sales.xlsx --column units --report sales.html --save sales.json",
        "build sales.csv --column units --exog price,promo --transform log",
        "build visits.csv --holidays ID --events 2020-03..2021-12 --report visits.docx",
        "build oecd.csv --where LOCATION=AUS --na-values -99",
        "build receipts.csv --column amount --aggregate sum --every week",
    ],
    "forecast": [
        "forecast sales.json --steps 12",
        "forecast sales.json --steps 12 --output next_year.csv",
    ],
    "replicate": [
        "replicate santoso --report santoso.html",
        "replicate suhartono arrivals.csv",
        "replicate santoso sales.csv --wavelet d4 --level 3 --transform log",
    ],
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"wavestat: error: {message}. See '{self.prog} --help'.\n")


def _value(text: str) -> Any:
    """A flag's text as the Python value that the option takes."""
    if "," in text:
        parts = (part for part in text.strip("()[]").split(",") if part.strip())
        return [_value(part)[0] if ".." in part else _value(part) for part in parts]
    if ".." in text:  # a span of dates, which may have no end
        return [tuple(_value(end.strip() or "none") for end in text.split(".."))]
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return None if text.strip().lower() == "none" else text.strip()


# Flags that are passed to `build` under the same name: a placeholder and the help.
# The holdout is the one most often wanted, so it is listed first.
BUILD_FLAGS = {
    name: flag for name in ("holdout", *OPTIONS) if (flag := OPTIONS[name].flag)
}


def _epilog(*commands: str) -> dict[str, Any]:
    lines = [
        f"  wavestat {line}" for command in commands for line in _EXAMPLES[command]
    ]
    return {
        "epilog": "\n".join(["examples:", *lines]),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # a later flag must not change what a script means
    }


def _add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading a file (needed only where it is ambiguous)"
    )
    group.add_argument(
        "--column",
        metavar="NAME",
        help="the column of values, or the label of their row",
    )
    group.add_argument("--date", metavar="NAME", help="the column of dates, or none")
    order = group.add_mutually_exclusive_group()
    for flag, dayfirst, month in (
        ("day", True, "February"),
        ("month", False, "January"),
    ):
        order.add_argument(
            f"--{flag}first",
            dest="dayfirst",
            action="store_const",
            const=dayfirst,
            help=f"01/02/2020 is in {month}",
        )
    group.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    group.add_argument("--delimiter", help="comma, semicolon, tab or space")
    group.add_argument("--encoding", help="such as cp1252")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    group.add_argument(
        "--where",
        action="append",
        metavar="NAME=VALUE",
        help="keep the rows whose column NAME holds VALUE",
    )
    group.add_argument(
        "--na-values",
        action="append",
        metavar="CODES",
        help="what stands for a missing value, as 8888,9999",
    )
    group.add_argument(
        "--aggregate",
        metavar="HOW",
        help="combine each day's rows: sum, mean or last; sum,mean sums the series "
        "and averages the regressors",
    )
    group.add_argument(
        "--every",
        metavar="PERIOD",
        help="what --aggregate combines: hour, day, week, month, quarter or year",
    )
    group.add_argument(
        "--evenly-spaced",
        action="store_true",
        help="put the values in order of date, then model them without the dates",
    )


def _add_output(parser: argparse.ArgumentParser, forecasts: bool = True) -> Any:
    group = parser.add_argument_group("output")
    formats = ("text", "html", "latex", "csv")
    group.add_argument(
        "--format", choices=formats, default="text", help="of the tables"
    )
    if forecasts:
        group.add_argument("--output", "-o", metavar="CSV", help="write the forecasts")
        group.add_argument(
            "--future", metavar="FILE", help="future values of regressors"
        )
    return group


def _add_report(group: Any) -> None:
    text = "write a document: .docx, .tex, .md or .html"
    group.add_argument("--report", metavar="FILE", help=text)


def _add_seed(group: Any) -> None:
    flags = ("--seed", "--random-state")
    group.add_argument(*flags, type=int, default=0, metavar="N", help="default 0")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    """Read the arguments. argparse alone would take -99,-1 for a flag."""
    words: list[str] = []
    for word in argv:
        if words[-1:] in (["--na-values"], ["--bounds"]) and not re.match(
            r"--?[a-z]", word
        ):
            word = f"{words.pop()}={word}"
        words.append(word)
    return make_parser().parse_args(words)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="wavestat",
        description="Wavelet forecasting models built by statistical inference.",
        **_epilog(*_EXAMPLES),
    )
    parser.add_argument(
        "--version", action="version", version=f"wavestat {__version__}"
    )
    commands = parser.add_subparsers(dest="command", required=True, title="commands")

    def command(name: str, summary: str, usage: str) -> argparse.ArgumentParser:
        usage = f"wavestat {name} {usage} [options]"
        return commands.add_parser(
            name, help=summary, description=summary, usage=usage, **_epilog(name)
        )

    build = command("build", "build a model and compare it with baselines", "SERIES")
    build.add_argument(
        "series",
        metavar="SERIES",
        help="a data file, - for standard input, or a dataset: airline, lynx, "
        "sunspots, births, river, iipus, bali, iowa_electricity, ontario_traffic",
    )
    model = build.add_argument_group("the model (what is not given is chosen)")
    for name, (placeholder, text) in BUILD_FLAGS.items():
        flag, absent = "--" + name.replace("_", "-"), argparse.SUPPRESS
        model.add_argument(
            flag, type=_value, default=absent, metavar=placeholder, help=text
        )
    model.add_argument("--exog", metavar="NAMES", help="columns of regressors, as a,b")
    _add_seed(model)
    output = _add_output(build)
    output.add_argument("--forecast", type=int, metavar="H", help="forecast H steps")
    _add_report(output)
    output.add_argument("--save", metavar="JSON", help="save the build")
    _add_reading(build)

    forecast = command("forecast", "forecast from a saved model", "MODEL")
    forecast.add_argument("model", metavar="MODEL", help="a file written by --save")
    forecast.add_argument(
        "--steps", type=int, default=12, metavar="H", help="default 12"
    )
    forecast.add_argument(
        "--alpha", type=float, default=0.05, help="1 - the intervals' level (0.05)"
    )
    _add_output(forecast)

    replicate = command("replicate", "recompute a paper's tables", "NAME [SERIES]")
    replicate.add_argument("name", metavar="NAME", help=", ".join(PAPERS))
    replicate.add_argument(
        "series", nargs="?", metavar="SERIES", help="your own file, or a dataset"
    )
    own = replicate.add_argument_group("for your own series (default: as in the paper)")
    own.add_argument("--wavelet", metavar="NAME", help="haar, d4, la8, db2, ...")
    own.add_argument("--level", type=int, metavar="J", help="the number of bands")
    own.add_argument(
        "--transform",
        type=_value,
        default="default",
        metavar="KIND",
        help="none, log, log10, a Box-Cox lambda, or auto (suhartono's default)",
    )
    replicate.add_argument("--holdout", type=int, metavar="K", help="the test span")
    _add_seed(replicate)
    _add_report(_add_output(replicate, forecasts=False))
    _add_reading(replicate)
    return parser
