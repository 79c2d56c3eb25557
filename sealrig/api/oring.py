"""An O-ring's friction from its dimensions."""

from dataclasses import replace

from analysis.design import oring as formula
from analysis.design.oring import ORingFriction
from daq import units
from daq.errors import InputError
from sealrig.jobs import arguments


def oring(
    *,
    bore: str,
    groove: str,
    cord: str,
    mu: float,
    modulus: str | None = None,
    hardness: float | None = None,
    pressure: str | None = None,
    rings: int = 1,
    pressure_factor: float = 1.0,
    compression_set: str | None = None,
    recovered: str | None = None,
    groove_width: str | None = None,
    static: bool = False,
) -> ORingFriction:
    """Friction of O-rings in a piston groove at low pressure, with the design checks.

    `groove` is the diameter of the groove's bottom, and `hardness` is Shore A. The compression
    set is given as such, or as the thickness to which a used ring `recovered`.
    """
    for name, value in (("mu", mu), ("rings", rings), ("the pressure factor", pressure_factor)):
        arguments.factor(name, value)
    if compression_set is not None and recovered is not None:
        raise InputError("give either --compression-set or --recovered.")
    if modulus is not None and hardness is None:
        stiffness = arguments.quantity("modulus", modulus, units.PRESSURE)
    elif hardness is not None and modulus is None:
        stiffness = formula.modulus_from_shore(hardness)
    else:
        raise InputError("give either --modulus 4MPa or --hardness 70 (Shore A).")
    ring = formula.ORing(
        bore=arguments.quantity("bore", bore, units.LENGTH),
        groove=arguments.quantity("groove", groove, units.LENGTH),
        cord=arguments.quantity("cord", cord, units.LENGTH),
        modulus=stiffness,
        mu=mu,
        pressure=arguments.not_negative("pressure", pressure, units.PRESSURE),
        rings=rings,
        pressure_factor=pressure_factor,
        compression_set=arguments.not_negative("compression set", compression_set, units.FRACTION),
        groove_width=arguments.optional("groove width", groove_width, units.LENGTH),
        static=static,
    )
    if ring.compression_set > 1:
        raise InputError("a compression set cannot exceed 100 %. Check it.")
    if recovered is not None:
        formula.check_geometry(ring)
        thickness = arguments.quantity("recovered", recovered, units.LENGTH)
        taken = formula.set_from_recovery(ring.cord, ring.gland_depth, thickness)
        ring = replace(ring, compression_set=taken)
    return formula.oring_friction(ring)
