"""NI TDMS files, streamed through npTDMS."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from daq.arrays import Array
from daq.errors import InputError
from daq.readers.source import Column, Rows, Source

BLOCK_ROWS = 1 << 18


class _Complaints(logging.Filter):
    """Keeps what npTDMS would print about a damaged file, so that it reaches the report."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        self.messages.append(record.getMessage())
        return False


class TdmsSource(Source):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        with self._open() as file:
            self.simulated = bool(file.properties.get("simulated"))
            self.columns = [
                Column.from_heading(channel.name, _unit(channel), channel.group_name)
                for channel in _channels(file)
            ]
        if not self.columns:
            raise InputError("the file holds no channels. Check that the recording was saved.")

    @contextmanager
    def _open(self) -> Iterator[Any]:
        complaints = _Complaints()
        log_manager.console_handler.addFilter(complaints)
        try:
            # An open handle keeps npTDMS from trusting a stale .tdms_index beside the file.
            with self._path.open("rb") as handle, TdmsFile.open(handle) as file:
                yield file
        except (InputError, OSError):
            raise
        except Exception as error:  # npTDMS has no error type of its own.
            raise InputError(
                f"this TDMS file is damaged ({error}). Copy or export it again."
            ) from None
        finally:
            log_manager.console_handler.removeFilter(complaints)
        if complaints.messages and not self.notes:
            self.notes.append(f"The TDMS file is not whole: {complaints.messages[0]}")

    def read(self, indices: Sequence[int]) -> Iterator[Rows]:
        with self._open() as file:
            listed = _channels(file)
            channels = [listed[index] for index in indices]
            lead = channels[0]
            for channel in channels:
                _check_alignable(channel, lead)
            for start in range(0, len(lead), BLOCK_ROWS):
                rows = np.arange(start, min(start + BLOCK_ROWS, len(lead)))
                step = _step(lead)
                time = None if step is None else _offset(lead) + rows * step
                values = [_read_at(channel, lead, rows) for channel in channels]
                yield Rows(values, time, (rows[-1] + 1) / len(lead))


def _channels(file: Any) -> list[Any]:
    return [channel for group in file.groups() for channel in group.channels()]


def _unit(channel: Any) -> str:
    if channel.dtype.kind == "M":
        return "s"
    properties = channel.properties
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "")


def _step(channel: Any) -> float | None:
    step = float(channel.properties.get("wf_increment", 0))
    return step if step > 0 else None


def _offset(channel: Any) -> float:
    return float(channel.properties.get("wf_start_offset", 0))


def _delay(channel: Any, lead: Any) -> float:
    """Seconds by which the channel starts after the lead channel."""
    delay = _offset(channel) - _offset(lead)
    starts = [each.properties.get("wf_start_time") for each in (channel, lead)]
    # LabVIEW writes its epoch, 1904, where it has no start time.
    if all(isinstance(s, np.datetime64) and s > np.datetime64("1905") for s in starts):
        delay += (starts[0] - starts[1]) / np.timedelta64(1, "s")
    return delay


def _check_alignable(channel: Any, lead: Any) -> None:
    if len(channel) == 0 or channel.dtype.kind not in "biufM":
        raise InputError(f'channel "{channel.name}" holds no numbers. Choose another column.')
    timed = _step(channel) and _step(lead)
    if not timed and not 0.9 < len(channel) / len(lead) < 1.1:
        raise InputError(
            f'channel "{channel.name}" has {len(channel)} samples and "{lead.name}" has '
            f"{len(lead)}, with no time base to align them by. Export them at one rate."
        )


def _read_at(channel: Any, lead: Any, rows: Array) -> Array:
    """The channel at the instants of the lead channel's `rows`; NaN where it has no samples."""
    step, lead_step = _step(channel), _step(lead)
    at = (rows * lead_step - _delay(channel, lead)) / step if step and lead_step else rows
    first = int(np.clip(at[0], 0, len(channel) - 1))
    data = channel.read_data(first, max(int(at[-1]) + 2 - first, 1))
    if data.dtype.kind == "M":
        data = (data - channel[0]) / np.timedelta64(1, "s")
    values = np.interp(at, np.arange(first, first + len(data)), data.astype(float))
    return np.where((at > -1) & (at < len(channel) - 1e-6), values, np.nan)
