"""Dates as people type them."""

import datetime
import re
from typing import Literal

Order = Literal["dmy", "mdy"]
ORDER_CHOICES = {
    "dmy": "Day first: 03/04/2024 is 3 April",
    "mdy": "Month first: 03/04/2024 is 4 March",
}

_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_TIME = re.compile(r"[ T]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M|Z|[+-]\d\d:?\d\d)?$", re.IGNORECASE)
_NUMERIC = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)\.?")
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30)


class AmbiguousOrderError(ValueError):
    """Day and month could be either way round."""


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
    return bool(re.fullmatch(r"\d\d[./-](0?[1-9]|1[0-2])[./-]([0-2]\d|3[01])", _TIME.sub("", text)))


def parse(text: str, order: Order | None) -> datetime.date | None:
    """Read a date, or return None. A time of day is dropped."""
    text = re.sub(
        r"^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$", r"\1-\2-\3", _TIME.sub("", text)
    )
    if re.fullmatch(r"[2-7]\d{4}(\.\d+)?", text):  # a spreadsheet's day number, 1954 to 2119
        return _SPREADSHEET_EPOCH + datetime.timedelta(days=int(text[:5]))
    if match := re.fullmatch(r"(\d{4})([./-]?)(\d\d?)\2(\d\d?)", text):
        return _date(match[1], match[3], match[4]) if match[2] or len(text) == 8 else None
    if match := _NUMERIC.fullmatch(text):
        first, separator, second, year = match.groups()
        if order is None and separator != "." and int(first) != int(second):
            raise AmbiguousOrderError(text)
        return _date(year, first, second) if order == "mdy" else _date(year, second, first)
    words = re.findall(r"[a-z]{3,}", text.lower())
    months = [i for i, name in enumerate(_MONTHS, 1) for word in words if name.startswith(word)]
    numbers = re.findall(r"\d+", text)
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _date(year, str(months[0]), day)
    return None


def _date(year: str, month: str, day: str) -> datetime.date | None:
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    try:
        return datetime.date(int(year) + century, int(month), int(day))
    except (ValueError, OverflowError):
        return None
