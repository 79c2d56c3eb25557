"""How often the 95 % intervals hold the truth, over simulated benches with random sensor errors.

python benchmarks/uncertainty_coverage.py [BENCHES]
"""

import re
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from scenarios import BENCH, RIG, analyse, rows, signals, with_sensor

import sealrig
from daq.simulator.bench import grid, oil_viscosity

PRESSURE, SPEEDS = 8e6, [0.02, 0.04, 0.08, 0.15, 0.3]
# Standard uncertainties of the zero, in SI and as typed, and of the gain.
SENSORS = {
    "p1": (1e4, "0.1 bar", 5e-4),
    "p2": (1e4, "0.1 bar", 5e-4),
    "load": (30.0, "30 N", 3e-4),
    "position": (0.0, "0 mm", 1e-3),
    "temperature": (0.2, "0.2 K", 0.0),
}


def stated_rig() -> str:
    text = re.sub(r', accuracy = "[^"]*"', "", RIG)
    for role, (_, zero, gain) in SENSORS.items():
        accuracy = f'accuracy = "{zero} + {gain * 100:g} % reading", coverage = 1'
        text = text.replace(f'column = "{role}"', f'column = "{role}", {accuracy}')
    return text


def held(seed: int) -> dict[str, float]:
    """For one bench, the share of each kind of interval that holds the truth."""
    random = np.random.default_rng([seed, 1])
    bench = replace(BENCH, seed=seed, wander=0.0, double_acting=bool(seed % 2), sample_rate=100.0)
    for role, (zero, _, gain) in SENSORS.items():
        errors = {"zero_error": random.normal(0, zero), "gain_error": random.normal(0, gain)}
        bench = with_sensor(bench, role, drift_per_hour=0.0, **errors)
    results = analyse(signals(bench, grid([PRESSURE], SPEEDS, cycles=3)), rig=stated_rig())

    seal, viscosity = bench.seal, oil_viscosity(313.15)
    motor, pump = 1 + seal.asymmetry, 1 + seal.asymmetry * (1 if bench.double_acting else -1)
    shares = {}
    for direction, factor in (("extend", motor), ("both", (motor + pump) / 2)):
        points = rows(results.points, direction=direction)
        truth = factor * seal.settled_friction(bench.bore, PRESSURE, np.array(SPEEDS), viscosity)
        inside = abs(points["friction_N"] - truth) <= points["friction_u95_N"]
        shares[f"friction, {direction}"] = inside.mean()
        fit = rows(results.coefficients, fit="least-squares", direction=direction).iloc[0]
        for name, law in (("c1", seal.c1), ("c2", seal.c2)):
            miss = abs(fit[name] - factor * law(PRESSURE))
            shares[f"{name}, {direction}"] = float(miss <= fit[f"{name}_u95"])
    result = sealrig.calc(
        results.coefficients,
        pressure="8 MPa",
        speed="0.06 m/s",
        diameter="63 mm",
        width="6 mm",
        viscosity=f"{viscosity} Pa*s",
        fit="least-squares",
    )
    truth = (motor + pump) / 2 * seal.settled_friction(bench.bore, PRESSURE, 0.06, viscosity)
    return shares | {"calc": float(abs(result.friction_N - truth) <= result.friction_u95_N)}


def coverage(benches: int) -> pd.Series:
    return pd.DataFrame(map(held, range(benches))).mean()


if __name__ == "__main__":
    shares = coverage(int(sys.argv[1]) if sys.argv[1:] else 1000)
    print((100 * shares).round(1).to_string())
    sys.exit(int(not shares.between(0.92, 0.98).all()))
