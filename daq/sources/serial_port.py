"""Serial devices through pyserial: ports, and URLs such as socket://127.0.0.1:7000."""

import os
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import serial

from daq.errors import InputError
from daq.readers.source import Column
from daq.rig.source_options import SerialOptions
from daq.samples import Samples
from daq.serial_frames import FrameDecoder
from daq.sources.base import LiveSource
from daq.sources.lines import LineDecoder

READ_SIZE = 1 << 16
READ_INTERVAL = 0.02
POLL_INTERVAL = 1.0
PING_INTERVAL = 0.25
PATIENCE = 5.0
"""If bytes come for this many seconds but hold no sample, the settings must be wrong."""


def list_ports() -> list[dict[str, str]]:
    from serial.tools.list_ports import comports

    return [{"port": port.device, "description": port.description} for port in sorted(comports())]


@contextmanager
def _as_connection_error() -> Iterator[None]:
    try:
        yield
    except (InputError, ConnectionError):
        raise
    except Exception as error:  # A pulled cable raises OSError, termios.error or TypeError.
        raise ConnectionError(str(error)) from None


class SerialSource(LiveSource):
    def __init__(self, options: SerialOptions) -> None:
        self._options = options
        self._address = options.port
        self.columns = {each.name: each.unit for each in map(Column.from_heading, options.columns)}
        if len(self.columns) < len(options.columns):
            raise InputError("source.columns has a name twice. Give each column its own.")
        self.rate = options.rate
        self.simulated = options.simulated
        width = len(self.columns)
        self._decoder = (
            FrameDecoder(width)
            if options.protocol == "binary"
            else LineDecoder(width, options.decimal)
        )
        self._port: Any = None
        self._opened = 0.0
        self._polled = 0.0
        self._pinged = 0.0
        self._received = 0
        """The samples so far, the lost ones too."""

    def open(self) -> None:
        bits, parity, stop_bits = list(self._options.framing)
        with _as_connection_error():
            # With no timeout, a read that meets a disconnect cannot lose bytes it already has.
            self._port = serial.serial_for_url(
                self._address,
                self._options.baud,
                int(bits),
                parity,
                int(stop_bits),
                timeout=0,
                write_timeout=1,
                exclusive=True,
            )
            if os.name == "nt" and hasattr(self._port, "set_buffer_size"):
                self._port.set_buffer_size(rx_size=1 << 20)
        self._decoder.reset()
        self._opened = time.monotonic()

    def read(self) -> Sequence[Samples]:
        if self._options.poll and time.monotonic() > self._polled + POLL_INTERVAL:
            self._polled = time.monotonic()
            self._send(self._options.poll)
        with _as_connection_error():
            data = self._port.read(READ_SIZE)
        if not data:
            time.sleep(READ_INTERVAL if self.real_time else 0.0005)
        found = self._decoder.feed(data)
        self._received += sum(samples.values.shape[1] + samples.lost for samples in found)
        if data and not self._received and time.monotonic() > self._opened + PATIENCE:
            raise InputError(self._why_unreadable())
        return found

    def _why_unreadable(self) -> str:
        if width := self._decoder.other_width:
            return (
                f"{self._address} sends {width} values at a time, "
                f"but columns lists {len(self.columns)}."
            )
        return f"{self._address} sends nothing that can be read. Check baud and protocol."

    def _send(self, text: str) -> None:
        with _as_connection_error():
            self._port.write(text.encode())

    def write(self, line: str, value: float) -> None:
        self._send(f"SET {line} {value:.9g}\n")

    def keep_alive(self) -> None:
        if not self.real_time or time.monotonic() > self._pinged + PING_INTERVAL:
            self._pinged = time.monotonic()
            self._send(f"PING {self._received}\n")

    def describe(self) -> dict[str, Any]:
        return {"port": self._address, "discarded_bytes": self._decoder.discarded}

    def close(self) -> None:
        port = self._port
        self._port = None
        # The port may never have opened, or its cable may have been pulled.
        with suppress(Exception):
            port.flush()
        with suppress(Exception):
            port.close()
