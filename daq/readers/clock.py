"""Clock times and dates as seconds, over midnight and across blocks."""

import re
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.arrays import Array
from daq.errors import InputError

HOUR = 3600
DAY = 24 * HOUR
_DATE = r"\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4}"
_STAMP = (
    rf"^\s*(?:(?P<date>{_DATE})[ T_,]+)?"
    r"(?P<first>\d+):(?P<second>\d\d?)(?::(?P<third>\d\d?))?"
    r"(?:[.,:](?P<fraction>\d+))?\s*(?P<half>[AaPp])?\.?[Mm]?\.?\s*"
    r"(?:Z|UTC|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?\s*$"
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ORDERS = ("day-first", "month-first")

is_stamp = re.compile(_STAMP).fullmatch
# Numbers with thousands marks, such as 1.234.567 or 1 234 567, are no dates.
is_date = re.compile(r"(?!\d+\.\d{3}\.)(?!\d+ \d+ )" + _DATE).fullmatch


class Clock:
    """Reads one column's time stamps in order. Seconds count from the first date's midnight."""

    def __init__(self, date_order: str | None = None) -> None:
        self._orders = [date_order] if date_order else list(ORDERS)
        """The orders of day and month that fit all the dates so far."""
        self._date = ""
        self._day = 0
        self._last_of_day = np.nan
        self._last_undated = np.nan
        self._rolled_over = 0.0

    def seconds(self, stamps: pa.Array) -> Array:
        """The seconds of the next stamps, with NaN for what is no time stamp."""
        parts = pc.extract_regex(stamps, _STAMP)
        known = parts.is_valid().to_numpy(zero_copy_only=False)
        result = np.full(len(known), np.nan)
        if known.any():
            result[known] = self._elapsed(parts.drop_null())
        return result

    def _elapsed(self, parts: pa.StructArray) -> Array:
        """`parts` has the fields of `_STAMP`. All stamps are taken to have the first one's form."""
        form = parts[0].as_py()
        first = _number(parts, "first")
        second = _number(parts, "second")
        if form["half"]:
            is_afternoon = np.asarray(pc.equal(pc.utf8_lower(parts.field("half")), "p"))
            first = first % 12 + np.where(is_afternoon, 12, 0)
        # Spreadsheets show time with fractions as minutes and seconds: 12:34.5.
        if form["fraction"] and not form["third"]:
            period = HOUR
            whole_seconds = 60 * first + second
        else:
            period = DAY
            whole_seconds = HOUR * first + 60 * second + _number(parts, "third")
        of_day = _number(parts, "fraction", "0.") + whole_seconds
        if form["zone"]:
            of_day -= _zone_offset(parts)
        if form["date"]:
            return np.asarray(of_day + DAY * self._days(parts.field("date"), of_day))
        return self._without_rollovers(of_day, period)

    def _without_rollovers(self, of_day: Array, period: int) -> Array:
        """With no date, a clock that falls back by over half its period has begun a new one."""
        rolls_over = np.diff(of_day, prepend=self._last_undated) < -period / 2
        rolled_over = self._rolled_over + period * np.cumsum(rolls_over)
        self._last_undated = of_day[-1]
        self._rolled_over = rolled_over[-1]
        return np.asarray(of_day + rolled_over)

    def _days(self, dates: pa.Array, of_day: Array) -> Array:
        """For each stamp, the days since the first date."""
        changes = np.flatnonzero(np.asarray(pc.not_equal(dates[1:], dates[:-1]))) + 1
        days = np.empty(len(dates))
        for first, stop in zip([0, *changes], [*changes, len(dates)], strict=True):
            text = dates[first].as_py()
            if self._date not in ("", text):
                before = of_day[first - 1] if first else self._last_of_day
                self._day += self._days_between(self._date, text, of_day[first] - before)
            self._date = text
            days[first:stop] = self._day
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
            order: days for order, days in readings.items() if 0 <= days * DAY + clock_change < HOUR
        }
        if unbroken:
            readings = unbroken
        if len(set(readings.values())) != 1:
            fault = "could have the day or the month first" if readings else "cannot be read"
            raise InputError(
                f'the dates "{earlier}" and "{later}" {fault}. Under [file] in the rig file, set '
                'date_order = "day-first" or "month-first".'
            )
        self._orders = list(readings)
        return next(iter(readings.values()))


def _number(parts: pa.StructArray, name: str, prefix: str = "0") -> Array:
    """One field of the stamps, without its sign. The prefix makes an empty field read as zero."""
    digits = pc.utf8_trim(parts.field(name), "+-")
    return np.asarray(pc.cast(pc.binary_join_element_wise(prefix, digits, ""), pa.float64()))


def _zone_offset(parts: pa.StructArray) -> Array:
    """The seconds by which each stamp's time zone is ahead of UTC."""
    size = HOUR * _number(parts, "zone") + 60 * _number(parts, "zone_minutes")
    is_west = np.asarray(pc.starts_with(parts.field("zone"), "-"))
    return np.asarray(np.where(is_west, -size, size))


def _parse_date(text: str, order: str) -> date:
    first, second, third = re.split(r"[-/. ]", text)
    month = _MONTHS.index(second[:3].lower()) + 1 if second.isalpha() else int(second)
    if len(first) == 4:
        return date(int(first), month, int(third))
    year = int(third)
    if len(third) <= 2:
        year += 2000
    # A date with dots, or with the month's name in the middle, always has the day first.
    if order == "day-first" or second.isalpha() or "." in text:
        return date(year, month, int(first))
    return date(year, int(first), month)
