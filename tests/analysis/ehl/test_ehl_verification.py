"""The solver against figures that were found another way."""

import numpy as np
import pytest
from ehl_models import ONE_LIP, THREE_LIPS, parabolas, write_model
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.stats import norm

import sealrig
from analysis.ehl import roughness
from analysis.ehl.compliance import HalfSpace, MatrixCompliance
from analysis.ehl.film import Chain, FilmState
from analysis.ehl.newton import newton
from analysis.ehl.static_contact import Lip


@pytest.mark.parametrize(
    ("lips", "speed", "sigma", "friction", "viscous", "flow", "cavities"),
    [
        (ONE_LIP, -0.025, 0.6, 262.7, 1.45, -0.704, []),
        (ONE_LIP, -0.1, 0.6, 179.2, 4.93, -4.465, []),
        (ONE_LIP, 0.1, 0.6, 134.3, 4.13, 5.936, []),
        (ONE_LIP, -0.1, 1.4, 267.1, 1.96, -7.815, []),
        (THREE_LIPS, -0.025, 0.6, 496.3, 2.19, -0.635, [1.93, 1.34]),
        (THREE_LIPS, -0.1, 0.6, 380.5, 7.92, -3.609, [1.99, 2.01]),
        (THREE_LIPS, 0.1, 0.6, 309.4, 7.08, 4.402, [3.36, 1.79]),
    ],
)
def test_reference_rows(tmp_path, command, lips, speed, sigma, friction, viscous, flow, cavities):
    found = command(
        *("ehl", write_model(tmp_path, parabolas(lips)), "--pressure", "3MPa", "--json"),
        *("--speed", f"{abs(speed)}m/s", "--roughness", f"{sigma}um"),
        *("--operation", "pump" if speed > 0 else "motor"),
    ).json
    assert found["converged"] is True
    assert found["friction_N"] == approx(friction, rel=0.002)
    assert found["viscous_friction_N"] == approx(viscous, rel=0.005)
    assert found["flow_mm3_s"] == approx(flow, rel=0.003)
    assert found["interlip_MPa"] == approx(cavities, rel=0.005)
    assert [lip["flow_mm3_s"] for lip in found["lips"]] == approx(
        [found["flow_mm3_s"]] * len(lips), rel=1e-6
    )
    assert sum(lip["friction_N"] for lip in found["lips"]) == approx(found["friction_N"])
    assert found["leakage_mm3_per_stroke"] == approx(flow * 0.3 / abs(speed), rel=0.003)


@pytest.mark.parametrize("film", [-20, -3, -0.4, 0.7, 2, 4])
def test_contact_integral_and_its_inverse(film):
    exact = quad(lambda z: (z - film) ** 1.5 * norm.pdf(z), max(film, -9), 12, epsabs=0)[0]
    assert roughness.laws(np.array([film], float)).contact == approx(exact, rel=1e-4)
    assert roughness.film_carrying(np.array([exact])) == approx(film, abs=1e-3)


def test_flow_factors_at_tabulated_films():
    film = np.array([1.0, 2.0])
    for function, values in (
        (roughness.mean_gap, [1.08332, 2.00849]),
        (roughness.pressure_flow_factor, [0.48591, 0.70635]),
        (roughness.shear_flow_factor, [0.79559, 0.72659]),
        (roughness.shear_stress_factor, [1.63659 + 1.14677, 1.74598 + 0.73207]),
        (roughness.pressure_stress_factor, [0.27641, 0.62601]),
    ):
        assert function(film) == approx(values, abs=2e-5)


def test_pocket_slider():
    """Fowell and others (2007): rigid, smooth and isoviscous, with a cavity in its pocket."""
    pieces = [np.linspace(*ends, 301) for ends in ((0, 2), (2 + 1e-6, 5), (5 + 1e-6, 10))]
    x, sigma = np.concatenate(pieces) * 1e-3, 1e-10
    film = (1.05 - 5 * x + np.repeat([0, 1, 0], 301)) * 1e-6 / sigma
    nothing = np.zeros_like(x)
    chain = Chain(
        np.diff(x), nothing, film, nothing, nothing[1:], sigma, 1.0, 1.0, 0.01, 0, 1e5, 1e5
    )
    state = newton(chain, FilmState(nothing, nothing + 1, film, 0.0), 1e-8, most=400)
    assert state.pressure.max() == approx(9.808819e6, rel=0.002)
    assert state.flow == approx(5.229635e-7, rel=0.002)
    assert x[state.fill < 1][[0, -1]] == approx([2e-3, 3.611263e-3], rel=0.002)


@pytest.mark.parametrize(("operation", "steepest"), [("pump", 8.5e9), ("motor", 11.5e9)])
@pytest.mark.parametrize("speed", [0.05, 0.5])
def test_inverse_theory_as_roughness_vanishes(tmp_path, operation, steepest, speed):
    model = write_model(tmp_path, parabolas(ONE_LIP), {'"2e-8 1/Pa"': '"0 1/Pa"'})
    found = sealrig.ehl(
        model, pressure="3MPa", speed=f"{speed}m/s", operation=operation, roughness="0.01um"
    ).summary
    film = np.sqrt(8 * 0.0387 * speed / (9 * steepest))
    assert abs(found["flow_mm3_s"]) == approx(np.pi * 0.063 * speed * film / 2 * 1e9, rel=0.03)


def test_lifted_edges_against_shooting(tmp_path):
    """Two Hertzian lips that fall to zero beside their cavity, integrated from the outlet."""
    s = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
    static = 9e6 * np.sqrt(4 * s * (1 - s))
    rows = [(5, lip, x, p / 1e6) for lip in (1, 2) for x, p in zip(s, static, strict=True)]
    found = sealrig.ehl(write_model(tmp_path, rows), pressure="5MPa", speed="0.05m/s").summary

    sigma, modulus = 0.6e-6, 4 / 3 * 14e6 / (1 - 0.499**2) * 0.6e-6**1.5 * 1e-3 * 1e13
    films = np.concatenate([np.linspace(0, 8, 2001), np.geomspace(8.1, 1e4, 50)])
    asperity = modulus * roughness.contact_integral(films)

    def film_at(x, pressure):
        load = np.interp(x, s * 1e-3, static)
        resting = min(np.interp(-load, -asperity, films), 4)
        target = resting * sigma + 1e-10 * (pressure - load)
        return np.interp(target, films * sigma - 1e-10 * asperity, films)

    def slopes(x, state, flow):
        pressure = max(state[0], 0)
        film = film_at(x, pressure)
        drag = -0.025 * sigma * (roughness.mean_gap(film) - roughness.shear_flow_factor(film))
        conductance = roughness.pressure_flow_factor(film) * (film * sigma) ** 3 / (12 * 0.0387)
        rise = (drag - flow) / conductance * np.exp(2e-8 * pressure)
        return [max(rise, 0) if state[0] <= 0 else rise, np.interp(film, films, asperity)]

    def shoot(flow):
        ends = [[5e6, 0.0]]
        for _ in range(2):
            run = solve_ivp(slopes, (0, 1e-3), ends[-1], args=(flow,), rtol=1e-5, max_step=2e-5)
            ends.append(run.y[:, -1])
        return ends

    girth = np.pi * 0.063
    guess = found["flow_mm3_s"] * 1e-9 / girth
    flow = brentq(lambda flow: shoot(flow)[-1][0] - 2e3, 0.8 * guess, 1.2 * guess, xtol=1e-12)
    _, cavity, inlet = shoot(flow)
    assert guess == approx(flow, rel=0.01)
    assert found["interlip_MPa"] == approx([cavity[0] / 1e6], rel=0.01)
    assert found["asperity_friction_N"] == approx(0.2 * girth * inlet[1], rel=0.005)
    assert film_at(1e-3, cavity[0]) > 100


def test_half_space_gives_the_hertzian_shape():
    """Elliptic pressure p0 on a half-width a bends the surface by p0·x²/(modulus·a)."""
    grid = (1 - np.cos(np.linspace(0, np.pi, 201))) / 2
    opening = HalfSpace(2e7).on([grid], [2e-3]) @ (1e6 * np.sqrt(4 * grid * (1 - grid)))
    assert opening[100] - opening == approx(1e6 / 2e7 * 1e-3 * (2 * grid - 1) ** 2, abs=1e-7)


def test_a_coarse_matrix_carries_over_to_a_fine_grid():
    coarse, fine = np.linspace(0, 1, 31) ** 1.4, np.linspace(0, 1, 151)
    body = HalfSpace(2e7)
    matrix = MatrixCompliance((Lip(coarse * 2e-3, coarse),), body.on([coarse], [2e-3]))
    load = np.sin(np.pi * fine)
    assert matrix.on([fine], [2e-3]) @ load == approx(body.on([fine], [2e-3]) @ load, rel=0.01)
