"""The model file's [section] table: a ring by its dimensions or its outline, and its groove."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from analysis.contact import outline as outlines
from analysis.contact import shapes
from analysis.contact.ring import Ring, check_fit
from analysis.contact.rubber import Rubber
from daq import units
from daq.arrays import Array
from daq.errors import InputError, located
from daq.rig.seal import o_ring_width
from daq.toml_files import Length, TomlTable, Word

MOST_POINTS = 5000
CORNER_RADIUS = 0.03
"""The default radius of a corner, as a share of the lesser of the section's width and height."""

_COMMON = {"kind", "inside_diameter", "groove_diameter", "groove_width", "mesh_density"}
# For each kind of section, the keys that it needs and those that it may have.
_KEYS = {
    "o-ring": (("cord",), ()),
    "rectangular": (("width", "height"), ("corner_radius",)),
    "u-cup": (
        ("width", "height", "heel_height", "heel_width", "lip_thickness"),
        ("corner_radius",),
    ),
    "das": (
        ("width", "height", "side_lip_height"),
        ("valley_height", "lip_spacing", "main_lip_radius", "side_lip_radius", "corner_radius"),
    ),
    "outline": (("points", "unit"), ("corner_radius",)),
}


def _points(data: Any) -> tuple[tuple[float, ...], ...]:
    if not isinstance(data, list) or not 3 <= len(data) <= MOST_POINTS:
        raise InputError(f"give 3 to {MOST_POINTS} points, such as [[0, 0], [4, 0], [2, 3]].")
    for number, point in enumerate(data, 1):
        numeric = isinstance(point, list) and all(type(each) in (int, float) for each in point)
        if not (numeric and len(point) in (2, 3) and np.isfinite(point).all()):
            raise InputError(
                f"point {number} is {point!r}. Write it as [axial, height] or [axial, height, "
                'radius] in plain numbers, and give their unit once, such as unit = "mm".'
            )
        if len(point) == 3 and point[2] <= 0:
            raise InputError(f"point {number} needs a radius above zero. Give one, or none.")
    return tuple(tuple(map(float, point)) for point in data)


class SectionTable(TomlTable):
    kind: Annotated[Literal["o-ring", "rectangular", "u-cup", "das", "outline"], Word]
    groove_diameter: Length
    groove_width: Length
    inside_diameter: Length | None = None
    mesh_density: Annotated[float, Field(ge=0.25, le=8)] = 1.0
    cord: Length | None = None
    width: Length | None = None
    height: Length | None = None
    corner_radius: Length | None = None
    heel_height: Length | None = None
    heel_width: Length | None = None
    lip_thickness: Length | None = None
    side_lip_height: Length | None = None
    valley_height: Length | None = None
    lip_spacing: Length | None = None
    main_lip_radius: Length | None = None
    side_lip_radius: Length | None = None
    points: Annotated[tuple[tuple[float, ...], ...], PlainValidator(_points)] | None = None
    unit: str | None = None

    @model_validator(mode="after")
    def _has_the_keys_of_its_kind(self) -> Self:
        needed, optional = _KEYS[self.kind]
        keys = f'kind = "{self.kind}" needs {", ".join(needed)}'
        for key in needed:
            if key not in self.model_fields_set:
                raise InputError(f"{key} is missing. Add it: {keys}.")
        foreign = sorted(self.model_fields_set - _COMMON - {*needed, *optional})
        if foreign:
            raise InputError(f"{foreign[0]} belongs to another kind of section. Remove it: {keys}.")
        return self

    def _drawn(self) -> Array:
        """The free section, in m along the axis and in height above its seat."""
        needed, optional = _KEYS[self.kind]
        given = {key: getattr(self, key) for key in (*needed, *optional)}
        if self.kind == "outline":
            with located("unit"):
                scale = units.conversion(given["unit"], units.LENGTH).scale
            points = scale * np.array([(*point, np.nan)[:3] for point in given["points"]])
            radius = self.corner_radius or CORNER_RADIUS * np.ptp(points[:, :2], axis=0).min()
            with located("points"):
                return shapes.from_points(points, radius)
        if "corner_radius" in given and self.corner_radius is None:
            given["corner_radius"] = CORNER_RADIUS * min(given["width"], given["height"])
        return shapes.BY_DIMENSIONS[self.kind](**given)

    def ring(self, diameter: float, position: str, rubber: Rubber) -> Ring:
        """The ring in its groove, against a sliding surface of this diameter."""
        side = 1 if position == "piston" else -1
        sliding, bottom = side * diameter / 2, side * self.groove_diameter / 2
        if bottom >= sliding:
            raise InputError(
                f"a {position} seal's groove_diameter must be {'below' if side > 0 else 'above'} "
                f"the diameter of {diameter * 1e3:.6g} mm. Check both, and the position."
            )
        drawn = self._drawn()
        if outlines.area(drawn) > 0:
            drawn = drawn[::-1]  # Outlines run clockwise.
        drawn = drawn - (drawn[:, 0].max(), drawn[:, 1].min())
        # The seat is the y of the free ring's face toward the groove: its outside on a rod.
        if self.inside_diameter is None:
            seat = bottom
        elif position == "piston":
            seat = self.inside_diameter / 2
        else:
            seat = -self.inside_diameter / 2 - drawn[:, 1].max()
        ring = Ring(
            outline=_from_the_sealed_side(drawn) + np.array([0.0, seat]),
            rubber=rubber,
            sliding=sliding,
            bottom=bottom,
            groove_width=self.groove_width,
            width=o_ring_width(self.cord) if self.cord else float(np.ptp(drawn[:, 0])),
            density=self.mesh_density,
        )
        check_fit(ring)
        return ring


def _from_the_sealed_side(outline: Array) -> Array:
    """The same outline, starting where it first crosses half its height on the sealed side."""
    above = outline[:, 1] - outline[:, 1].max() / 2
    rising = np.flatnonzero((above <= 0) & (np.roll(above, -1) > 0))
    sides = outlines.sides(outline)[rising]
    crossings = outline[rising] - sides * (above[rising] / sides[:, 1])[:, None]
    first = crossings[:, 0].argmin()
    turned = np.vstack([crossings[first], np.roll(outline, -rising[first] - 1, 0)])
    return outlines.without_repeats(turned)
