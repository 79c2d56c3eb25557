"""Delimited text, such as CSV, streamed."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import BinaryIO

from daq.readers.clock import Clock, is_date, is_stamp
from daq.readers.source import SIMULATED_MARK, Rows, Source
from daq.readers.text.chunks import TextFile
from daq.readers.text.layout import find_layout, split
from daq.readers.text.rows import RowParser
from daq.readers.text.stamps import seconds
from daq.rig.file_options import FileOptions

SEPARATOR_NAMES = {"\t": "tab", " ": "spaces", ",": "comma", ";": "semicolon", "|": "bar"}


class TextSource(Source):
    def __init__(self, opener: Callable[[], BinaryIO], options: FileOptions) -> None:
        super().__init__("delimited text")
        self._options = options
        self._file = TextFile(opener, options.encoding)
        head = self._file.head()
        self._layout = layout = find_layout(head, options.separator)
        self.simulated = any(SIMULATED_MARK in line for line in head[: layout.first_data_line])
        self._example = split(head[layout.first_data_line], layout.separator)
        self._stamps = _stamp_columns(self._example)
        self.columns = [
            replace(column, unit="s", is_clock=True) if index in self._stamps else column
            for index, column in enumerate(layout.columns)
        ]
        self.details |= {
            "encoding": self._file.file_encoding,
            "separator": SEPARATOR_NAMES[layout.separator],
            "first data line": str(layout.first_data_line + 1),
        }

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        layout = self._layout
        parser = RowParser(
            layout.separator,
            self._options.decimal,
            layout.columns,
            self._example,
            self._file.decode,
        )
        stamps = {index: self._stamps[index] for index in indices if index in self._stamps}
        clocks = {index: Clock(self._options.date_order) for index in stamps}
        numbers = [index for index in indices if index not in stamps]
        texts = sorted({part for parts in stamps.values() for part in parts})
        chunks = self._file.chunks(layout.first_data_line)
        for parsed, progress in parser.parse_all(chunks, numbers, texts):
            times = {
                index: seconds(clocks[index], *(parsed[part] for part in parts))
                for index, parts in stamps.items()
            }
            columns = parsed | times
            yield Rows([columns[index] for index in indices], None, progress)
        report_parsing(self, parser)


def report_parsing(source: Source, parser: RowParser) -> None:
    """Add what the parser has met to the source's details and notes."""
    # A workbook is parsed as text too, but has neither an encoding nor a decimal mark to show.
    if "encoding" in source.details:
        source.details["decimal mark"] = parser.decimal or "none"
    if parser.torn:
        source.note("The last line is cut short and was left out.")
    if parser.skipped:
        source.note(
            f"{parser.skipped} lines among the data were left out: repeated headers, other text, "
            "or rows with the wrong number of fields."
        )


def _stamp_columns(example: Sequence[str]) -> dict[int, tuple[int, ...]]:
    """For each column that tells the time: the column of its clock, and of its date if apart.

    A date and the clock time beside it make one stamp, which either column then gives.
    """
    stamps: dict[int, tuple[int, ...]] = {
        index: (index,) for index, cell in enumerate(example) if is_stamp(cell)
    }
    for day, cell in enumerate(example):
        if not is_date(cell):
            continue
        for clock in (day + 1, day - 1):
            is_lone_clock = stamps.get(clock) == (clock,)
            if is_lone_clock and is_stamp(f"{cell} {example[clock]}"):
                stamps[day] = stamps[clock] = (clock, day)
                break
    return stamps
