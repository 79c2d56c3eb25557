"""Solved sections against exact solutions, reference values and the balance of forces."""

import numpy as np
import pytest
from scipy.optimize import brentq
from section_cases import DAS, NITRILE, O_RING, solver

from analysis.contact import outline
from analysis.contact.ring import BOTTOM, DOWNSTREAM, SLIDING

SHEAR, BULK = NITRILE.shear, NITRILE.bulk
PLANE_MODULUS = 4 * SHEAR * (3 * BULK + SHEAR) / (3 * BULK + 4 * SHEAR)
BLOCK = {"kind": "rectangular", "width": 8, "height": 2, "corner_radius": 0.1, "groove_width": 11}


def middle(lip):
    return np.interp(0.5, (lip.x - lip.x[0]) / lip.length, lip.pressure)


@pytest.mark.parametrize(
    ("sealed", "load", "length", "peak"),
    [(0, 2.630, 1.120, 2.998), (5, 12.08, 1.719, 8.37), (10, 22.29, 1.932, 13.42)],
)
def test_the_o_ring_meets_the_reference(sealed, load, length, peak):
    (lip,) = solver(O_RING, 28.03, density=0.6).at(sealed * 1e6).lips
    assert (lip.line_load / 1e3, lip.length * 1e3) == pytest.approx((load, length), rel=0.02)
    assert lip.pressure.max() / 1e6 == pytest.approx(peak, rel=0.01)
    assert (lip.pressure[0], lip.pressure[-1]) == pytest.approx((sealed * 1e6, 0), abs=1)


def test_a_slightly_squeezed_o_ring_is_hertzian_up_to_its_edges():
    radius, approach = 3.55e-3 / 2, 0.0355e-3

    def half_width(load):
        return np.sqrt(4 * load * radius / (np.pi * PLANE_MODULUS))

    def shortening(load):
        return 2 * load / (np.pi * PLANE_MODULUS) * (2 * np.log(4 * radius / half_width(load)) - 1)

    load = brentq(lambda each: shortening(each) - approach, 1, 1e4)
    ring = O_RING | {"groove_diameter": 2000}
    (lip,) = solver(ring, 2000 + 2 * 0.99 * 3.55, density=1).at(0).lips
    assert (lip.line_load, lip.length) == pytest.approx((load, 2 * half_width(load)), rel=0.02)
    peak = 2 * load / (np.pi * half_width(load))
    ellipse = peak * np.sqrt(np.maximum(1 - (2 * (lip.x - lip.x[0]) / lip.length - 1) ** 2, 0))
    assert lip.pressure == pytest.approx(ellipse, abs=0.03 * peak)


@pytest.mark.parametrize(("position", "groove"), [("piston", 3996.8), ("rod", 4003.2)])
def test_a_block_follows_plane_strain_compression_and_passes_pressure_on(position, groove):
    block = solver(BLOCK | {"groove_diameter": groove}, 4000, position, 0.3)
    stress = SHEAR * (0.8**-2 - 0.8**2)
    assert middle(block.at(0).lips[0]) == pytest.approx(stress, rel=0.01)
    assert middle(block.at(1e6).lips[0]) == pytest.approx(stress + 1e6, rel=0.01)


def test_the_compliance_of_a_block_is_its_height_over_its_modulus():
    solved = solver(BLOCK | {"groove_diameter": 3996.8}, 4000, "piston", 0.3).at(0)
    (lip,), matrix = solved.lips, solved.compliance
    assert matrix.sum(1)[len(lip.x) // 2] == pytest.approx(1.6e-3 / PLANE_MODULUS, rel=0.01)
    widths = np.diff(np.concatenate([lip.x[:1], (lip.x[1:] + lip.x[:-1]) / 2, lip.x[-1:]]))
    kernel = matrix / widths / (matrix / widths).max()
    assert kernel == pytest.approx(kernel.T, abs=1e-6)
    assert np.linalg.eigvalsh(kernel).min() > -1e-6


@pytest.mark.parametrize(
    ("position", "diameter", "inside"), [("piston", 105.7, 80), ("rod", 94.1, 105)]
)
def test_a_stretched_ring_hugs_its_groove_with_its_hoop_force(position, diameter, inside):
    cord = 3.3 if position == "piston" else 2.85
    ring = O_RING | {"cord": cord, "groove_diameter": 100, "inside_diameter": inside}
    solved = solver(ring, diameter, position, 0.4).at(0)
    stretch = (100 + diameter) / 2 / (inside + cord)
    nominal = 2 * (stretch - stretch**-2) * (NITRILE.c10 + NITRILE.c01 / stretch)
    forces = solved.loaded.state.reactions.sum(1)
    # Half of the radial stress turns up in the hoop, since the ring keeps its length.
    from_squeeze = (forces[BOTTOM] + forces[SLIDING]) / 2 * (diameter - 100) / (diameter + 100)
    expected = abs(nominal) * np.pi * (cord / 2e3) ** 2 - from_squeeze
    assert forces[BOTTOM] - forces[SLIDING] == pytest.approx(expected, rel=0.03)


def test_the_downstream_wall_takes_the_pressure_on_the_annulus():
    forces = solver(O_RING, 28.03, density=0.6).at(5e6).loaded.state.reactions.sum(1)
    annulus = np.pi / 4 * (28.03e-3**2 - 21.6e-3**2)
    assert 2 * np.pi * forces[DOWNSTREAM] == pytest.approx(5e6 * annulus, rel=1e-3)


def test_points_on_a_circle_in_either_order_give_the_o_ring():
    angles = np.linspace(0, 2 * np.pi, 25) + 0.1
    points = 1.775 * np.column_stack([np.cos(angles), np.sin(angles)])
    groove = {"kind": "outline", "groove_diameter": 21.6, "groove_width": 4.8}
    for drawn, unit in ((points, "mm"), (points[::-1] / 25.4 + 3, "in")):
        section = groove | {"points": drawn.tolist(), "unit": unit}
        (lip,) = solver(section, 28.03, density=0.6).at(0).lips
        assert (lip.line_load, lip.pressure.max()) == pytest.approx((2630, 2.998e6), rel=0.01)


def test_cavity_pressures_reach_the_lips_and_leave_no_trace():
    ring = solver(DAS, 63, density=0.3)
    empty = ring.at(2e6)
    filled = ring.with_cavities(empty, np.array([1.5e6, 0.5e6]))
    ends = [(lip.pressure[0], lip.pressure[-1]) for lip in filled.lips]
    assert np.array(ends) / 1e6 == pytest.approx(np.array([(2, 1.5), (1.5, 0.5), (0.5, 0)]))
    loads = [[lip.line_load for lip in each.lips] for each in (empty, filled)]
    assert sum(loads[1]) < 0.9 * sum(loads[0])
    again = ring.with_cavities(filled, np.zeros(2))
    assert [lip.line_load for lip in again.lips] == pytest.approx(loads[0], rel=1e-3)


def test_a_cavity_takes_no_more_pressure_than_its_lips_hold():
    ring = solver(DAS, 63, density=0.3)
    solved = ring.with_cavities(ring.at(0), np.array([3e6, 0.2e6]))
    assert len(solved.lips) == 3
    assert 0.5e6 < solved.cavities[0] < solved.lips[0].pressure.max() < 3e6
    assert solved.cavities[1] == pytest.approx(0.2e6)


def test_valleys_fold_shut_without_passing_through_themselves():
    solved = solver(DAS, 63, density=0.3).at(7e6)
    assert len(solved.loaded.state.fold_keys) > 0
    assert outline.crossing(solved.body.rim(solved.loaded.state)) is None
    assert len(solved.lips) == 3
