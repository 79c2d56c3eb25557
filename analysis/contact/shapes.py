"""Sections from their dimensions: x from the sealed side, and height above the ring's seat."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from analysis.contact import outline as outlines
from daq.arrays import Array
from daq.errors import InputError

OUTER_FLANK = np.radians(50)
"""The slope from a DAS ring's side lips down to its faces."""
STEEPEST_FLANK = np.radians(75)
"""The steepest slope from a DAS ring's lips into its valleys."""


def _require(holds: bool, remedy: str) -> None:
    if not holds:
        raise InputError(f"these dimensions give no such section. {remedy}")


def _rounded(corners: list[tuple[float, float, float]]) -> Array:
    """The outline through corners that are each given as x, height and radius."""
    points = np.array(corners)
    _require(outlines.crossing(points[:, :2]) is None, "It crosses itself. Check each of them.")
    return outlines.rounded(points[:, :2], points[:, 2])


def o_ring(cord: float) -> Array:
    angles = np.linspace(0, 2 * np.pi, 1440, endpoint=False)
    return np.asarray(cord / 2 * np.column_stack([np.cos(angles), np.sin(angles)]))


def rectangular(width: float, height: float, corner_radius: float) -> Array:
    _require(
        2 * corner_radius <= min(width, height),
        "Make corner_radius at most half the width and half the height.",
    )
    corners = ((0.0, 0.0), (0.0, height), (width, height), (width, 0.0))
    return _rounded([(x, y, corner_radius) for x, y in corners])


def u_cup(
    width: float,
    height: float,
    heel_height: float,
    heel_width: float,
    lip_thickness: float,
    corner_radius: float,
) -> Array:
    """Two like lips that spread from the heel toward the sealed side, trimmed back at 45°."""
    _require(heel_height < height, "Make heel_height less than height, which is over the lips.")
    trim = lip_thickness / 2
    _require(heel_width + 2 * trim < width, "Make heel_width + lip_thickness less than width.")
    _require(2.2 * lip_thickness < heel_height, "Make lip_thickness under 45 % of heel_height.")
    root = width - heel_width
    slot = heel_height / 2 - lip_thickness
    # Rounding lowers a lip's edge, so its corner is raised until the rounded lips span `height`.
    edge = height / 2
    for _ in range(8):
        slope = np.arctan2(edge - heel_height / 2, root - trim)
        half_turn = (np.pi / 4 + slope) / 2
        edge = height / 2 + corner_radius * (np.cos(np.pi / 4 - half_turn) / np.cos(half_turn) - 1)
    half = [
        (root, slot * 0.8, slot),
        (0.0, edge - lip_thickness, corner_radius),
        (0.0, edge - trim, corner_radius),
        (trim, edge, corner_radius),
        (root, heel_height / 2, width),
        (width, heel_height / 2, corner_radius),
    ]
    return _rounded(half + [(x, -y, radius) for x, y, radius in reversed(half)])


def das(
    width: float,
    height: float,
    side_lip_height: float,
    corner_radius: float,
    valley_height: float | None,
    lip_spacing: float | None,
    main_lip_radius: float | None,
    side_lip_radius: float | None,
) -> Array:
    """A block with a main lip between two side lips: round crests, and round valleys between."""
    spacing = lip_spacing or width / 3
    main = main_lip_radius or width / 6
    side = side_lip_radius or width / 12
    valley = valley_height or min(height, side_lip_height) - spacing / 3
    _require(valley < min(height, side_lip_height), "Make valley_height less than both lips'.")
    _require(spacing + side <= width / 2, "Make lip_spacing + side_lip_radius at most width/2.")
    crests = np.array([main, side])
    rises = np.array([height, side_lip_height]) - valley

    def flanks(radius: float) -> tuple[Array, Array]:
        """Each flank's slope, and its reach from the crest to a valley of this radius."""
        slopes = np.arccos(np.maximum(1 - rises / (crests + radius), np.cos(STEEPEST_FLANK)))
        return slopes, (crests + radius) * np.tan(slopes / 2) + rises / np.tan(slopes)

    least = 0.02 * spacing
    _require(
        flanks(least)[1].sum() < spacing,
        "The lips leave no room for a valley. Raise valley_height, or use smaller lip radii.",
    )
    # The valley's radius is that at which its two flanks just span the distance between the lips.
    radius = brentq(lambda each: flanks(each)[1].sum() - spacing, least, 1e6 * spacing, xtol=1e-15)
    slopes, (bottom, _) = flanks(radius)
    inner, outer = np.tan(slopes / 2)
    shoulder = spacing + side * np.tan(OUTER_FLANK / 2)
    foot = side_lip_height - (width / 2 - shoulder) * np.tan(OUTER_FLANK)
    _require(foot > 2 * corner_radius, "Make lip_spacing larger, or the ring higher.")
    half = [
        (main * inner, height, main),
        (bottom - radius * inner, valley, radius),
        (bottom + radius * outer, valley, radius),
        (spacing - side * outer, side_lip_height, side),
        (shoulder, side_lip_height, side),
        (width / 2, foot, side),
        (width / 2, 0.0, corner_radius),
    ]
    return _rounded(half + [(-x, y, size) for x, y, size in reversed(half)])


def from_points(points: Array, corner_radius: float) -> Array:
    """A drawn outline, with its corners rounded.

    Each row of `points` holds x, the height, and the corner's own radius or NaN.
    """
    numbered = outlines.without_repeats(np.column_stack([points, np.arange(len(points)) + 1]))
    corners = numbered[:, :2]
    radii = numbered[:, 2]
    numbers = numbered[:, 3].astype(int)
    if len(corners) < 3:
        raise InputError("the outline encloses nothing. Give three or more different points.")
    if sides := outlines.crossing(corners):
        one, other = (f"{numbers[i]} to {numbers[(i + 1) % len(numbers)]}" for i in sides)
        raise InputError(
            f"the outline crosses itself: the side from point {one} meets the side from point "
            f"{other}. List the points in their order round the section."
        )
    plain = np.isnan(radii)
    curves = outlines.curve_angles(corners) * (plain & np.roll(plain, -1))
    outline = outlines.rounded(corners, np.where(plain, corner_radius, radii), curves)
    coarse = outlines.along(outline, np.linspace(0, outlines.stations(outline)[-1], 1001)[:-1])
    if outlines.crossing(coarse):
        raise InputError(
            "the outline crosses itself once its corners are rounded. Use smaller radii."
        )
    return outline


BY_DIMENSIONS: dict[str, Callable[..., Array]] = {
    "o-ring": o_ring,
    "rectangular": rectangular,
    "u-cup": u_cup,
    "das": das,
}
