"""Recording at high rates with live analysis: samples lost, memory, and the share of a core.

python benchmarks/acquisition.py ni|serial [SECONDS]

ni is 8 channels at 250 kS/s through the real nidaqmx package over a faked C library, and serial is
8 channels at 20 kS/s in binary frames over a loopback socket, sent by another process.
"""

import multiprocessing
import socket
import sys
import tempfile
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import fake_daqmx

import sealrig
from daq import serial_frames
from daq.simulator.bench import SimulatedBench, SimulatedStep
from daq.simulator.files import LOGGED, logged, rig_text

RATES = {"ni": 250_000, "serial": 20_000}
ROLES = [role for role in LOGGED if role != "time"]
NAMES = [f"ai{number}" for number in range(8)]


def one_cycle(rate):
    """A row for each of eight channels, to be played again and again."""
    bench = SimulatedBench(stroke=0.1, sample_rate=rate)
    strokes = [logged(block) for block in bench.run([SimulatedStep(8e6, 0.1, cycles=2)])][2:]
    return np.array(
        [np.concatenate([stroke[role] for stroke in strokes]) for role in (ROLES * 2)[:8]]
    )


def rig(source):
    """A rig file that reads the channels of `one_cycle` from a source with these keys."""
    text = rig_text(SimulatedBench()).replace("time = {", "# {")
    for role, name in zip(ROLES, NAMES, strict=False):
        text = text.replace(f'column = "{role}"', f'column = "{name}", gain = 1')
    return f"{text}\n[source]\n{source}"


def send_frames(listener, rate):
    cycle = one_cycle(rate)
    sent = 0
    host, _ = listener.accept()
    time.sleep(0.1)
    started = time.monotonic()
    while True:
        due = np.arange(sent, int((time.monotonic() - started) * rate))
        try:
            host.sendall(serial_frames.encode(cycle[:, due % cycle.shape[1]], sent))
        except OSError:
            return
        sent += len(due)
        time.sleep(0.005)


def prepare(kind):
    """The keys of the [source] table, and a context in which the device is there."""
    rate = RATES[kind]
    if kind == "ni":
        cycle = one_cycle(rate)

        def signal(channel, times):
            first = round(times[0] * rate) % cycle.shape[1]
            part = cycle[int(channel[-1]), first : first + len(times)]
            return np.append(part, cycle[int(channel[-1]), : len(times) - len(part)])

        inputs = "\n".join(
            f'inputs.{name} = {{ type = "voltage", terminals = "rse" }}' for name in NAMES
        )
        card = fake_daqmx.FakeCard(signal, timebase=1e8)
        return f'kind = "ni"\nrate = "{rate} Hz"\n{inputs}', fake_daqmx.installed(card)
    listener = socket.create_server(("127.0.0.1", 0))
    multiprocessing.Process(target=send_frames, args=(listener, rate), daemon=True).start()
    port = f"socket://127.0.0.1:{listener.getsockname()[1]}"
    keys = f'port = "{port}"\nprotocol = "binary"\nrate = "{rate} Hz"\ncolumns = {NAMES}'
    return f'kind = "serial"\n{keys}', nullcontext()


def main(kind, seconds):
    """Returns True, a failing exit code, if samples were lost or the memory grew."""
    source, driver = prepare(kind)
    process = psutil.Process()
    log = []

    def note(status):
        log.append((time.monotonic(), time.process_time(), process.memory_info().rss / 1e6))

    with tempfile.TemporaryDirectory() as folder, driver:
        Path(folder, "rig.toml").write_text(rig(source))
        run = Path(folder, "run")
        recording = sealrig.record(
            Path(folder, "rig.toml"), run, duration=f"{seconds} s", _on_status=note
        )
        found = sealrig.inspect(run)
        later = sealrig.analyze(run).strokes
    clock, cpu, memory = np.transpose(log)
    # The first sixth is left out, as the buffers are still filling in it.
    sixths = np.array_split(memory, 6)
    early = np.median(sixths[1])
    late = np.median(sixths[-1])
    missing = round(found["duration_s"] * RATES[kind]) + 1 - found["rows"]
    print(
        f"{found['rows']} samples of 8 channels in {found['duration_s']:.1f} s; {missing} missing"
    )
    print(
        f"{recording.lost_samples} lost; {recording.strokes} strokes live, {len(later)} afterwards"
    )
    print(
        f"{np.ptp(cpu) / np.ptp(clock):.0%} of one core; {early:.0f} MB early, {late:.0f} MB late"
    )
    return bool(
        missing or recording.lost_samples or recording.outcome != "finished" or late > 1.1 * early
    )


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], float(sys.argv[2]) if sys.argv[2:] else 60))
