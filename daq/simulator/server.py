"""Serves the simulated bench over the serial protocol, as a device would."""

import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from daq import serial_frames
from daq.arrays import Array
from daq.simulated_faults import Fault
from daq.simulator.bench import ZERO_CELSIUS
from daq.simulator.files import LOGGED, logged
from daq.simulator.links import SerialLink
from daq.simulator.live import LiveBench

ROLES = [role for role in LOGGED if role != "time"]
COLUMNS = [f"{role} [{LOGGED[role][0]}]" for role in ROLES]
TICK = 0.02
WATCHDOG = 3.0
LEAD = 0.5
"""When not in real time, the seconds by which the bench may run ahead of what the host has seen."""
BUFFER = 1 << 20
# The lines that SET takes: the size of its unit in SI, its zero, and the range that is obeyed.
SET_POINTS = {
    "pressure": (1e5, 0.0, 0.0, 24e6),
    "speed": (1.0, 0.0, -1.0, 1.0),
    "temperature": (1.0, ZERO_CELSIUS, ZERO_CELSIUS, ZERO_CELSIUS + 120),
}


class BenchServer(threading.Thread):
    def __init__(
        self,
        bench: LiveBench,
        link: SerialLink,
        faults: Sequence[Fault] = (),
        text: bool = False,
        real_time: bool = True,
        wait_for_host: bool = False,
    ) -> None:
        super().__init__(daemon=True)
        self.bench, self._link, self._faults = bench, link, faults
        self._text, self._real_time, self._wait_for_host = text, real_time, wait_for_host
        self._stopping = threading.Event()
        self._incoming = self._outgoing = b""
        self._seen, self._pinged = -1, math.inf
        self._held: dict[str, float] = {}
        self._noise = np.random.default_rng(0)

    def stop(self) -> None:
        self._stopping.set()

    def run(self) -> None:
        try:
            if self._wait_for_host:
                while not (self._link.has_host or self._stopping.is_set()):
                    self._link.receive(0.1)
                # pyserial throws away what arrives while it opens the port.
                time.sleep(0.05)
            self._serve()
        finally:
            self._link.close()

    def _serve(self) -> None:
        started, rate = time.monotonic(), self.bench.bench.sample_rate
        while not self._stopping.is_set():
            self._obey(self._link.receive(0.002 if self._outgoing else TICK))
            active = {fault.kind for fault in self._faults if fault.is_on(self.bench.time)}
            self._link.plug("unplug" not in active)
            if self._real_time:
                due = min(int((time.monotonic() - started) * rate) - self.bench.samples, int(rate))
                if time.monotonic() > self._pinged + WATCHDOG:
                    self.bench.speed, self.bench.pressure, self._pinged = 0.0, 0.0, math.inf
            else:
                caught_up = self._seen >= self.bench.samples or "unplug" in active
                # Samples that were lost are never acknowledged, so a silent host is not waited for.
                due = int(LEAD * rate) if caught_up or (self._faults and not self._outgoing) else 0
            if due > 0:
                message = self._message(due, active)
                # Like a device with a full buffer, it drops what the host is too slow for.
                self._outgoing += message if len(self._outgoing) < BUFFER else b""
            if self._outgoing:
                self._outgoing = self._outgoing[self._link.send(self._outgoing) :]

    def _obey(self, data: bytes) -> None:
        *lines, self._incoming = (self._incoming[-200:] + data).split(b"\n")
        for line in lines:
            with suppress(ValueError, KeyError):
                match line.decode().split():
                    case ["PING", seen]:
                        self._seen, self._pinged = int(seen), time.monotonic()
                    case ["SET", name, value] if math.isfinite(float(value)):
                        size, zero, low, high = SET_POINTS[name]
                        setattr(self.bench, name, min(max(float(value) * size + zero, low), high))

    def _message(self, count: int, active: set[str]) -> bytes:
        if "seal-failure" in active and math.isinf(self.bench.bench.seal.failure_distance):
            self.bench.fail()
        sequence, signals = self.bench.samples, logged(self.bench.advance(count))
        for role in ROLES:
            if f"stuck-{role}" in active:
                signals[role][:] = self._held.setdefault(role, signals[role][0])
        values = np.array([signals[role] for role in ROLES])
        message = (
            _as_lines(signals["time"], values)
            if self._text
            else serial_frames.encode(values, sequence)
        )
        if "garbage" in active:
            place = self._noise.integers(len(message))
            return (
                message[:place] + b"\xff" + self._noise.bytes(20) + b"\xff" + message[place + 1 :]
            )
        return message


def _as_lines(time: Array, values: Array) -> bytes:
    """Milliseconds first, as an Arduino would count them."""
    line = ",".join(["%.3f", *(f"%.{LOGGED[role][3]}f" for role in ROLES)]) + "\r\n"
    return "".join(line % tuple(row) for row in np.vstack([time * 1e3, values]).T).encode()
