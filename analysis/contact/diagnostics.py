"""The flags, warnings and failure messages that tell a user how far to trust a solved ring."""

from collections.abc import Sequence

import numpy as np

from analysis.contact.loading import BLOW_BY, NO_SQUEEZE, Stalled
from analysis.contact.ring import BOTTOM, Ring
from analysis.contact.solver import RingSolver, SolvedRing
from analysis.contact.stress import invariants
from analysis.contact.wetting import tractions
from daq.errors import InputError

# A ring with more than this fill, squeeze or stretch gets a warning.
FULL_GROOVE = 0.95
MUCH_SQUEEZE = 0.35
MUCH_STRETCH = 0.08
FEWEST_NODES = 7
"""A lip needs this many nodes for its length and peak to be trusted."""
MINOR_LIP = 0.02
"""A lip with less than this share of the load needs no fine mesh."""
LARGE_STRETCH = 2.0
CRUSHING = 12.0
"""From this many shear moduli of pressure, it is the groove's corners that stop a solve."""

FLAG_WARNINGS = {
    "coarse-lip": "a lip has too few nodes for a trustworthy length and peak. Raise mesh_density",
    "lip-leaks": "a lip lets the fluid by, and the cavity behind it is taken as filled",
    "unseated": "the fluid has got beneath the ring, which seals only on the downstream wall",
    "folded": "the rubber has folded shut on itself. The stress in the fold depends on the mesh, "
    "and oil trapped there would hold it open",
    "crushed-corner": "the rubber fills a corner of the groove more tightly than the mesh can "
    "follow, so the contact next to it is uncertain. A real ring may extrude here",
    "large-strain": "over 1 % of the rubber is stretched or squeezed more than twofold, where "
    "Mooney–Rivlin constants are seldom valid",
}


def fit_warnings(ring: Ring) -> list[str]:
    """Warnings about the way that the ring fits its groove, which need no solve."""
    found = []
    if ring.fill > FULL_GROOVE:
        found.append(
            f"The ring fills {ring.fill:.0%} of its groove, which leaves little room to swell."
        )
    if ring.squeeze > MUCH_SQUEEZE:
        found.append(f"The squeeze is {ring.squeeze:.0%}. Check the section and the diameters.")
    if abs(ring.stretch) > MUCH_STRETCH:
        found.append(
            f"The ring's diameter changes by {ring.stretch:+.0%} in its groove. Check "
            "inside_diameter."
        )
    return found


def _strained_share(solved: SolvedRing) -> float:
    """The share of the rubber's volume that is stretched or squeezed by more than LARGE_STRETCH."""
    squares, area, _ = np.moveaxis(invariants(solved.body, solved.loaded.state), -1, 0)
    volume = solved.body.elements.volume
    strained = squares / area > LARGE_STRETCH**2 + LARGE_STRETCH**-2
    return float(volume[strained].sum() / volume.sum())


def _is_crushed(solved: SolvedRing) -> bool:
    """Only the rim's nodes feel the walls, so a crushed element can bulge through them."""
    ring = solved.body.ring
    places = solved.body.mesh.nodes + solved.loaded.state.moved
    beyond = np.maximum(ring.walls[:2] - places, places - ring.walls[2:])
    return bool(beyond.max() > 1e-3 * ring.depth)


def flags(solved: SolvedRing) -> list[str]:
    """The keys of FLAG_WARNINGS that apply to a solved ring."""
    least = MINOR_LIP * sum(lip.line_load for lip in solved.lips)
    state = solved.loaded.state
    seated = tractions(solved.body, state, state.reactions[BOTTOM])
    raised = {
        "coarse-lip": any(
            len(lip.nodes) < FEWEST_NODES and lip.line_load > least for lip in solved.lips
        ),
        "lip-leaks": solved.cavities.any(),
        "unseated": not seated[state.reactions[BOTTOM] > 0].max(initial=0) > solved.sealed,
        "folded": len(state.fold_keys) > 0,
        "crushed-corner": _is_crushed(solved),
        "large-strain": _strained_share(solved) > 0.01,
    }
    return [flag for flag, present in raised.items() if present]


def state_warnings(states: Sequence[SolvedRing]) -> list[str]:
    """A warning for each flag with its pressures, and one if the number of lips changes."""
    raised = [(solved.sealed, flags(solved)) for solved in states]
    found = []
    for flag, text in FLAG_WARNINGS.items():
        pressures = [f"{sealed / 1e6:g}" for sealed, own in raised if flag in own]
        if pressures:
            found.append(f"At {', '.join(pressures)} MPa, {text} (flag {flag}).")
    if len({len(solved.lips) for solved in states}) > 1:
        counts = ", ".join(f"{len(each.lips)} at {each.sealed / 1e6:g} MPa" for each in states)
        found.append(
            f"The number of lips changes: {counts}. [contact] cannot interpolate the profile "
            "across a change; [section] needs no interpolation."
        )
    return found


def describe(failure: Stalled, ring: Ring) -> str:
    """As part of a sentence: how far the solve got, why it stopped, and what may help."""
    remedy = "Try another mesh_density, or round the section's sharp corners"
    if failure.reached and failure.reached.sealed > CRUSHING * ring.rubber.shear:
        remedy = "That is too much for so soft a rubber. Check its modulus and the pressure"
    if failure.cause == BLOW_BY:
        remedy = "Give the ring more squeeze, and check which way round it is drawn"
    if failure.cause == NO_SQUEEZE:
        return (
            f"{NO_SQUEEZE}: once fitted, it does not touch both the groove and the sliding "
            "surface. Use a higher section or a shallower groove"
        )
    if failure.reached is None:
        return f"the ring could not be squeezed into its groove: {failure.cause}. {remedy}"
    return (
        f"the section was solved up to {failure.reached.sealed / 1e6:.3g} MPa, and beyond that "
        f"{failure.cause}. {remedy}"
    )


def fitted(solver: RingSolver) -> SolvedRing:
    """The ring at no pressure. One that cannot even be fitted is bad input."""
    try:
        return solver.squeezed()
    except Stalled as failure:
        raise InputError(f"{describe(failure, solver.ring)}.") from None
