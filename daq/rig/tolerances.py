"""How far a bore or a rod may be from its nominal diameter, by ISO 286."""

from bisect import bisect_left

# Up to each diameter in mm, the tolerance grades IT8 and IT9 in µm.
_GRADES = (
    (3, 14, 25),
    (6, 18, 30),
    (10, 22, 36),
    (18, 27, 43),
    (30, 33, 52),
    (50, 39, 62),
    (80, 46, 74),
    (120, 54, 87),
    (180, 63, 100),
    (250, 72, 115),
    (315, 81, 130),
    (400, 89, 140),
    (500, 97, 155),
    (630, 110, 175),
    (800, 125, 200),
    (1000, 140, 230),
)


def _grades_for(diameter: float) -> tuple[int, int]:
    """IT8 and IT9 in µm, for a diameter in m. Beyond the table, its last row holds."""
    row = bisect_left(_GRADES, round(diameter * 1e3, 6), key=lambda grades: grades[0])
    _, it8, it9 = _GRADES[min(row, len(_GRADES) - 1)]
    return it8, it9


def usual_bore_tolerance(diameter: float) -> float:
    """The tolerance in m of a honed tube in H8."""
    it8, _ = _grades_for(diameter)
    return it8 * 1e-6


def usual_rod_tolerance(diameter: float) -> float:
    """The tolerance in m of a rod in h9. A rod in f7 lies within it too."""
    _, it9 = _grades_for(diameter)
    return it9 * 1e-6
