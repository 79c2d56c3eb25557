"""What each modelled seal went through at each measured point."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.ehl.model_file import SealModel
from daq.errors import InputError

SAME_SIZE = 0.02
OTHER_VISCOSITY = 0.1
_SIGNS = {"pump": (1.0,), "motor": (-1.0,), "mixed": (1.0, -1.0)}


@dataclass(frozen=True)
class SealLoad:
    """In SI. The speed is positive in pump operation. A point's shares add up to 1."""

    pressure: float
    speed: float
    temperature: float
    share: float


@dataclass(frozen=True)
class InstalledSeal:
    """A model as it sits on the bench: `count` such seals, and their loads at each point."""

    model: SealModel
    count: int
    loads: list[list[SealLoad]]


def place_models(
    points: pd.DataFrame, models: Sequence[SealModel], back_pressure: float | None
) -> tuple[list[InstalledSeal], list[str]]:
    """Also returns a note on each assumption and mismatch."""
    tested, count, notes = _tested_seal(points, models)
    if (points["operation"] == "").any():
        notes.append("Points with no operation are taken as the mean of pump and motor.")
    strokes = list(_strokes(points))
    on_piston = tested.settings.position == "piston"
    beside = [on_piston and model.settings.position == "rod" for model in models]
    fitted = []
    for model, is_beside in zip(models, beside, strict=True):
        rod_side = None
        if is_beside:
            rod_side = model.seal.provider.lowest_pressure
            rod_side = rod_side if back_pressure is None else back_pressure
            notes.append(
                f"{model.name} seals the rod side. That is taken to be at the measured pressure "
                f"when it is the high side, and at {rod_side / 1e6:g} MPa otherwise."
                + " Give the true value with --back-pressure."
                * (back_pressure is None)
            )
        loads = [_loads(legs, rod_side) for legs in strokes]
        fitted.append(InstalledSeal(model, count if model is tested else 1, loads))
        notes += _about_viscosity(points, model)
    if back_pressure is not None and not any(beside):
        raise InputError(
            "--back-pressure is for a rod seal beside the tested piston seal. Leave it out."
        )
    return fitted, notes


def _tested_seal(
    points: pd.DataFrame, models: Sequence[SealModel]
) -> tuple[SealModel, int, list[str]]:
    """μ and Z give away the tested seals' diameter times their number."""
    pressure = points["sealing_pressure"].fillna(points["pressure"])
    width = points["viscosity"] * points["speed"] * points["z_scale"] / (points["z"] * pressure)
    whole = (points["friction"] / (points["mu"] * np.pi * width * pressure)).median()
    positions = {model.settings.position for model in models}
    default = next(m for m in models if len(positions) == 1 or m.settings.position == "piston")
    if not np.isfinite(whole):
        return default, 1, []
    for model in (default, *models):
        alike = [other for other in models if other.settings.position == model.settings.position]
        ratio = whole / sum(other.settings.diameter for other in alike)
        if abs(ratio - 1) < SAME_SIZE:
            return model, 1, []
        if len(alike) == 1 and abs(ratio / max(round(ratio), 1) - 1) < SAME_SIZE:
            note = f"The test was of {round(ratio)} seals of this size, so {model.name} counts "
            return model, round(ratio), [note + "that many times."]
    sizes = " + ".join(f"{model.settings.diameter * 1e3:.4g}" for model in models)
    note = (
        f"The tested seals' diameters add up to {whole * 1e3:.4g} mm, and the models' to {sizes} "
        "mm. Check that these are the models of the tested seals."
    )
    return default, 1, [note]


def _strokes(points: pd.DataFrame) -> Iterator[list[Any]]:
    """For each point, the one-way points that it is the mean of."""
    rows = list(points.itertuples())
    sides = {}
    for run, own in points.reset_index(drop=True).groupby("run"):
        out, back = (own[own["direction"] == way] for way in ("extend", "retract"))
        first, second = (side[["pressure", "speed", "friction"]].to_numpy() for side in (out, back))
        sides[run] = (out.index, back.index, (first[:, None] + second) / 2)
    for row in rows:
        if row.direction != "both":
            yield [row]
            continue
        out, back, means = sides[row.run]
        pairs = np.argwhere(np.isclose(means, [row.pressure, row.speed, row.friction]).all(axis=2))
        if len(pairs):
            yield [rows[out[pairs[0, 0]]], rows[back[pairs[0, 1]]]]
        else:
            # With no record of the two strokes, a mixed pair is taken to extend under pressure.
            ways = (row.operation,) * 2 if row.operation in ("pump", "motor") else ("motor", "pump")
            yield [
                row._replace(direction=direction, operation=way)
                for direction, way in zip(("extend", "retract"), ways, strict=True)
            ]


def _loads(strokes: Sequence[Any], rod_side: float | None) -> list[SealLoad]:
    """`rod_side` is the back pressure, for a rod seal beside the tested piston seal."""
    loads = []
    for stroke in strokes:
        signs = _SIGNS[stroke.operation or "mixed"]
        for sign in signs:
            pressure = stroke.pressure
            if rod_side is not None:
                extends = stroke.direction == "extend"
                pressure = stroke.pressure if extends == (sign > 0) else rod_side
                sign = 1.0 if extends else -1.0
            share = 1 / (len(strokes) * len(signs))
            loads.append(SealLoad(pressure, sign * stroke.speed, stroke.temperature, share))
    return loads


def _about_viscosity(points: pd.DataFrame, model: SealModel) -> list[str]:
    modelled = points["temperature"].map(model.viscosity)
    miss = (modelled / points["viscosity"] - 1).abs()
    if miss.max() > OTHER_VISCOSITY:
        worst = miss.idxmax()
        return [
            f"{model.name} has a viscosity of {modelled[worst]:.3g} Pa·s where the test had "
            f"{points['viscosity'][worst]:.3g} Pa·s. Give the model the rig file's [fluid]."
        ]
    if not model.settings.fluid.follows_temperature and np.ptp(points["temperature"]) > 6:
        return [f"{model.name} has one viscosity, and the test ran at several temperatures."]
    return []
