"""Dates and times of day as people type them."""

import datetime
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

from metro.files import languages

Order = Literal["dmy", "mdy", "ymd"]
ORDER_CHOICES = {
    "dmy": "Day first: 03/04/2024 is 3 April",
    "mdy": "Month first: 03/04/2024 is 4 March",
}
_YEAR_FIRST = {"ymd": "Year first: 24/04/03 is 3 April 2024"}

_TIME = re.compile(
    r"(?:,? +|T)(?P<h>\d{1,2}):(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)? ?(?P<half>[AP]\.?M\.?)?"
    r" ?(?:Z|UTC|(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d))?$",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")
_DAY_NUMBER = re.compile(r"[2-7]\d{4}(\.\d+)?")  # a spreadsheet's, from 1954 to 2119
_SPREADSHEET_EPOCH = datetime.datetime(1899, 12, 30)
_YEAR = datetime.timedelta(days=366)


class AmbiguousOrderError(ValueError):
    """Day and month could be either way round."""


class DateDoubt(ValueError):
    """A column's dates can be read in more than one way.

    Attributes:
        index: The position of the first date in doubt.
        message: What is in doubt.
        choices: The orders that would settle it. It is empty if the file must be changed.
    """

    def __init__(self, index: int, message: str, choices: dict[str, str]) -> None:
        super().__init__(message)
        self.index, self.message, self.choices = index, message, choices


class _Parts(NamedTuple):
    year: str
    month: str
    day: str = ""


def read_column(texts: Sequence[str], order: Order | None) -> list[datetime.date | None]:
    """Read a column's dates, with all of them as evidence of their order.

    Returns:
        For each text a date, a datetime if it has a time of day, or None if it is no date.
        A month alone is its first day.

    Raises:
        DateDoubt: If nothing settles the order.
    """
    distinct = [text for text in dict.fromkeys(texts) if text]
    shown: dict[Order, str] = {o: text for text in distinct if (o := order_evidence(text))}
    if len(shown) > 1 and order != "ymd":
        message = "some dates have the day first and some the month."
        raise DateDoubt(texts.index(shown["mdy"]), message, {})
    taken = order or next(iter(shown), None)
    short = [text for text in distinct if could_start_with_year(text)]
    read = {}
    for text in distinct:
        try:
            read[text] = parse_with_time(text, taken)
        except AmbiguousOrderError:
            message = f"nothing in the file settles whether “{text}” has the day first."
            choices = ORDER_CHOICES | (_YEAR_FIRST if short else {})
            raise DateDoubt(texts.index(text), message, choices) from None
    if order is None and short and _may_have_year_first(distinct, taken):
        message = f"nothing in the file settles whether “{short[0]}” has the year first or last."
        usual = taken or "dmy"
        raise DateDoubt(texts.index(short[0]), message, {usual: ORDER_CHOICES[usual]} | _YEAR_FIRST)
    cut = [text for text in distinct if read[text] and re.fullmatch(r"\D+\d\d", text)]
    months = [parse(text, taken) or datetime.date.min for text in cut]
    if cut and not (_in_order(months) and _span(months) < 6 * _YEAR):
        message = f"“{cut[0]}” could be a day or a month. Write the year with four digits."
        raise DateDoubt(texts.index(cut[0]), message, {})
    return [read.get(text) for text in texts]


def is_date(text: str) -> bool:
    """Whether a text is a date, with the day or with the month first."""
    return parse(text, "dmy") is not None or parse(text, "mdy") is not None


def lacks_year(text: str) -> bool:
    """Whether a date is a day and a month's name, such as 19. Jul."""
    day = re.fullmatch(r"\d\d?(?:st|nd|rd|th)?[-. ]*[^\W\d]+\.?|[^\W\d]+\.? \d\d?", text)
    return bool(day) and parse(f"{text} 2000", None) is not None


def order_evidence(text: str) -> Order | None:
    """The order of day and month that a cell proves, if it proves one."""
    if match := _NUMERIC.fullmatch(_TIME.sub("", text)):
        if int(match[1]) > 12:
            return "dmy"
        if int(match[3]) > 12:
            return "mdy"
    return None


def could_start_with_year(text: str) -> bool:
    """Whether a date is like 24/04/03, which in East Asia is 3 April 2024."""
    text = _TIME.sub("", text)
    return bool(re.fullmatch(r"\d\d([./-]) ?\w+\1 ?\d\d\.?", text) and parse(text, "ymd"))


def is_month_only(text: str) -> bool:
    """Whether a date names a month and no day."""
    parts = _parts(_TIME.sub("", text), "dmy") if len(text) <= 60 else None
    return bool(parts and not parts.day)


def parse(text: str, order: Order | None) -> datetime.date | None:
    """Read a date without its time of day, or return None."""
    if len(text) > 60:
        return None
    text = _TIME.sub("", text)
    if _DAY_NUMBER.fullmatch(text):
        return _SPREADSHEET_EPOCH.date() + datetime.timedelta(days=int(text[:5]))
    if not (parts := _parts(text, order)):
        return None
    century = 0 if len(parts.year) == 4 else 2000 if int(parts.year) < 70 else 1900
    try:
        return datetime.date(int(parts.year) + century, int(parts.month), int(parts.day or 1))
    except ValueError:
        return None


def parse_with_time(text: str, order: Order | None) -> datetime.date | None:
    """Read a date, as a datetime if it has a time of day. One with a time zone becomes UTC."""
    if (date := parse(text, order)) is None:
        return None
    if _DAY_NUMBER.fullmatch(text):
        seconds = round(float(text) % 1 * 86400)
    elif time := _TIME.search(text):
        hour, minute, second = (int(time[part] or 0) for part in "hms")
        if hour > (12 if time["half"] else 24) or minute > 59 or second > 60:
            return None
        if time["half"]:
            hour = hour % 12 + 12 * (time["half"][0] in "Pp")
        if time["sign"]:
            minute -= int(f"{time['sign']}1") * (60 * int(time["zone_h"]) + int(time["zone_m"]))
        seconds = 3600 * hour + 60 * minute + second
    else:
        return date
    midnight = datetime.datetime.combine(date, datetime.time())
    try:
        return midnight + datetime.timedelta(seconds=seconds) if seconds else date
    except OverflowError:
        return None


def _parts(text: str, order: Order | None) -> _Parts | None:
    if match := re.fullmatch(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])?", text):
        return _Parts(*match.groups(""))
    if match := re.fullmatch(r"(\d{4})([./-]) ?(\d\d?)\2 ?(\d\d?)\.?", text):
        return _Parts(match[1], match[3], match[4])
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return _Parts(*match.groups())
    if match := re.fullmatch(r"((?:19|20)\d\d)[/-](\d\d?)", text):  # 2024.5 may be half a year
        return _Parts(match[1], match[2])
    if match := re.fullmatch(r"(\d\d?)[./-]((?:19|20)\d\d)", text):
        return _Parts(match[2], match[1])
    if not (match := _NUMERIC.fullmatch(text)):
        return _worded(text, order)
    first, separator, second, last = match.groups()
    if order == "ymd" and len(last) == 2:
        return _Parts(first, second, last)
    if order in (None, "ymd") and separator != "." and int(first) != int(second):
        raise AmbiguousOrderError(text)
    return _Parts(last, first, second) if order == "mdy" else _Parts(last, second, first)


def _worded(text: str, order: Order | None) -> _Parts | None:
    """A date with the month's name. A range of days, such as 18 - 26 Sep, is none."""
    words = re.finditer(r"[^\W\d_]{2,}", text)
    named = [(word, number) for word in words if (number := languages.month(word[0]))]
    if len(named) != 1:
        return None
    word, month = named[0][0], str(named[0][1])
    before, after = text[: word.start()], text[word.end() :]
    numbers = re.findall(r"\d+", text)
    match [len(number) for number in numbers]:
        case [4]:
            return _Parts(numbers[0], month)
        case [2] if not before and re.fullmatch(r"\.?(-| ?['’])\d\d", after):
            return _Parts(numbers[0], month)
        case [4, 1 | 2]:
            return _Parts(numbers[0], month, numbers[1])
        case [1 | 2, 4]:
            return _Parts(numbers[1], month, numbers[0])
        case [1 | 2, 2] if len(re.findall(r"\d+", before)) == 1:
            day, year = numbers[::-1] if order == "ymd" else numbers
            return _Parts(year, month, day)
        case [1 | 2, 2] if re.fullmatch(r"\.? ?\d\d?(st|nd|rd|th)?,? '?\d\d", after):
            return _Parts(numbers[1], month, numbers[0])
    return None


def _may_have_year_first(texts: Sequence[str], order: Order | None) -> bool:
    """Whether dates such as 24.01.15 make as good a study with the year first as with it last."""
    short = [text for text in texts if re.fullmatch(r"\d\d?\W+\w+\W+\d\d\.?", _TIME.sub("", text))]
    if not all(map(could_start_with_year, short)):
        return False
    pairs = [(parse(text, order or "dmy"), parse(text, "ymd")) for text in short]
    if not all(usual for usual, _ in pairs):
        return True
    others = [date for text in {*texts} - {*short} if (date := parse(text, order or "dmy"))]
    last = [usual for usual, _ in pairs if usual]
    first = [other for _, other in pairs if other]
    if others:  # dates with the year in full show when the study was
        return _span([*first, *others]) < _span([*last, *others])
    shifts = [a - b for a, b in zip(first, last, strict=True)]
    if (max(shifts) - min(shifts)).days <= 1:
        return False  # the times between the dates are the same either way
    if _span(last) > 5 * _YEAR:
        return _span(first) < max(_span(last), 10 * _YEAR)
    return _span(first) < 10 * _YEAR and (_in_order(first) or not _in_order(last))


def _span(dates: Sequence[datetime.date]) -> datetime.timedelta:
    return max(dates) - min(dates)


def _in_order(dates: list[datetime.date]) -> bool:
    return dates in (sorted(dates), sorted(dates, reverse=True))
