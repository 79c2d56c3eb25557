"""Block size, units and the order of test steps change no result."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenarios import BENCH, RIG, analyse, ideal, seeded, signals, stream, with_errors

import sealrig
from analysis.stream.pipeline import Pipeline
from daq.rig.rig_file import parse_rig
from daq.simulator.bench import grid

STEPS = grid([4e6, 8e6], [0.05, 0.1, 0.2], cycles=2)


def troubled_run():
    """With a gap, a long pause, a long rest, missing values, a spike, a clipped load, and a
    stretch in which the position is held."""
    table = signals(BENCH, STEPS)
    table.loc[6000:7999, "position"] = np.repeat(table["position"][6000:8000:20].to_numpy(), 20)
    table = table[~table["time"].between(5.0, 5.4)].reset_index(drop=True)
    table.loc[3000:, "time"] += 30
    rest = table.iloc[[-1] * 3000].assign(time=table["time"].iloc[-1] + np.arange(1, 3001) / 100)
    table = pd.concat(
        [table, rest, table[:2000].assign(time=table["time"] + 200)], ignore_index=True
    )
    table.loc[[700, 4000, 4001], "p1"] = np.nan
    table.loc[5000, "position"] = 0.4
    return table.assign(load=table["load"].clip(upper=25_200))


TROUBLED = troubled_run()


@seeded(12)
@given(
    st.lists(st.integers(0, 40) | st.integers(1, 6000), min_size=1, max_size=8).filter(any),
    st.sampled_from(["0 ms", "37 ms"]),
)
def test_block_size_changes_nothing(sizes, delay):
    rig = parse_rig(with_errors(RIG, load=f'delay = "{delay}"'))
    whole, pipeline, done = stream(TROUBLED, rig), Pipeline(rig), 0
    columns = {name: values.to_numpy() for name, values in TROUBLED.items()}
    while done < len(TROUBLED):
        for size in sizes:
            pipeline.feed({name: values[done : done + size] for name, values in columns.items()})
            done += size
    parts = pipeline.finish()
    assert len(whole.strokes) > 24
    assert len(whole.clipped["load"]) > 0
    pd.testing.assert_frame_equal(parts.strokes, whole.strokes, check_exact=True)
    pd.testing.assert_frame_equal(parts.windows, whole.windows, check_exact=True)
    np.testing.assert_array_equal(parts.gaps, whole.gaps)
    np.testing.assert_array_equal(parts.clipped["load"], whole.clipped["load"])
    np.testing.assert_array_equal(
        parts.outline.extremes("friction"), whole.outline.extremes("friction")
    )
    assert parts.reversals.keys() == whole.reversals.keys()
    for stroke, excerpt in whole.reversals.items():
        np.testing.assert_array_equal(parts.reversals[stroke], excerpt)
    assert (parts.position_spikes, parts.dropped_rows) == (1, 3)


@pytest.mark.parametrize("wild", [0.0, np.nan, np.inf, 1e300])
def test_a_dropped_last_row_may_have_any_time(wild):
    table = signals(BENCH, STEPS)
    torn = pd.concat([table, table[-1:].assign(time=wild, load=np.nan)])
    found, expected = (stream(each, parse_rig(RIG)) for each in (torn, table))
    pd.testing.assert_frame_equal(found.windows, expected.windows, check_exact=True)
    assert found.dropped_rows == 1


UNITS = {
    "time": {"s": 1, "ms": 1e-3, "min": 60},
    "position": {"m": 1, "mm": 1e-3, "in": 0.0254, "µm": 1e-6},
    "p1": {"Pa": 1, "bar": 1e5, "barg": 1e5, "psi": 6894.757293168, "N/mm²": 1e6},
    "p2": {"MPa": 1e6, "kPa": 1e3, "kgf/cm2": 98066.5},
    "load": {"N": 1, "kN": 1e3, "daN": 10, "kgf": 9.80665, "kip": 4448.2216152605},
}


@seeded(12)
@given(
    st.fixed_dictionaries({role: st.sampled_from(list(sizes)) for role, sizes in UNITS.items()}),
    st.sampled_from(["63 mm", "6.3 cm", "0,063 m", "2.48031496063 in"]),
    st.sampled_from([0.0, 86_400.0]),
)
def test_units_change_nothing(tmp_path_factory, units, bore, clock_start):
    folder, table = tmp_path_factory.mktemp("units"), signals(BENCH, STEPS)
    logged = table.assign(time=table["time"] + clock_start)
    logged = {f"{role} [{unit}]": logged[role] / UNITS[role][unit] for role, unit in units.items()}
    logged["temperature [°F]"] = table["temperature"] * 1.8 - 459.67
    pd.DataFrame(logged).to_csv(folder / "run.csv", index=False)
    channels = "\n".join(f'{role} = {{ column = "{role}" }}' for role in (*units, "temperature"))
    rig = RIG.split("[channels]")[0].replace("63 mm", bore) + f"[channels]\n{channels}"
    (folder / "rig.toml").write_text(rig, encoding="utf-8")
    results, expected = sealrig.analyze(folder / "run.csv", folder / "rig.toml"), analyse(table)
    columns = ["start_s", "speed_m_s", "pressure_MPa", "friction_N", "peak_friction_N"]
    np.testing.assert_allclose(results.strokes[columns], expected.strokes[columns], rtol=1e-6)
    columns = ["c1", "c2"]
    np.testing.assert_allclose(
        results.coefficients[columns], expected.coefficients[columns], rtol=1e-6
    )


@seeded(12)
@given(st.permutations(STEPS))
def test_order_of_steps_changes_nothing(steps):
    results, expected = (analyse(signals(ideal(BENCH), order)) for order in (steps, STEPS))
    columns = ["pressure_MPa", "speed_m_s", "strokes", "friction_N"]
    np.testing.assert_allclose(results.points[columns], expected.points[columns], rtol=1e-6)
    assert list(results.coefficients["c2"]) == pytest.approx(
        list(expected.coefficients["c2"]), rel=1e-6
    )
    assert results.summary["test"] == "characteristic"
