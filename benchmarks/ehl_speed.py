"""The EHL solver's speed, beside nested relaxation at the same accuracy.

Run `python benchmarks/ehl_speed.py`.
"""

import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from ehl_cases import LOCAL, PROPERTIES, THREE_LIPS, VISCOSITY, coupled_matrix, parabolas
from ehl_relaxation import Settings, relax
from threadpoolctl import threadpool_limits

from analysis.ehl.coupling import LubricatedSeal
from analysis.ehl.model_file import load_model
from analysis.ehl.problem import FilmProblem, OperatingPoint
from analysis.ehl.solver import solve_contact
from analysis.ehl.static_contact import Contact
from analysis.ehl.sweep import sweep

MODEL = Path(__file__).parent.parent / "rig_configs" / "models" / "three-lip.toml"
PRESSURES, SPEEDS = (2, 4, 8, 12, 16), (0.01, 0.05, 0.1, 0.3, 0.5)
POINT_SPEEDS = (-0.025, -0.1, -0.3, 0.1)
MOST_UPDATES = 3000
ROUGHNESSES = (0.3, 0.6, 0.8, 1.0, 1.4)


def best_time(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def is_accurate(solution, exact):
    """1 % in friction, and 2 % in flow and cavity pressures."""
    rest = [solution.flow, *solution.cavities], [exact.flow, *exact.cavities]
    return np.isclose(solution.friction, exact.friction, 0.01, 0) and np.allclose(*rest, 0.02, 0)


def relaxation_time(problem, exact, settings):
    """Seconds, or NaN if the baseline does not reach that accuracy."""
    with np.errstate(all="ignore"):
        result = relax(problem, settings, MOST_UPDATES)
        if not (result and is_accurate(result[0], exact)):
            return np.nan
        return best_time(partial(relax, problem, settings), 3)


def points(name, compliance):
    contact = Contact(parabolas(THREE_LIPS), compliance)
    problems = [
        FilmProblem(PROPERTIES, contact, OperatingPoint(3e6, v, 0.6e-6, VISCOSITY))
        for v in POINT_SPEEDS
    ]
    pairs = [(problem, solve_contact(problem, accuracy=2e-4)[0]) for problem in problems]
    assert all(is_accurate(solve_contact(problem)[0], exact) for problem, exact in pairs)
    ours = np.array([best_time(partial(solve_contact, problem)) for problem in problems])
    print(f"{name} compliance at {POINT_SPEEDS} m/s: {np.round(ours * 1e3, 1)} ms")
    for scaled, scheme in ((False, "one factor"), (True, "a factor for each node")):
        stiffnesses = (1e6, 3e6, 1e7) if scaled else (6e6, 2e7, 6e7)
        tried = product([24], (1e-2, 2e-3), stiffnesses, (0.05, 0.2, 0.6), [scaled])
        times = [[relaxation_time(*pair, Settings(*each)) for pair in pairs] for each in tried]
        ratios = np.array(times) / ours
        common = min(ratios, key=lambda row: (np.isnan(row).sum(), np.nansum(row)))
        print(f"  relaxation with {scheme}, time over ours (nan: it does not get there)")
        print(f"    the best setting for all points: {np.round(common, 1)}")
        print(f"    the best setting for each point: {np.round(np.fmin.reduce(ratios), 1)}")


def sweeps():
    seal = load_model(MODEL).seal
    contacts = {
        sealed: replace(contact, compliance=coupled_matrix(contact.lips))
        for sealed, contact in seal.provider.contacts.items()
    }
    dense = LubricatedSeal(seal.properties, replace(seal.provider, contacts=contacts))
    grid = [
        OperatingPoint(pressure * 1e6, -speed, roughness * 1e-6, VISCOSITY)
        for pressure, speed, roughness in product(PRESSURES, SPEEDS, ROUGHNESSES)
    ]
    for name, own in (("local", seal), ("matrix", dense)):
        alone = best_time(partial(sweep, own, grid, workers=0), 2)
        shared = best_time(partial(sweep, own, grid), 2)
        print(f"5 x 5 x 5 sweep, {name}: {shared:.2f} s, and {alone:.2f} s in one process")
    command = [sys.executable, "-m", "cli", "ehl", MODEL, "--json"]
    for flag, values, unit in (
        ("--pressure", PRESSURES, "MPa"),
        ("--speed", SPEEDS, "m/s"),
        ("--roughness", ROUGHNESSES, "um"),
    ):
        command += [flag, ",".join(f"{value}{unit}" for value in values)]
    whole = best_time(lambda: subprocess.run(command, check=True, capture_output=True), 2)
    print(f"5 x 5 x 5 sweep, local, as a command with its start-up: {whole:.2f} s")


if __name__ == "__main__":
    with threadpool_limits(1):
        points("Local", LOCAL)
        points("Matrix", coupled_matrix(parabolas(THREE_LIPS, 61)))
    sweeps()
