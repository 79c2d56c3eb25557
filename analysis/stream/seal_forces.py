"""From the mean readings of a window to what the seal under test saw and did."""

from typing import Any

import numpy as np

from daq.arrays import Array
from daq.rig.channels import FORCE_ROLES
from daq.rig.rig_file import Rig

NO_PRESSURE = 5e3
"""Below this pressure across it, in Pa, a seal counts as unloaded."""


def seal_pressure(rig: Rig, p1: Any, p2: Any) -> Any:
    """The pressure across the seal; across a piston seal it is signed, as p1 − p2."""
    of_p1, of_p2 = rig.seal_pressure_weights
    return of_p1 * p1 + of_p2 * p2


def lever(rig: Rig, role: str) -> float:
    """The change of Fr = p1·A1 − p2·A2 − FL for a change of one SI unit in this reading."""
    if role == "load":
        return -1.0
    return rig.bench.area("p1") if role == "p1" else -rig.bench.area("p2")


def load_balances_pressure(rig: Rig) -> bool:
    """Whether a measured load takes up the pressure force. In a housing, that force cancels."""
    return rig.bench.kind != "housing" and rig.measures("load")


def operation(rig: Rig, across: Array, sign: Array) -> Array:
    """Motor operation drags oil into the sealed space, and pump operation out of it."""
    is_housing = rig.bench.kind == "housing"
    usual_count = 2 if is_housing else 1
    count = rig.seal.count if rig.seal else usual_count
    at_both_ends = is_housing or (rig.bench.kind == "through-rod" and rig.seal_position == "rod")
    if rig.seal_position == "piston":
        words = np.where(across * sign > 0, "motor", "pump")
        words[abs(across) < NO_PRESSURE] = "mixed"
    else:
        words = np.where(sign < 0, "motor", "pump")
    if count > 1 and at_both_ends:
        # Of two seals that face each other, one pumps while the other motors.
        words[:] = "mixed"
    return words.astype(object)


def seal_forces(rig: Rig, windows: Any, sign: Array) -> dict[str, Array]:
    """The windows' `p1`, `p2` and `load` as their certificates correct them, the signed pressure
    `across` the seal, and its `friction` without the parasitic friction."""
    forces = {name: np.asarray(windows[name]) for name in (*FORCE_ROLES, "friction")}
    for role in FORCE_ROLES:
        if role in rig.channels and (corrections := rig.channels[role].corrections(role)):
            amounts = corrections.at(forces[role])
            forces[role] = forces[role] + amounts
            forces["friction"] = forces["friction"] + sign * lever(rig, role) * amounts
    p1, p2 = forces["p1"], forces["p2"]
    forces["across"] = seal_pressure(rig, p1, p2)
    seen = {"seal": forces["across"], "p1": p1, "p2": p2, "p1-p2": p1 - p2}
    for part in rig.bench.parasitic_friction:
        extending = np.interp(abs(seen[part.pressure]), *np.transpose(part.extend))
        retracting = np.interp(abs(seen[part.pressure]), *np.transpose(part.retract))
        forces["friction"] = forces["friction"] - np.where(sign > 0, extending, retracting)
    return forces
