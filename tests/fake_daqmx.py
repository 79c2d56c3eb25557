"""A stand-in for NI's C library, under the real nidaqmx package.

The package's own argument checks and error mapping still run. nidaqmx has no public way to swap
its C library, so `installed` has to use a private one.
"""

import ctypes
import time
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from nidaqmx import _lib

# The driver's numbers for attributes.
NAME = 0x1276
CLOCK_TERMINAL = 0x2F1B
CHANNELS = 0x217B
CONVERSION_RATE = 0x1848

# The driver's error codes.
OVERFLOW = -200279
TIMEOUT = -200284
REMOVED = -88709
NO_WATCHDOG = -200662

FAILED_READ_SECONDS = 0.3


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
    """One function of the C library. It checks its arguments' types as ctypes would."""

    argtypes = None

    def __init__(self, card, name):
        self._card = card
        self._name = name

    def __call__(self, *arguments):
        for kind, argument in zip(self.argtypes or (), arguments, strict=False):
            kind.from_param(argument)
        return self._card.call(
            self._name,
            [getattr(a, "value", a) if not isinstance(a, ctypes.Array) else a for a in arguments],
        )


class FakeCard:
    """A card whose inputs read `signal(channel, times)`.

    Its sample clock divides the `timebase`, so most rates are rounded. Its `watchdog` guards "all"
    lines, the "digital" ones, or None. `clock` is the `time` module, or a stand-in for it.
    A method named `_Name` stands for the C function DAQmxName.
    """

    def __init__(self, signal, watchdog="digital", timebase=1e5, clock=time):
        self.signal = signal
        self.watchdog = watchdog
        self.timebase = timebase
        self.clock = clock
        self.tasks = {}
        self.calls = []
        self.outputs = {}
        """The values that have been written to each line."""
        self.read_errors = {}
        """Error codes to return, by the number of the analog read."""
        self.errors = {}
        """Error codes to return, by the name of the function."""
        self.unplugged = False
        self.reads = 0
        self.born = clock.monotonic()
        self._handles = 0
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
        if self.unplugged and name.startswith(("CreateAI", "Read", "Write")):
            return REMOVED
        if name in self.errors:
            return self.errors[name]
        if name.startswith("Create") and name.endswith("Chan"):
            self.tasks[arguments[0]].channels.append(arguments[1])
            if "Encoder" in name:
                self.tasks[arguments[0]].initial_position = arguments[9]
        handler = getattr(type(self), f"_{name}", None)
        if handler is None:
            return 0
        return handler(self, *arguments) or 0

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
        self.tasks[task].rate = self.timebase / round(self.timebase / rate)
        self.tasks[task].clock = source

    def _StartTask(self, task):
        own = self.tasks[task]
        own.started = self.clock.monotonic()
        if own.rate and not own.clock:
            self._clock_started = own.started
            self._started_before_clock = {
                handle for handle, each in self.tasks.items() if each.started is not None
            }

    def _times(self, own, count):
        own.read += count
        return self._clock_started - self.born + np.arange(own.read - count, own.read) / own.rate

    def _ReadAnalogF64(self, task, count, timeout, layout, array, size, done, _):
        own = self.tasks[task]
        self.reads += 1
        if self.reads in self.read_errors:
            self.clock.sleep(FAILED_READ_SECONDS)
            return self.read_errors[self.reads]
        backlog = (self.clock.monotonic() - own.started) * own.rate - own.read
        if backlog > own.buffer:
            return OVERFLOW
        self.clock.sleep(max(count - backlog, 0) / own.rate)
        times = self._times(own, count)
        for row, channel in zip(array, own.channels, strict=True):
            row[:] = self.signal(channel, times)
        done._obj.value = count
        return 0

    def _ReadCounterF64Ex(self, task, count, timeout, layout, array, size, done, _):
        own = self.tasks[task]
        if task not in self._started_before_clock or own.clock != "/Dev1/ai/SampleClock":
            return TIMEOUT
        times = self._times(own, count)
        channel = own.channels[0]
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
