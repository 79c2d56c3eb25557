"""The discrete equations against finite differences and closed forms."""

import numpy as np
import pytest
from section_cases import DAS, NITRILE, O_RING, seal

from analysis.contact import elements, fluid_load, outline
from analysis.contact.folds import Folds
from analysis.contact.mesh import mesh_outline
from analysis.contact.mesh_sizes import element_sizes

TRIANGLE = np.array([[[0, 5], [1, 5], [0.2, 6], [0.5, 4.95], [0.6, 5.5], [0.1, 5.5]]])


def differences(function, at, step=1e-6):
    steps = step * np.eye(at.size).reshape(-1, *at.shape)
    return np.array([(function(at + each) - function(at - each)) / (2 * step) for each in steps])


@pytest.mark.parametrize("side", [1, -1])
def test_element_force_and_stiffness_are_the_derivatives_of_mooney_rivlin_energy(side):
    shape = elements.elements_at(TRIANGLE - [0, 11 * (side < 0)])
    moved = 0.03 * np.random.default_rng(1).normal(size=(1, 7, 2))

    def energy(moved):
        gradient, invariants = elements.deformation(shape, moved)
        squares = np.dstack([np.linalg.svd(gradient)[1], invariants[..., 2]]) ** 2
        volume = np.sqrt(squares.prod(-1))
        squares /= volume[..., None] ** (2 / 3)
        density = NITRILE.c10 * squares.sum(-1) + NITRILE.c01 * (1 / squares).sum(-1)
        density += NITRILE.pointwise_bulk / 8 * (volume - 1 / volume) ** 2
        swelling = elements.swelling(shape, invariants)
        return (density * shape.volume).sum() + NITRILE.mixed_bulk / 2 * (swelling**2).sum()

    def linear(moved):
        swelling = elements.swelling(shape, elements.deformation(shape, moved)[1])
        return elements.linearise(shape, NITRILE, moved, NITRILE.mixed_bulk * swelling)

    force, stiffness = linear(moved).force[0], linear(moved).stiffness[0]
    assert force == pytest.approx(differences(energy, moved), abs=1e-7 * abs(force).max())
    expected = differences(lambda each: linear(each).force[0], moved)
    assert stiffness == pytest.approx(expected, abs=1e-7 * abs(stiffness).max())


def test_von_mises_is_the_true_stress_of_a_pulled_bar():
    stretch = 1.6
    invariants = np.array([2 / stretch, 1 / stretch, stretch])
    expected = 2 * (stretch**2 - 1 / stretch) * (NITRILE.c10 + NITRILE.c01 / stretch)
    assert NITRILE.von_mises(invariants) == pytest.approx(expected)


def test_fluid_all_round_a_ring_pushes_it_inward_by_pressure_times_area():
    angles = -np.linspace(0, 2 * np.pi, 80, endpoint=False)
    rim = np.column_stack([np.cos(angles), 7 + np.sin(angles)])
    pressures = np.full(40, 3.0)
    assert fluid_load.fluid_force(rim, pressures).sum(0) == pytest.approx([0, -3 * np.pi], abs=1e-4)
    matrix = np.zeros((160, 160))
    unknowns = (2 * fluid_load.edge_nodes(80)[..., None] + [0, 1]).reshape(-1, 6)
    np.add.at(
        matrix, (unknowns[..., None], unknowns[:, None]), fluid_load.fluid_stiffness(rim, pressures)
    )
    expected = -differences(lambda each: fluid_load.fluid_force(each, pressures).ravel(), rim)
    assert matrix == pytest.approx(expected, abs=1e-6)


def test_fold_distances_have_the_right_derivatives_and_a_crossing_is_seen():
    free = np.array([[0, 9], [1, 9], [1.5, 7], [2.2, 9.3], [3, 9], [3, 5], [0, 5]], float)
    closed, folds = free.copy(), Folds(free)
    closed[[1, 3], 0] = 1.5, 1.62
    pairs = folds.pairs(closed)
    assert {0 < share < 1 for share in pairs.shares} == {True, False}
    for index, trio in enumerate(pairs.trios):

        def shifted(places, trio=trio):
            rim = closed.copy()
            rim[trio] = places
            return folds.pairs(rim)

        rates = differences(lambda each, i=index: shifted(each).distances[i], closed[trio])
        assert pairs.rates[index] == pytest.approx(rates, abs=1e-6)
        curvatures = differences(lambda each, i=index: shifted(each).rates[i], closed[trio])
        assert pairs.curvatures[index] == pytest.approx(curvatures, abs=1e-5)
    closed[1, 0] = 1.9
    assert folds.pairs(closed) is None


@pytest.mark.parametrize(("section", "diameter"), [(O_RING, 28.03), (DAS, 63)])
def test_a_mesh_has_the_volume_of_its_ring(section, diameter):
    ring = seal(section, diameter)
    mesh = mesh_outline(ring.outline, element_sizes(ring, 0.5))
    volume = elements.elements_at(mesh.nodes[mesh.triangles]).volume
    assert volume.min() > 0
    assert volume.sum() == pytest.approx(outline.ring_volume(ring.outline), rel=1e-4)
