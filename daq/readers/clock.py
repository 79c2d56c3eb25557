"""Clock times and dates as seconds, over midnight and across blocks."""

import re
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.arrays import Array
from daq.errors import InputError

DAY = 86_400
_DATE = r"\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}"
_STAMP = (
    rf"^\s*(?:(?P<date>{_DATE})[ T_,]+)?(?P<a>\d+):(?P<b>\d\d?)(?::(?P<c>\d\d?))?"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[AaPp])?\.?[Mm]?\.?\s*"
    r"(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?\s*$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ORDERS = ("day-first", "month-first")

is_stamp = re.compile(_STAMP).fullmatch
is_date = re.compile(r"(?!\d+\.\d{3}\.)(?!\d+ \d+ )" + _DATE).fullmatch


class Clock:
    """Reads one column's time stamps in order. Seconds count from the first date's midnight."""

    def __init__(self, date_order: str | None = None) -> None:
        self._orders = [date_order] if date_order else list(ORDERS)
        self._date, self._day = "", 0
        self._last, self._wrapped = np.nan, 0.0
        self._last_of_day = np.nan

    def seconds(self, stamps: pa.Array) -> Array:
        """NaN for what is no time stamp."""
        parts = pc.extract_regex(stamps, _STAMP)
        known = parts.is_valid().to_numpy(zero_copy_only=False)
        result = np.full(len(known), np.nan)
        if known.any():
            result[known] = self._elapsed(parts.drop_null())
        return result

    def _elapsed(self, parts: pa.StructArray) -> Array:
        def number(name: str, prefix: str = "0") -> Array:
            text = pc.binary_join_element_wise(prefix, pc.utf8_trim(parts.field(name), "+-"), "")
            return np.asarray(pc.cast(text, pa.float64()))

        first = parts[0].as_py()
        # Spreadsheets show time with fractions as minutes and seconds: 12:34.5.
        period = 3600 if first["fraction"] and not first["c"] else DAY
        a, b = number("a"), number("b")
        if first["half"]:
            a = a % 12 + 12 * np.asarray(pc.equal(pc.utf8_lower(parts.field("half")), "p"))
        of_day = number("fraction", "0.") + (
            60 * a + b if period == 3600 else 3600 * a + 60 * b + number("c")
        )
        if first["zone"]:
            west = np.asarray(pc.starts_with(parts.field("zone"), "-"))
            of_day -= np.where(west, -1, 1) * (3600 * number("zone") + 60 * number("zone_minutes"))
        if first["date"]:
            return np.asarray(of_day + DAY * self._days(parts.field("date"), of_day))
        wraps = self._wrapped + period * np.cumsum(
            np.diff(of_day, prepend=self._last) < -period / 2
        )
        self._last, self._wrapped = of_day[-1], wraps[-1]
        return np.asarray(of_day + wraps)

    def _days(self, dates: pa.Array, of_day: Array) -> Array:
        changes = np.flatnonzero(np.asarray(pc.not_equal(dates[1:], dates[:-1]))) + 1
        days = np.empty(len(dates))
        for first, stop in zip([0, *changes], [*changes, len(dates)], strict=True):
            text = dates[first].as_py()
            if self._date not in ("", text):
                before = of_day[first - 1] if first else self._last_of_day
                self._day += self._days_between(self._date, text, of_day[first] - before)
            self._date, days[first:stop] = text, self._day
        self._last_of_day = of_day[-1]
        return days

    def _days_between(self, earlier: str, later: str, clock_change: float) -> int:
        readings = {}
        for order in self._orders:
            try:
                readings[order] = (_parse_date(later, order) - _parse_date(earlier, order)).days
            except ValueError:
                continue
        # A log that runs on through midnight shows which reading is meant.
        unbroken = {
            o: days for o, days in readings.items() if 0 <= days * DAY + clock_change < 3600
        }
        readings = unbroken or readings
        if len(set(readings.values())) != 1:
            fault = "could have the day or the month first" if readings else "cannot be read"
            raise InputError(
                f'the dates "{earlier}" and "{later}" {fault}. Under [file] in the rig file, set '
                'date_order = "day-first" or "month-first".'
            )
        self._orders = list(readings)
        return next(iter(readings.values()))


def _parse_date(text: str, order: str) -> date:
    first, second, third = re.split(r"[-/. ]", text)
    month = _MONTHS.index(second[:3].lower()) + 1 if second.isalpha() else int(second)
    if len(first) == 4:
        return date(int(first), month, int(third))
    year = int(third) + 2000 * (len(third) <= 2)
    if order == "day-first" or second.isalpha() or "." in text:
        return date(year, month, int(first))
    return date(year, int(first), month)
