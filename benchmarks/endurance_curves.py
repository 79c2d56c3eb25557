"""How well running-in, the kind of curve and failure are read off simulated 6 km tests.

python benchmarks/endurance_curves.py [SEEDS]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from scenarios import BENCH, analyse, signals, with_seal

from daq.simulator.bench import SimulatedStep

KINDS = {"a falling": "a", "a rising": "a", "b": "b", "c friction": "c", "c leakage": "c"}
LONG = replace(BENCH, stroke=0.4, sample_rate=40.0, dwell=0.1)
CYCLES = 7500


def random_seal(kind: str, random: np.random.Generator) -> dict[str, float]:
    seal = {
        "running_in": random.uniform(0.15, 0.4) * (-0.7 if kind == "a rising" else 1),
        "running_in_length": random.uniform(400, 800),
        "leakage_film": 4e-7,
    }
    if kind == "b":
        seal["friction_fall"] = random.uniform(1.5e-5, 4e-5)
    if kind.startswith("c"):
        seal["failure_distance"] = random.uniform(4200, 5400)
        seal[f"failure_{kind[2:]}"] = random.uniform(3e-4, 2e-3) * (50 if "leak" in kind else 1)
    return seal


def truth(seal: dict[str, float]) -> tuple[float, float]:
    """In km: where running-in is down to 2 %, and where friction is 10 % up or leakage 5-fold."""
    running_in = seal["running_in_length"] * np.log(abs(seal["running_in"]) / 0.02)
    beyond = (
        0.1 / seal["failure_friction"]
        if "failure_friction" in seal
        else 4 / seal.get("failure_leakage", 1)
    )
    return running_in / 1e3, (seal.get("failure_distance", np.nan) + beyond) / 1e3


def by_definition(seal: dict[str, float]) -> float:
    """The end of running-in in km, by the rule itself on the seal's own law, free of noise.

    The rule's trend is tilted by what is left of running-in, the more so after an early failure.
    """
    distance = np.arange(seal.get("failure_distance", 6000.0))
    friction = replace(LONG.seal, **seal).transient_factor(np.inf, distance)
    half = len(distance) // 2
    line = np.polyval(np.polyfit(distance[half:], friction[half:], 1), distance)
    return distance[abs(friction / line - 1) > 0.02][-1] / 1e3


def trial(kind: str, seed: int) -> dict[str, object]:
    seal = random_seal(kind, np.random.default_rng([seed, list(KINDS).index(kind)]))
    bench = with_seal(replace(LONG, seed=seed), **seal)
    found = analyse(signals(bench, [SimulatedStep(16e6, 0.5, CYCLES)])).summary["endurance"]
    running_in, failure = truth(seal)
    return {
        "kind": kind,
        "curve right": found["curve"] == KINDS[kind],
        "called failed": found["failure_km"] is not None,
        "running-in error": abs((found["running_in_km"] or np.inf) / running_in - 1),
        "against the rule": abs((found["running_in_km"] or np.inf) / by_definition(seal) - 1),
        "failure error": abs((found["failure_km"] or np.nan) / failure - 1),
    }


if __name__ == "__main__":
    seeds = range(int(sys.argv[1]) if sys.argv[1:] else 20)
    trials = pd.DataFrame(trial(kind, seed) for kind in KINDS for seed in seeds)
    worst = {
        "curve right": "sum",
        "called failed": "sum",
        "running-in error": "max",
        "against the rule": "max",
        "failure error": "max",
    }
    print(f"Of {len(seeds)} seeds each; the errors are the worst, as shares of the truth.")
    print(trials.groupby("kind").agg(worst).round(3).to_string())
    healthy = trials[~trials["kind"].str.startswith("c")]
    errors = (trials["against the rule"].max(), healthy["running-in error"].max())
    sys.exit(int(not (trials["curve right"].all() and max(errors) < 0.15)))
