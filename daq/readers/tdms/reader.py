"""NI TDMS files. Plain ones are read directly, and all others through npTDMS."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import Rows, Source, check_column_count
from daq.readers.tdms import direct, through_nptdms
from daq.readers.tdms.channel import START_PROPERTIES, TdmsChannel
from daq.readers.tdms.metadata import path_names
from daq.readers.tdms.segments import walk


class _EvenTime(NamedTuple):
    """The instants of evenly spaced samples, in seconds from the file's earliest start time."""

    step: float
    start: float

    def instants(self, first: int, count: int) -> Array:
        # The arithmetic is done in place, as this runs over every sample of a long test.
        time = np.arange(first, first + count, dtype=float)
        time *= self.step
        if self.start:
            time += self.start
        return time


class TdmsSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__("TDMS")
        self._path = path
        with path.open("rb", buffering=0) as file:
            self._index = index = walk(file)
        size = path.stat().st_size
        # npTDMS saves what it can of a segment that was begun, but not of other tails.
        self._end = size if index.cut_short else index.whole
        if index.whole < size:
            self.note(f"The file's last {size - index.whole} bytes are no whole segment.")
        self._direct = direct.can_read(index, size)
        if self._direct:
            file_properties, channels = direct.list_channels(index)
        else:
            file_properties, channels = through_nptdms.list_channels(path, self._end)
        if not channels:
            raise InputError("the TDMS file holds no channels. Check that it was saved whole.")
        check_column_count(len(channels))
        self._channels = self._with_first_starts(channels)
        for changing in sorted(index.metadata.changing_rate):
            self.note(
                f'The sample rate of "{"/".join(path_names(changing))}" changes in mid-file. '
                "Its own time base takes the last rate for all of it, so split the file there."
            )
        self.simulated = bool(file_properties.get("simulated"))
        self.columns = [channel.column for channel in self._channels]

    def _with_first_starts(self, channels: list[TdmsChannel]) -> list[TdmsChannel]:
        """The channels, each with the first start that was written for it.

        A later start is only that of a later segment. It would shift a channel that is written
        seldom against one that is written often.
        """
        stated = {
            (channel.path, name)
            for channel in channels
            for name in START_PROPERTIES
            if name in channel.properties
        }
        walked = self._index.metadata.properties
        first = {
            (path, name): walked[path][name]
            for path, name in stated
            if name in walked.get(path, ())
        }
        missing = stated - first.keys()
        first |= through_nptdms.first_values(self._path, self._index.unparsed_ends, missing)
        corrected = []
        for channel in channels:
            properties = dict(channel.properties)
            for name in START_PROPERTIES:
                if (channel.path, name) in first:
                    properties[name] = first[channel.path, name]
            corrected.append(replace(channel, properties=properties))
        return corrected

    def has_own_time(self, index: int) -> bool:
        return isinstance(self.time_base(index), _EvenTime)

    def time_base(self, index: int) -> Hashable:
        channel = self._channels[index]
        if not channel.step > 0:
            channel = self._companion(channel)
        if channel.step > 0:
            return _EvenTime(channel.step, self._start(channel))
        return channel.length

    def _companion(self, channel: TdmsChannel) -> TdmsChannel:
        """A channel with no time base goes with one of about its length, a timed one if any."""
        alike = [
            other
            for other in self._channels
            if abs(other.length - channel.length) <= 0.1 * channel.length
        ]
        return next((other for other in alike if other.step > 0), alike[0])

    def _start(self, channel: TdmsChannel) -> float:
        if channel.start_time is None:
            return channel.start_offset
        earliest = min(each.start_time for each in self._channels if each.start_time is not None)
        delay = (channel.start_time - earliest) / np.timedelta64(1, "s")
        return channel.start_offset + float(delay)

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        channels = [self._channels[index] for index in indices]
        length = min(channel.length for channel in channels)
        surplus = max(channel.length for channel in channels) - length
        if surplus:
            self.note(f"{surplus} last rows were left out, as some channels end before them.")
        if self._direct:
            pieces = direct.read(self._path, self._index, channels)
        else:
            pieces = through_nptdms.read(self._path, self._end, channels)
        base = self.time_base(indices[0])
        done = 0
        for values in pieces:
            count = len(values[0])
            time = base.instants(done, count) if isinstance(base, _EvenTime) else None
            done += count
            yield Rows(values, time, done / length)
