"""Recordings from the simulated bench that several test modules share."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager

from scenarios import ROOT

import sealrig
from daq.rig.source_options import parse_fault
from daq.simulator.bench import SimulatedBench
from daq.simulator.links import PtyLink, SocketLink
from daq.simulator.live import LiveBench
from daq.simulator.server import COLUMNS, BenchServer

SIMULATED = (ROOT / "rig_configs" / "simulated.toml").read_text("utf-8")
FAST = SIMULATED.replace('rate = "1 kHz"', 'rate = "250 Hz"\nreal_time = false')
GRID = """
[[step]]
kind = "grid"
pressures = ["4 MPa", "8 MPa"]
speeds = ["0.05 m/s", "0.1 m/s", "0.3 m/s"]
strokes = 4
"""


def endurance(ending):
    return f'[[step]]\nkind = "endurance"\npressure = "8 MPa"\nspeed = "0.3 m/s"\n{ending}\n'


def with_source_keys(text, keys):
    return text.replace("[source]", f"[source]\n{keys}")


def record(folder, rig=FAST, programme=None, **options):
    (folder / "rig.toml").write_text(rig, encoding="utf-8")
    if programme:
        (folder / "steps.toml").write_text(programme)
        options["programme"] = folder / "steps.toml"
    return sealrig.record(folder / "rig.toml", folder / "run", **options)


def events(folder, kind):
    lines = (folder / "run" / "events.jsonl").read_text().splitlines()
    return [event for event in map(json.loads, lines) if event["kind"] == kind]


@contextmanager
def served(faults=(), text=False, pty=False, real_time=True, moving=False):
    """A simulated bench on a socket or a pty: its state, and a rig file that reads it."""
    bench = LiveBench(SimulatedBench(stroke=0.05, sample_rate=250.0, dwell=0.1))
    bench.pressure, bench.speed = (8e6, 0.2) if moving else (0.0, 0.0)
    link = PtyLink() if pty else SocketLink(0)
    server = BenchServer(
        bench, link, [parse_fault(f) for f in faults], text, real_time, wait_for_host=True
    )
    server.start()
    table = f'kind = "serial"\nport = "{link.address}"\nrate = "250 Hz"\n'
    table += f'protocol = "{"text" if text else "binary"}"\n'
    table += f"columns = {json.dumps(['ms'] * text + COLUMNS)}\n"
    before, after = SIMULATED.split("[source]")[0], SIMULATED[SIMULATED.index("[channels]") :]
    try:
        yield bench, f"{before}[source]\n{table}{after}"
        time.sleep(0.2)  # The last set-points may still be on their way.
    finally:
        server.stop()
        server.join()


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


@contextmanager
def process(*arguments, **options):
    with subprocess.Popen(
        [sys.executable, "-m", "cli", *map(str, arguments)], cwd=ROOT, **options
    ) as child:
        try:
            yield child
        finally:
            child.kill()
