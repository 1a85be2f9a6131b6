"""Tell what a cell or a column holds, before anything is converted.

Dates may be written in the languages of `MONTH_NAMES`; numbers with either decimal
mark, thousands, a currency or a flag.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from datetime import date
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from wavestat.utils.aliases import Array

Row = tuple[str, ...]
Item = TypeVar("Item")

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "#n/a", "#n/d", "<na>", "nan", "null", "none"}
    | {"nd", "n/d", "n.d.", "missing", "?", ":", ".", "..", "..."}
    | {"\N{HORIZONTAL ELLIPSIS}"}
    | {"-", "--", "---", "\N{EN DASH}", "\N{EM DASH}", "\N{MINUS SIGN}"}
    | {"*" * n for n in range(1, 13)}
    | {"(na)", "[x]", "[z]", "[c]", "....", "----", "-----"}
)
FLAGGED_GAP = re.compile(r": ?@?[a-zA-Z]{1,3}$")
# Such as 12O, <5, 3.1*, $2M or #DIV/0!: to be read or reported, never skipped as notes.
SPOILT_NUMBER = re.compile(
    r"[<>~≤$€£]?\s?[+-]?\d[\d.,]*\s?(\S{0,3}\d*|\w+illion)"
    r"|[+-]?inf(inity)?|#\S+[!?]|=\w\S*",
    re.IGNORECASE,
)
YEAR = re.compile(r"(1[0-9]|2[0-2])[0-9]{2}")
RECENT_YEAR = re.compile(r"(1[89]|20)[0-9]{2}")
SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|totais|sum|jumlah|soma)\b|(growth|pertumbuhan|m13)\b"
    r"|(average|avg|mean|median|min|max|minimum|maximum|count|rata-rata|media)\b"
    r"|(annual|anual|tahunan)\b"
)
COMMENT = re.compile(r"#(?!N/[AD]$|\S+[!?]$)|//")
# 2019, or as programs and footnotes dress it: X2019, gdp_2019, 2019 [YR2019], 2019*.
DRESSED_YEAR = re.compile(
    r"(?:[^\W\d]+[ .]?)?((?:1[6-9]|2[01])\d\d)"
    r"(?:\.0|\s?(?:\*+|[a-z]|\d?\)|[(\[].*[)\]]))?"
)
# 2019-20, 2019/2020, 19/20, FY2019-20 or FY19, perhaps with a note.
FISCAL = re.compile(
    r"(?:FY ?|(?=\d{4} ?[-/\u2013]|\d\d/))(\d{4}|\d\d)"
    r"(?: ?[-/\u2013] ?(?:\d\d)?(\d\d))?(?:\*+| ?[(\[].*[)\]])?"
)
LAST_SHORT_YEAR = 2039  # fixed, so that a file reads the same in any year
COMPACT = re.compile(r"(1[5-9]\d\d|2[01]\d\d)(0[1-9]|1[0-2])([0-3]\d)?(?:\.0)?")

# English, Indonesian, Turkish, and the languages of western Europe and Scandinavia.
MONTH_NAMES = (
    "january januari janeiro januar janner janvier enero gennaio ocak",
    "february februari pebruari fevereiro februar fevrier febrero febbraio subat",
    "march maret marco mrt marz maerz mrz mars marzo maart marts mart",
    "april abril avril aprile nisan",
    "may mei maio mayo maggio maj mayis",
    "june juni junho juin junio giugno haziran",
    "july juli julho juillet julio luglio temmuz",
    "august agustus agosto ags agt agst agust aout augustus augusti agustos",
    "september setembro septembre septiembre setiembre settembre eylul",
    "october oktober outubro octobre octubre ottobre ekim",
    "november nopember novembro novembre noviembre kasim",
    "december desember dezembro dezember decembre diciembre dicembre aralik",
)
MONTHS = {
    spelling: number
    for number, names in enumerate(MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in {name, name[:3], name[:4]} - {"jui"}  # juin or juillet
}
WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "senin selasa rabu kamis jumat sabtu minggu "
    "segunda terca quarta quinta sexta sabado domingo"
)
FILLERS = {"de", "of", "st", "nd", "rd", "th", "er", "o", "m", "feira"} | {
    spelling for name in WEEKDAYS.split() for spelling in (name, name[:3])
}
QUARTER = re.compile(
    r"q|qtr|quarter|quartal|k|kuartal|tw|triwulan|t|tri|trim|trimestre"
)
MARKS = {"w": "W", "h": "H", "s": "H", "semester": "H"}
ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

# A shape has a letter for each word: Y for four digits, n for one or two, M for a
# month's name, H, Q and W for the words that mark a half-year, a quarter and a week.
# It maps to the form of the date and to the meaning of each word.
SHAPES = {
    "Y": ("year", "y"),
    **dict.fromkeys(["Ynn", "YMn"], ("day", "ymd")),
    **dict.fromkeys(["nMY", "nMn"], ("day", "dmy")),
    **dict.fromkeys(["MnY", "Mnn"], ("day", "mdy")),
    **dict.fromkeys(["nnY", "nnn"], ("day or month first", "dmy")),
    **dict.fromkeys(["Yn", "YM", "nM"], ("month", "ym")),
    **dict.fromkeys(["nY", "MY", "Mn"], ("month", "my")),
    **dict.fromkeys(["YQn", "nQn"], ("quarter", "y-q")),
    **dict.fromkeys(["QnY", "Qnn"], ("quarter", "-qy")),
    "nQY": ("quarter", "q-y"),
    "YnQ": ("quarter", "yq-"),
    "YHn": ("half-year", "y-h"),
    "HnY": ("half-year", "-hy"),
    "YWn": ("week", "y-w"),
}
TIME = (
    r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s?(?:([ap])\.?m\.?)?"
    r"\s?(z|utc|gmt|wib|wita?|[+-]\d\d(?::?\d\d)?)?"
)
CLOCK = re.compile(TIME, re.IGNORECASE)
CLOCK_START = re.compile(r"[T\s](?=\d\d?:\d\d)")

LOOKALIKES = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\xa0\u2009\u202f'\u2019", " ")
    | {chr(0xFEE0 + ord(char)): char for char in "0123456789.,+-"}  # full-width forms
)
UNIT = re.compile(
    r"%|(?:US|R|A|C|S)?\$|[£¥\u20a0-\u20bf]|Rp\.?|IDR|BRL|USD|EUR|GBP", re.IGNORECASE
)
# A statistical office's note on a value: 7.4 b, 7.4 ep, 7.4 (P), 7.4 [r]. Not 7.4 bn.
FLAG = re.compile(r"(?<=\d)(?: +(?!bn)[bcdefinprsuz]{1,3}| *[(\[][befprBEFPR][)\]])$")


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    DATE = auto()
    SEASON = auto()  # a month or quarter without its year
    CLOCK = auto()
    TEXT = auto()


def cell_kind(cell: str) -> Kind:
    if is_missing(cell):
        return Kind.MISSING
    if is_number(cell):
        return Kind.NUMBER
    if month_of(cell) or quarter_of(cell):
        return Kind.SEASON
    if CLOCK.fullmatch(cell):
        return Kind.CLOCK
    parts = date_parts(split_clock(cell)[0])
    return Kind.DATE if parts and parts.form != "year" else Kind.TEXT


def intended_kind(cell: str) -> Kind:
    """The kind of a cell, counting a spoilt number as a number."""
    kind = cell_kind(cell)
    return Kind.NUMBER if kind is Kind.TEXT and SPOILT_NUMBER.fullmatch(cell) else kind


def is_data(cell: str) -> bool:
    return cell_kind(cell) not in (Kind.MISSING, Kind.TEXT)


def column_kind(cells: Sequence[str]) -> Kind:
    """The commonest kind among the cells that are not missing."""
    filled = sample(list(filter(None, cells)), 100)
    votes = Counter(map(intended_kind, filled))
    del votes[Kind.MISSING]
    years = sum(bool(RECENT_YEAR.fullmatch(cell)) for cell in filled)
    finer = votes[Kind.DATE] + votes[Kind.SEASON]
    stacked = (years or votes[Kind.DATE]) and finer >= max(3, years / 10)
    if stacked and 2 * (years + finer) > votes.total():  # years among their months
        return Kind.DATE
    return max(Kind, key=votes.__getitem__)


def is_comment(cell: str) -> bool:
    return COMMENT.match(cell) is not None


def is_remark(row: Row) -> bool:
    start = next(filter(None, row), "")
    return bool(re.match(r"\D+:$|\D+: ", start)) or is_comment(start)


def is_summary(row: Row) -> bool:
    return any(SUMMARY.match(plain(cell)) for cell in list(filter(None, row))[:2])


def is_numbering(row: Row) -> bool:
    """Whether the row is the (1), (2), (3) that printed tables put under a header."""
    cells = list(filter(None, row))
    counted = all(c in (f"({n})", f"[{n}]", f"-{n}") for n, c in enumerate(cells, 1))
    return counted and len(cells) > 1 + (cells[0] == "-1")


def rough_numbers(cells: Sequence[str]) -> Array:
    """Enough to tell how a column runs: NaN for whatever is not a plain number."""
    texts = [cell.replace(",", ".") for cell in cells]
    numbers = np.asarray(pd.to_numeric(texts, "coerce"), dtype=float)
    return np.where(np.abs(numbers) < 1e300, numbers, np.nan)


def are_years(cells: Sequence[str]) -> bool:
    return bool(cells) and all(map(YEAR.fullmatch, cells))


def are_consecutive(cells: Sequence[str]) -> bool:
    """Whether the cells count up, or down, by one."""
    if not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    return {int(b) - int(a) for a, b in pairwise(cells)} in ({1}, {-1}, set())


def are_row_numbers(cells: Sequence[str]) -> bool:
    return len(cells) > 1 and cells[0] in ("0", "1") and are_consecutive(cells)


def season_of(cell: str) -> str:
    """A month or quarter, also as in 'M a r e t / March'; empty for other text."""
    for text in (cell, cell.partition("/")[0].replace(" ", "").rstrip("*")):
        if month := month_of(text):
            return MONTH_NAMES[month - 1][:3].title()
        if quarter := quarter_of(text):
            return f"Q{quarter}"
    return ""


def period_of(cell: str) -> str:
    """A year or a date; empty for other text."""
    if YEAR.fullmatch(cell) or cell_kind(cell) is Kind.DATE:
        return cell
    if cell[:1] == "X" and cell_kind(cell[1:].replace(".", "-")) is Kind.DATE:
        return cell[1:].replace(".", "-")  # as R names a column
    return match[1] if (match := DRESSED_YEAR.fullmatch(cell)) else ""


def opening_year(cell: str) -> str:
    """The first year that a fiscal year names; other text as it is."""
    match = FISCAL.fullmatch(cell)
    if not match or (match[2] and (int(match[2]) - int(match[1])) % 100 != 1):
        return cell
    year = int(match[1])
    return str(year if year > 99 else LAST_SHORT_YEAR - (LAST_SHORT_YEAR - year) % 100)


def opening_years(cells: list[str]) -> list[str]:
    """Only the cells around it tell whether 2010-11 is a fiscal year or a month."""
    alike = set(filter(FISCAL.fullmatch, cells[:1_000]))
    fiscal = sum(opening_year(cell) != cell for cell in alike) > max(1, len(alike) / 2)
    return list(map(opening_year, cells)) if fiscal else cells


class Parts(NamedTuple):
    """A date in pieces. The year may have two digits, and the day may not exist."""

    form: str
    year: int
    month: int
    day: int


def with_dashes(compact: str) -> str:
    """Write 201001 as 2010-01, and 20100131 as 2010-01-31."""
    return COMPACT.sub(r"\1-\2-\3", compact).rstrip("-")


def split_clock(cell: str) -> tuple[str, str]:
    """Separate the date from the time of day, which may be absent."""
    match = CLOCK_START.search(cell) if ":" in cell else None
    return (cell[: match.start()], cell[match.end() :]) if match else (cell, "")


@lru_cache(maxsize=4096)
def clock_seconds(text: str) -> tuple[float, int] | None:
    """The seconds since midnight, and those by which the zone is ahead of UTC."""
    match = CLOCK.fullmatch(text or "0:00")
    if not match:
        return None
    hour, minute = int(match[1]), int(match[2])
    second = float((match[3] or "0").replace(",", "."))
    if match[4] and hour <= 12:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    if hour > 24 or minute > 59 or second >= 60:
        return None
    zone = re.sub(r"[^\d+-]", "", match[5] or "").ljust(5, "0")
    ahead = 3600 * int(zone[:3]) + 60 * int(zone[0] + zone[3:])
    return 3600 * hour + 60 * minute + second, ahead


@lru_cache(maxsize=4096)
def date_parts(text: str) -> Parts | None:
    """The pieces of a date, or None if the text is not one."""
    shape, numbers = _words(text)
    if shape not in SHAPES:
        return None
    form, meanings = SHAPES[shape]
    if shape == "nQn" and not re.match(r"\d\d", text):  # 1Q10, not 10Q1
        meanings = "q-y"
    found = dict(zip(meanings, numbers, strict=True))
    if form == "week":
        return _monday(found["y"], found["w"])
    month = 3 * found["q"] - 2 if form == "quarter" else found.get("m", 1)
    month = 6 * found["h"] - 5 if form == "half-year" else month
    return Parts(form, found["y"], month, found.get("d", 1))


def month_of(text: str) -> int | None:
    """The number of a month that is given by name, or as M01."""
    numbered = re.fullmatch(r"M(0[1-9]|1[0-2])", text)  # M1 and M2 are money
    return int(numbered[1]) if numbered else MONTHS.get(plain(text).rstrip("."))


def quarter_of(text: str) -> int | None:
    """The number of a quarter such as Q1, Qtr1 or Triwulan I."""
    shape, numbers = _words(text) if re.search(r"[A-Za-z]", text[:6]) else ("", [])
    return sum(numbers) if shape in ("Qn", "nQ") and 1 <= sum(numbers) <= 4 else None


def _words(text: str) -> tuple[str, list[int]]:
    if len(text) > 50 or re.fullmatch(r"[\d\s./-]+,[\d\s.,]*", text):  # two cells
        return "?", []
    words = re.findall(r"[0-9]+|[a-z]+|[^\s,./:'_\u2010-\u2019-]", plain(text))
    read = [_word(word) for word in words if word not in FILLERS]
    if any(word in ROMAN for word in words) and ("Q", 0) not in read:
        read.insert(
            next(i for i, (kind, _) in enumerate(read) if kind != "Y"), ("Q", 0)
        )
    return "".join(kind for kind, _ in read), [number for _, number in read]


def _word(word: str) -> tuple[str, int]:
    if word.isascii() and word.isdigit():
        return {1: "n", 2: "n", 4: "Y"}.get(len(word), "?"), int(word)
    if word in MONTHS:
        return "M", MONTHS[word]
    if word in ROMAN:
        return "n", ROMAN[word]
    return "Q" if QUARTER.fullmatch(word) else MARKS.get(word, "?"), 0


def _monday(year: int, week: int) -> Parts | None:
    try:
        day = date.fromisocalendar(year, week, 1)
    except ValueError:
        return None
    return Parts("day", day.year, day.month, day.day)


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    western = rf"[1-9]\d{{0,2}}(?:[{thousands} ]\d{{3}})+"
    indian = rf"[1-9]\d?(?:,\d\d)+[{thousands}]\d{{3}}"  # lakh and crore
    grouped = f"{western}|{indian}"
    return re.compile(
        rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    )


NUMBER = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(possible_marks(bare_number(cell)))


def bare_number(cell: str) -> str:
    """Strip a number of its unit and put its sign first. Missing gives ''."""
    if cell[:1].isdigit() and cell[-1].isdigit() and cell.isascii() and "'" not in cell:
        return cell
    if is_missing(cell):
        return ""
    text = FLAG.sub("", cell.translate(LOOKALIKES))
    text = UNIT.sub("", text, count=1).strip()
    text = text.removesuffix(",-")  # whole rupiah or euros
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    elif text.endswith("-"):
        text = "-" + text[:-1]
    if text.startswith(("-", "+")):
        text = text[0] + text[1:].strip()
    return text or cell


def possible_marks(text: str) -> str:
    return "".join(mark for mark, number in NUMBER.items() if number.fullmatch(text))


def is_missing(cell: str) -> bool:
    """Eurostat writes a flag after its colon, as in ': c'."""
    return cell.lower() in MISSING or (
        cell[0] == ":" and FLAGGED_GAP.match(cell) is not None
    )


def plain(text: str) -> str:
    """Drop letter case, accents and stray spaces, for comparing names."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.replace("\u0131", "i"))
        text = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(text.casefold().split())


def sample(items: Sequence[Item], size: int = 300) -> Sequence[Item]:
    """Items spread evenly from first to last: enough to tell what they are."""
    return items[:: len(items) // size + 1]
