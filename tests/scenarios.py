"""Simulated tests that several test modules and benchmarks share."""

import base64
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from hypothesis import Phase, settings

import sealrig
from analysis.points.run import build_run
from analysis.results.evaluation import evaluate_runs
from analysis.stream.pipeline import Pipeline
from daq.rig.rig_file import parse_rig
from daq.simulator.bench import SimulatedBench, grid, oil_viscosity
from daq.simulator.files import rig_text
from daq.simulator.sensors import Sensors

ROOT = Path(__file__).parent.parent
SAMPLES = ROOT / "sample_data"
FORMATS = ROOT / "tests" / "formats"

PRESSURES = [4e6, 8e6, 12e6, 16e6]
SPEEDS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3]
GRID = grid(PRESSURES, SPEEDS, cycles=2)
BENCH = SimulatedBench(stroke=0.1, sample_rate=200.0)
RIG = rig_text(BENCH)

HOUSING = """
[bench]
kind = "housing"
[channels]
time = { column = "time", unit = "s" }
position = { column = "position", unit = "m" }
load = { column = "load", unit = "N" }
"""


def seeded(examples):
    """Property tests that try the same cases on every run."""
    phases = [Phase.generate]
    return settings(
        max_examples=examples, deadline=None, derandomize=True, database=None, phases=phases
    )


def with_sensor(bench, role, **changes):
    sensor = replace(getattr(bench.sensors, role), **changes)
    return replace(bench, sensors=replace(bench.sensors, **{role: sensor}))


def with_seal(bench, **changes):
    return replace(bench, seal=replace(bench.seal, **changes))


def with_troubles(bench, **troubles):
    return replace(bench, troubles=replace(bench.troubles, **troubles))


def with_errors(rig, bench_keys="", **channel_keys):
    """The rig file with these keys in place of its own accuracies."""
    rig = re.sub(r', accuracy = "[^"]*"', "", rig).replace("[bench]", f"[bench]\n{bench_keys}")
    for role, keys in channel_keys.items():
        rig = rig.replace(f'column = "{role}"', f'column = "{role}", {keys}')
    return rig


def ideal(bench):
    """The bench with faultless sensors and no pump ripple."""
    faultless = {"noise": 0.0, "zero_error": 0.0, "drift_per_hour": 0.0, "bits": 50}
    sensors = {role: replace(sensor, **faultless) for role, sensor in vars(bench.sensors).items()}
    return replace(bench, sensors=Sensors(**sensors), ripple=0.0, wander=0.0)


def table_of(blocks):
    blocks = list(blocks)
    return pd.DataFrame({name: np.concatenate([b[name] for b in blocks]) for name in blocks[0]})


def signals(bench, steps):
    return table_of(bench.run(steps))


def stream(table, rig, block_size=50_000):
    pipeline = Pipeline(rig)
    columns = {name: values.to_numpy() for name, values in table.items()}
    for start in range(0, len(table), block_size):
        pipeline.feed(
            {name: values[start : start + block_size] for name, values in columns.items()}
        )
    return pipeline.finish()


def analyse(*tables, rig=RIG, block_size=50_000, seals=None, leakage_log=None):
    """Results of tables of SI signals, with no file in between."""
    rig = parse_rig(rig)
    runs = [
        build_run(f"run{number}", rig, stream(table, rig, block_size))
        for number, table in enumerate(tables, start=1)
    ]
    return sealrig.Results(evaluate_runs(runs, seals, leakage_log), [])


def rows(table, **wanted):
    for column, value in wanted.items():
        table = table[table[column] == value]
    return table


def driven(knots, friction=lambda time, speed: 100 * np.sign(speed), rate=500.0):
    """A housing bench whose rod moves straight between (time, position) knots."""
    times, places = np.transpose(knots)
    time = np.arange(0, times[-1], 1 / rate)
    speed = (np.diff(places) / np.diff(times))[np.searchsorted(times, time, "right") - 1]
    position = np.interp(time, times, places)
    return pd.DataFrame({"time": time, "position": position, "load": -friction(time, speed)})


def back_and_forth(cycles, stroke=0.1, speed=0.1, dwell=0.5):
    knots = [(0.0, 0.0)]
    for number in range(2 * cycles):
        knots.append((knots[-1][0] + dwell, knots[-1][1]))
        knots.append((knots[-1][0] + stroke / speed, 0.0 if number % 2 else stroke))
    return [*knots, (knots[-1][0] + dwell, 0.0)]


def calculated(results, bench, pressure, speed, celsius=40, **options):
    """`calc` for the bench's own seal, and its error as a share of the simulator's truth."""
    viscosity = oil_viscosity(273.15 + celsius)
    result = sealrig.calc(
        results.coefficients,
        pressure=f"{pressure} Pa",
        speed=f"{speed} m/s",
        temperature=f"{celsius} degC",
        diameter=f"{bench.sliding_diameter} m",
        width=f"{bench.seal.width} m",
        viscosity=f"{viscosity} Pa*s",
        fit="least-squares",
        **options,
    )
    truth = bench.seal.settled_friction(bench.sliding_diameter, pressure, speed, viscosity)
    motor = 1 + bench.seal.asymmetry * bench.double_acting
    return result, result.friction_N / (motor * truth) - 1


def warned(results, text):
    return any(text in warning for warning in results.warnings)


def pictures(report):
    found = re.findall(r'src="data:image/svg\+xml;base64,([^"]+)"', report)
    return [" ".join(ElementTree.fromstring(base64.b64decode(svg)).itertext()) for svg in found]
