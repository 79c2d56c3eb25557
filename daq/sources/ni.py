"""NI-DAQmx cards: hardware-timed inputs, with encoders on the analog inputs' clock."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import nidaqmx
import numpy as np
from nidaqmx import constants, errors
from nidaqmx.stream_readers import AnalogMultiChannelReader, CounterReader

from daq.errors import InputError
from daq.rig.source_options import NiOptions
from daq.sources.base import LiveSource, Samples
from daq.sources.ni_channels import UNITS, add_input, physical
from daq.sources.ni_outputs import NiOutputs

NO_DRIVER = (
    "NI-DAQmx is not installed. Install the NI-DAQmx driver from NI, or run: "
    "python -m nidaqmx installdriver"
)
OVERFLOW = {-200279, -200361}
TIMEOUT = {-200284, -200474}
AWAY = {-200045, -88709, -88710, -201003, -200220, -88705}
IN_USE = {-50103, -200022}
READS_PER_SECOND = 10
BUFFER_SECONDS = 10
READ_TIMEOUT = 1.0


@contextmanager
def translated() -> Iterator[None]:
    """The driver's errors as ours: a device that is away may come back, and the rest will not."""
    try:
        yield
    except (errors.DaqNotFoundError, errors.DaqNotSupportedError):
        raise InputError(NO_DRIVER) from None
    except errors.Error as error:
        code, text = getattr(error, "error_code", 0), " ".join(str(error).split())
        if code in IN_USE:
            raise ConnectionError("another program is using the NI device; close it") from None
        if code in AWAY | TIMEOUT:
            raise ConnectionError(f"the NI device does not answer ({text})") from None
        raise InputError(f"NI-DAQmx refused: {text}") from None


def list_devices() -> list[dict[str, Any]]:
    from nidaqmx.system import System

    with translated():
        return [
            {"name": device.name, "product": device.product_type, "simulated": device.is_simulated}
            for device in System.local().devices
        ]


class NiSource(LiveSource):
    def __init__(self, options: NiOptions) -> None:
        self._options = options
        self._analog = [name for name, each in options.inputs.items() if each.type != "encoder"]
        self._encoders = {name: 0.0 for name in options.inputs if name not in self._analog}
        """Each encoder's last position in m, from which it carries on after a restart."""
        self.columns = {
            name: UNITS[options.inputs[name].type] for name in (*self._analog, *self._encoders)
        }
        self.rate, self.incremental = options.rate, tuple(self._encoders)
        self._tasks: list[Any] = []
        self._driven: NiOutputs | None = None
        self._facts: dict[str, Any] = {}
        self._restarted = False

    def open(self) -> None:
        with translated():
            self._start_inputs()
            self._driven = NiOutputs(self._options, self.outputs)
            self._driven.open()

    def _start_inputs(self) -> None:
        options = self._options
        self._tasks = [analog := nidaqmx.Task()]
        for name in self._analog:
            add_input(analog, physical(options, name), options.inputs[name])
        continuous = constants.AcquisitionType.CONTINUOUS
        analog.timing.cfg_samp_clk_timing(options.rate, sample_mode=continuous)
        self.rate = rate = float(analog.timing.samp_clk_rate)
        self._count = max(round(rate / READS_PER_SECOND), 1)
        analog.in_stream.input_buf_size = buffer = self._count * READS_PER_SECOND * BUFFER_SECONDS
        analog.control(constants.TaskMode.TASK_RESERVE)
        self._facts = {"rate_asked_Hz": options.rate}
        with suppress(errors.Error):  # Cards that sample all channels at once have none.
            self._facts["channel_delay_s"] = 1 / analog.timing.ai_conv_rate
        devices = {physical(options, name).split("/")[0] for name in self.columns}
        with suppress(errors.Error):
            self.simulated = any(nidaqmx.system.Device(name).is_simulated for name in devices)
        for name, position in self._encoders.items():
            self._tasks.append(counter := nidaqmx.Task())
            counter.ci_channels.add_ci_lin_encoder_chan(
                physical(options, name),
                dist_per_pulse=options.inputs[name].pulse_length,
                initial_pos=position,
            )
            counter.timing.cfg_samp_clk_timing(
                rate, source=analog.timing.samp_clk_term, sample_mode=continuous
            )
            counter.in_stream.input_buf_size = buffer
        self._read_analog = AnalogMultiChannelReader(analog.in_stream).read_many_sample
        self._read_counters = [
            CounterReader(task.in_stream).read_many_sample_double for task in self._tasks[1:]
        ]
        # The counters wait for the analog clock, so they start first.
        for task in reversed(self._tasks):
            task.start()

    def read(self) -> Sequence[Samples]:
        values = np.empty((len(self.columns), self._count))
        timeout = READ_TIMEOUT + self._count / (self.rate or 1)
        with translated():
            try:
                self._read_analog(values[: len(self._analog)], self._count, timeout)
                for row, read in enumerate(self._read_counters, start=len(self._analog)):
                    read(values[row], self._count, timeout)
            except errors.DaqError as error:
                if error.error_code not in OVERFLOW:
                    raise
                self._close_inputs()
                self._start_inputs()
                self._restarted = True
                return []
        self._encoders = dict(
            zip(self._encoders, values[len(self._analog) :, -1].tolist(), strict=True)
        )
        restarted, self._restarted = self._restarted, False
        return [Samples(values, restarted=restarted)]

    def write(self, line: str, value: float) -> None:
        if self._driven is None:
            raise ConnectionError("the NI device is not open")
        with translated():
            self._driven.write(line, value)

    def keep_alive(self) -> None:
        if self._driven is not None:
            with translated():
                self._driven.keep_alive()

    def describe(self) -> dict[str, Any]:
        guarded = self._driven.guarded if self._driven else []
        return self._facts | ({"watchdog_lines": guarded} if self.outputs else {})

    def _close_inputs(self) -> None:
        tasks, self._tasks = self._tasks, []
        for task in tasks:
            with suppress(errors.Error), warnings.catch_warnings(action="ignore"):
                task.close()

    def close(self) -> None:
        self._close_inputs()
        driven, self._driven = self._driven, None
        if driven is not None:
            driven.close()
