"""A stand-in for NI's C library, under the real nidaqmx package.

The package's own argument checks and error mapping still run. The hook that it uses is private.
"""

import ctypes
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from nidaqmx import _lib

NAME, RATE, CLOCK_TERMINAL, BUFFER, CHANNELS, CONVERSION_RATE = (
    0x1276,
    0x1344,
    0x2F1B,
    0x186C,
    0x217B,
    0x1848,
)
OVERFLOW, TIMEOUT, REMOVED, NO_WATCHDOG = -200279, -200284, -88709, -200662


@dataclass
class Task:
    channels: list = field(default_factory=list)
    rate: float = 0.0
    clock: str = ""
    buffer: int = 10_000
    read: int = 0
    started: float | None = None
    initial_position: float = 0.0


class Function:
    argtypes = None

    def __init__(self, card, name):
        self._card, self._name = card, name

    def __call__(self, *arguments):
        for kind, argument in zip(self.argtypes or (), arguments, strict=False):
            kind.from_param(argument)
        return self._card.call(
            self._name,
            [getattr(a, "value", a) if not isinstance(a, ctypes.Array) else a for a in arguments],
        )


class FakeCard:
    """`signal(channel, times)` gives each channel's values. The clock divides a 100 kHz timebase,
    or a faster one, so most rates are coerced."""

    def __init__(self, signal, watchdog="digital", timebase=1e5):
        self.signal, self.watchdog, self.timebase = signal, watchdog, timebase
        self.tasks, self.calls, self.outputs = {}, [], {}
        self.read_errors, self.errors = {}, {}
        """Codes to return, by the number of the analog read and by the name of the call."""
        self.unplugged_until = self.reads = self.overflows = self._handles = 0
        self.born = time.monotonic()
        self._functions = {}

    def __getattr__(self, name):
        if not name.startswith("DAQmx"):
            raise AttributeError(name)
        return self._functions.setdefault(name, Function(self, name.removeprefix("DAQmx")))

    def called(self, name):
        return [arguments for called, arguments in self.calls if called == name]

    def call(self, name, arguments):
        if not name.startswith(("Read", "Get")) and name != "ControlWatchdogTask":
            self.calls.append((name, arguments))
        if time.monotonic() < self.unplugged_until and name.startswith(
            ("CreateAI", "Read", "Write")
        ):
            return REMOVED
        if name in self.errors:
            return self.errors[name]
        if name.startswith("Create") and name.endswith("Chan"):
            self.tasks[arguments[0]].channels.append(arguments[1])
            if "Encoder" in name:
                self.tasks[arguments[0]].initial_position = arguments[9]
        handler = getattr(type(self), f"_{name}", None)
        return (handler(self, *arguments) or 0) if handler else 0

    def _CreateTask(self, name, handle):
        self._handles += 1
        handle._obj.value = self._handles
        self.tasks[self._handles] = Task()

    def _CreateWatchdogTimerTaskEx(self, device, name, handle, timeout):
        return self._CreateTask(name, handle) if self.watchdog else NO_WATCHDOG

    def _CfgWatchdogAOExpirStates(self, *_):
        return 0 if self.watchdog == "all" else NO_WATCHDOG

    def _ClearTask(self, task):
        del self.tasks[task]

    def _GetExtendedErrorInfo(self, text, size):
        text.value = b"The fake card reports an error."

    def _GetTaskAttribute(self, task, attribute, value, size=None):
        if size is None:
            value._obj.value = len(self.tasks[task].channels)
            return 0
        return _text(
            f"task{task}" if attribute == NAME else ", ".join(self.tasks[task].channels),
            value,
            size,
        )

    def _GetTimingAttribute(self, task, attribute, value, size=None):
        if attribute == CLOCK_TERMINAL:
            return _text("/Dev1/ai/SampleClock", value, size)
        own = self.tasks[task]
        value._obj.value = own.rate * (len(own.channels) if attribute == CONVERSION_RATE else 1)
        return 0

    def _GetReadAttribute(self, task, attribute, value, size=None):
        if size is not None:
            return _text(", ".join(self.tasks[task].channels), value, size)
        value._obj.value = len(self.tasks[task].channels) if attribute == CHANNELS else 0
        return 0

    def _GetWriteAttribute(self, task, attribute, value):
        value._obj.value = 1

    def _GetSystemInfoAttribute(self, attribute, value, size=None):
        if size is not None:
            return _text("Dev1", value, size)
        value._obj.value = 99
        return 0

    def _GetDeviceAttribute(self, device, attribute, value, size=None):
        return 0 if size is None else _text("PCIe-6353", value, size)

    def _SetBufferAttribute(self, task, attribute, value):
        self.tasks[task].buffer = value

    def _CfgSampClkTiming(self, task, source, rate, *_):
        self.tasks[task].rate, self.tasks[task].clock = (
            self.timebase / round(self.timebase / rate),
            source,
        )

    def _StartTask(self, task):
        own = self.tasks[task]
        own.started = time.monotonic()
        if own.rate and not own.clock:
            self._clock_started = own.started

    def _times(self, own, count):
        own.read += count
        return self._clock_started - self.born + np.arange(own.read - count, own.read) / own.rate

    def _ReadAnalogF64(self, task, count, timeout, layout, array, size, done, _):
        own = self.tasks[task]
        self.reads += 1
        if self.reads in self.read_errors:
            time.sleep(0.3)
            return self.read_errors[self.reads]
        backlog = (time.monotonic() - own.started) * own.rate - own.read
        if backlog > own.buffer:
            self.overflows += 1
            return OVERFLOW
        time.sleep(max(count - backlog, 0) / own.rate)
        times = self._times(own, count)
        for row, channel in zip(array, own.channels, strict=True):
            row[:] = self.signal(channel, times)
        done._obj.value = count
        return 0

    def _ReadCounterF64Ex(self, task, count, timeout, layout, array, size, done, _):
        own = self.tasks[task]
        if own.started > self._clock_started or own.clock != "/Dev1/ai/SampleClock":
            return TIMEOUT
        times, channel = self._times(own, count), own.channels[0]
        at_start = self.signal(channel, np.array([self._clock_started - self.born]))
        array[:] = self.signal(channel, times) - at_start + own.initial_position
        done._obj.value = count
        return 0

    def _ReadCounterF64(self, task, count, timeout, *rest):
        return self._ReadCounterF64Ex(task, count, timeout, 0, *rest)

    def _WriteAnalogScalarF64(self, task, start, timeout, value, _):
        self.outputs.setdefault(self.tasks[task].channels[0], []).append(value)

    def _WriteDigitalLines(self, task, count, start, timeout, layout, array, done, _):
        self.outputs.setdefault(self.tasks[task].channels[0], []).append(bool(array[0]))


def _text(text, buffer, size):
    if size == 0:
        return len(text) + 1
    buffer.value = text.encode()
    return 0


@contextmanager
def installed(card):
    importer = _lib.lib_importer
    before = vars(importer).copy()
    importer._windll = importer._cdll = _lib.DaqFunctionImporter(card)
    importer._encoding, importer._task_handle = "utf-8", ctypes.c_void_p
    try:
        yield card
    finally:
        vars(importer).update(before)
