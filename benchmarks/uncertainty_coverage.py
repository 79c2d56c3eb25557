"""How often the 95 % intervals hold the truth, and how wide they are, over simulated benches whose
errors lie anywhere within their data sheets.

python benchmarks/uncertainty_coverage.py [BENCHES]

BENCHES are run for each kind of bench and each way of stating the errors.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from scenarios import BENCH, analyse, rows, table_of, with_errors, with_sensor

import sealrig
from daq.simulator.bench import grid, oil_viscosity
from daq.simulator.files import rig_text
from daq.simulator.signal_path import with_hysteresis
from daq.simulator.troubles import Troubles

PRESSURES, SPEEDS = np.array([4e6, 8e6, 16e6]), np.array([0.02, 0.05, 0.12, 0.3])
VISCOSITY = oil_viscosity(313.15)
BASE = replace(BENCH, wander=0.0, sample_rate=100.0, troubles=Troubles(scatter=0.01))
KINDS = {
    "swapping": replace(BASE, double_acting=True),
    "held": BASE,
    "housing": replace(BASE, housing=True),
}
BAND = 0.0025
DETAILS = {"zero_error": 0.001, "span_error": 0.001, "nonlinearity": 0.0005, "hysteresis": 0.0005}
"""As shares of full scale."""
OTHER_SENSORS = {"position": "0.1 % reading", "temperature": "0.3 K"}
LEAST_COVERAGE = 0.92
WIDEST = {"plain": 10.0, "detailed": 3.0}


def ranges(bench):
    """Each force sensor's full scale in SI, and its range as it is typed."""
    pressure = (25e6, '["0 bar", "250 bar"]')
    if bench.housing:
        return {"p1": pressure, "load": (2e3, '["-2 kN", "2 kN"]')}
    return {"p1": pressure, "p2": pressure, "load": (60e3, '["-60 kN", "60 kN"]')}


def stated_rig(bench, statement):
    keys = f'accuracy = "{BAND * 100:g} % FS"'
    if statement == "detailed":
        keys = ", ".join(f'{key} = "{limit * 100:g} % FS"' for key, limit in DETAILS.items())
    additions = {role: f"range = {typed}, {keys}" for role, (_, typed) in ranges(bench).items()}
    additions |= {role: f'accuracy = "{text}"' for role, text in OTHER_SENSORS.items()}
    return with_errors(rig_text(bench), **additions)


def draw_errors(statement, both_ways, random):
    """Zero, span, bow and hysteresis as shares of full scale, anywhere that the sheet allows."""
    lowest = np.array([-1, -1, -1, 0])
    if statement == "detailed":
        return random.uniform(lowest, 1) * list(DETAILS.values())
    reading = np.linspace(-1 if both_ways else 0, 1, 41)
    while True:
        zero, span, bow, hysteresis = errors = BAND * random.uniform(2 * lowest, 2)
        curve = zero + span * reading + bow * np.sin(np.pi * reading)
        if abs(curve).max() + hysteresis / 2 <= BAND:
            return errors


def simulate(nominal, statement, random):
    """A bench as it was built, with a bore in H8 and a rod in f7, and the log of its test."""
    bench = replace(
        nominal,
        bore=nominal.bore + random.uniform(0, 46e-6),
        rod=nominal.rod - random.uniform(25e-6, 50e-6),
        seed=int(random.integers(1 << 30)),
    )
    bench = with_sensor(bench, "position", gain_error=random.uniform(-1e-3, 1e-3))
    bench = with_sensor(bench, "temperature", zero_error=random.uniform(-0.3, 0.3))
    loops = {}
    for role, (scale, _) in ranges(nominal).items():
        zero, span, bow, hysteresis = draw_errors(statement, role == "load", random)
        errors = {"zero_error": zero * scale, "gain_error": span, "bow": bow * scale}
        bench = with_sensor(bench, role, **errors, full_scale=scale, drift_per_hour=0.0)
        loops[role] = (hysteresis * scale, scale)
    blocks = bench.run(grid(PRESSURES, SPEEDS, cycles=2))
    for role, (width, scale) in loops.items():
        blocks = with_hysteresis(blocks, role, width, scale)
    table = table_of(blocks)
    return bench, table.drop(columns="p2") if bench.housing else table


def trial(kind, statement, seed):
    """A row for each figure of one bench, with its error and interval as shares of the truth."""
    random = np.random.default_rng([seed, list(KINDS).index(kind), statement == "plain"])
    bench, table = simulate(KINDS[kind], statement, random)
    results = analyse(table, rig=stated_rig(KINDS[kind], statement))
    seal, found = bench.seal, []

    def add(quantity, values, intervals, truths):
        for value, interval, truth in np.broadcast(values, intervals, truths):
            found.append((kind, statement, quantity, value / truth - 1, interval / truth))

    def friction(pressure, speed):
        return seal.settled_friction(bench.sliding_diameter, pressure, speed, VISCOSITY)

    motor = 1 + seal.asymmetry
    factors = {"both": motor if bench.double_acting else 1.0, "extend": motor}
    for direction, factor in factors.items():
        points = rows(results.points, direction=direction)
        truth = factor * friction(PRESSURES[:, None], SPEEDS).ravel()
        add(f"friction, {direction}", points["friction_N"], points["friction_u95_N"], truth)
    fits = rows(results.coefficients, fit="least-squares", direction="both")
    for name, law in (("c1", seal.c1), ("c2", seal.c2)):
        add(name, fits[name], fits[f"{name}_u95"], factors["both"] * law(PRESSURES))

    pressure, speed = np.exp(random.uniform(*np.log([[4.1e6, 0.021], [15.9e6, 0.29]])))
    result = sealrig.calc(
        results.coefficients,
        pressure=f"{pressure} Pa",
        speed=f"{speed} m/s",
        diameter=f"{bench.sliding_diameter} m",
        width=f"{seal.width} m",
        viscosity=f"{VISCOSITY} Pa*s",
        fit="least-squares",
    )
    add(
        "calc",
        result.friction_N,
        result.friction_u95_N,
        factors["both"] * friction(pressure, speed),
    )
    return pd.DataFrame(found, columns=["bench", "errors", "quantity", "error", "interval"])


def summarise(trials, keys):
    """The share of intervals that hold the truth, and their mean half-width over the RMS error."""
    figures = pd.concat(trials)
    figures = figures.assign(
        held=figures["error"].abs() <= figures["interval"], squared=figures["error"] ** 2
    )
    means = figures.groupby(keys)[["held", "interval", "squared"]].mean()
    return means.assign(width=means["interval"] / np.sqrt(means.pop("squared")))


if __name__ == "__main__":
    cases = product(KINDS, WIDEST, range(int(sys.argv[1]) if sys.argv[1:] else 250))
    with ProcessPoolExecutor() as pool:
        done = list(pool.map(trial, *zip(*cases, strict=True), chunksize=10))
    table = summarise(done, ["errors", "bench", "quantity"])
    print(table.round(3).to_string())
    narrow = table["width"] < table.index.get_level_values("errors").map(WIDEST)
    sys.exit(int(not (narrow & (table["held"] >= LEAST_COVERAGE)).all()))
