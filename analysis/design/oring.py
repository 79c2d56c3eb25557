"""An O-ring's friction from its squeeze, for low pressures, and the usual design checks."""

import math
from dataclasses import dataclass

from daq.errors import InputError

SQUEEZE_MOVING = (6.0, 20.0)
SQUEEZE_STATIC = (15.0, 30.0)
SWELL_MOVING = 0.08
SWELL_STATIC = 0.15
LOW_PRESSURE = 4e6


@dataclass(frozen=True)
class DesignCheck:
    name: str
    passed: bool | None
    """None where an input that the check needs was not given."""
    detail: str


@dataclass(frozen=True)
class ORingFriction:
    """An O-ring's friction and its design checks, as `oring` returns them.

    Attributes
    ----------
    friction_N : float
        The friction of all the rings together, in N.
    squeeze_friction_N : float
        The part of it that is due to the squeeze, in N.
    pressure_friction_N : float
        The part of it that is due to the sealed pressure, in N.
    squeeze_percent : float
        How far the cord is squeezed, in per cent of its diameter.
    contact_width_mm : float
        The width b of one ring's contact, in mm.
    peak_contact_MPa : float
        The greatest contact pressure, with the sealed pressure, in MPa.
    modulus_MPa : float
        The rubber's modulus that was used, in MPa.
    compression_set_percent : float
        The compression set that was used, in per cent.
    checks : list
        The design checks. Each has a `name`, a `detail` in words, and `passed`, which is None
        where an input that it needs was not given.
    warnings : list of str
        Every doubt about these figures, in words.

    Notes
    -----
    Each ring has F = μ·π·D·b·(p_max + C·Δp), with p_max = E·squeeze.
    """

    friction_N: float
    squeeze_friction_N: float
    pressure_friction_N: float
    squeeze_percent: float
    contact_width_mm: float
    peak_contact_MPa: float
    modulus_MPa: float
    compression_set_percent: float
    checks: list[DesignCheck]
    warnings: list[str]


@dataclass(frozen=True)
class ORing:
    """In SI. `bore` is the outer sealing diameter, and `groove` the inner one."""

    bore: float
    groove: float
    cord: float
    modulus: float
    mu: float
    pressure: float = 0.0
    rings: int = 1
    pressure_factor: float = 1.0
    compression_set: float = 0.0
    groove_width: float | None = None
    static: bool = False

    @property
    def gland_depth(self) -> float:
        return (self.bore - self.groove) / 2


def gent_modulus(hardness: float) -> float:
    """Young's modulus in Pa from Shore A hardness (Gent, 1958)."""
    return 0.0981e6 * (56 + 7.62336 * hardness) / (0.137505 * (254 - 2.54 * hardness))


def modulus_from_shore(hardness: float) -> float:
    """In Pa. The formula's authors take 4 MPa at 70 Shore A; Gent's relation gives the slope."""
    if not 20 <= hardness <= 95:
        raise InputError(f"a hardness of {hardness:g} Shore A is outside 20 to 95. Give --modulus.")
    return 4e6 * gent_modulus(hardness) / gent_modulus(70)


def set_from_recovery(cord: float, squeezed: float, recovered: float) -> float:
    """Compression set (h0 − h2)/(h0 − h1)."""
    if not squeezed <= recovered <= cord or squeezed >= cord:
        raise InputError(
            f"the recovered thickness must lie between the squeezed {squeezed * 1e3:.4g} mm and "
            f"the cord's {cord * 1e3:.4g} mm. Check it."
        )
    return (cord - recovered) / (cord - squeezed)


def check_geometry(ring: ORing) -> None:
    depth = ring.gland_depth * 1e3
    cord = ring.cord * 1e3
    if depth <= 0:
        raise InputError("the groove's diameter must be smaller than the bore. Check both.")
    if depth >= cord:
        raise InputError(
            f"there is no squeeze: the gland is {depth:.4g} mm deep and the cord only "
            f"{cord:.4g} mm thick. Use a thicker cord or a larger groove diameter."
        )
    if depth < cord / 2:
        raise InputError(
            f"a squeeze of {1 - depth / cord:.0%} cannot be assembled. Check that bore and groove "
            "are both diameters, or use a thinner cord."
        )
    if _fill(ring) > 1:
        raise InputError(
            f"the ring needs {_fill(ring):.0%} of the groove's room. Widen the groove."
        )


def _fill(ring: ORing) -> float:
    return math.pi / 4 * ring.cord**2 / (ring.gland_depth * (ring.groove_width or math.inf))


def oring_friction(ring: ORing) -> ORingFriction:
    """Ff = μ·π·D·b·(p_max + C·Δp) for each ring, with p_max = E·squeeze."""
    check_geometry(ring)
    # A ring that has taken a set presses back as if that part of its squeeze were gone.
    squeeze = 1 - ring.gland_depth / ring.cord
    peak = ring.modulus * squeeze * (1 - ring.compression_set)
    width = ring.cord * math.sqrt(1 - (1 - squeeze) ** 2)
    per_pressure = ring.rings * ring.mu * math.pi * ring.bore * width
    by_pressure = per_pressure * ring.pressure_factor * ring.pressure
    warnings = []
    if ring.pressure > LOW_PRESSURE:
        warnings.append("The formula is for low pressures. Above 4 MPa, use calc with a table.")
    return ORingFriction(
        friction_N=per_pressure * peak + by_pressure,
        squeeze_friction_N=per_pressure * peak,
        pressure_friction_N=by_pressure,
        squeeze_percent=100 * squeeze,
        contact_width_mm=width * 1e3,
        peak_contact_MPa=(peak + ring.pressure) / 1e6,
        modulus_MPa=ring.modulus / 1e6,
        compression_set_percent=100 * ring.compression_set,
        checks=_checks(ring, 100 * squeeze, peak),
        warnings=warnings,
    )


def _checks(ring: ORing, squeeze: float, margin: float) -> list[DesignCheck]:
    duty = "static" if ring.static else "moving"
    low, high = SQUEEZE_STATIC if ring.static else SQUEEZE_MOVING
    advice = f"a {duty} seal wants {low:g} to {high:g} %"
    checks = [DesignCheck("squeeze", low <= squeeze <= high, f"{squeeze:.1f} %; {advice}")]
    for swell in (SWELL_MOVING, SWELL_STATIC):
        name = f"room for {swell * 100:g} % swell"
        fill = _fill(ring) * (1 + swell)
        if ring.groove_width is None:
            checks.append(DesignCheck(name, None, "needs the groove's width"))
        else:
            checks.append(DesignCheck(name, fill <= 1, f"it would fill {fill:.0%} of the groove"))
    if ring.compression_set:
        left = squeeze * (1 - ring.compression_set)
        checks.append(DesignCheck("squeeze after set", left >= low, f"{left:.1f} %; {advice}"))
    detail = f"peak contact pressure is {margin / 1e6:.3g} MPa above the sealed pressure"
    return [*checks, DesignCheck("sealing margin", margin > 0, detail)]
