"""The example sections on three mesh densities, each from an empty cache: figures and times.

Run as `python benchmarks/contact_sections.py [NAME...]`. It exits with 1 if a target is missed.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import sealrig

EXAMPLES = Path(__file__).parents[1] / "rig_configs" / "sections"
DENSITIES = (0.5, 1, 2)
PRESSURES = {"o-ring": (0, 5, 10, 16), "u-cup": (0, 5, 10), "das": (0, 5, 10)}
SECONDS_TO_10_MPA = {"o-ring": 15, "das": 60}
O_RING = {0: (2.630, 1.120, 2.998), 5: (12.08, 1.719, 8.37), 10: (22.29, 1.932, 13.42)}
"""Line load in N/mm, length in mm and peak in MPa, from a separately written program."""
O_RING_TOLERANCE = (0.02, 0.02, 0.01)


def model_with_density(name, density, folder):
    model = Path(folder) / "model.toml"
    text = (EXAMPLES / f"{name}.toml").read_text("utf-8")
    model.write_text(text.replace("[section]", f"[section]\nmesh_density = {density}"), "utf-8")
    return model


def run(name, density, folder):
    """Print a row for each pressure, and yield each target that is missed."""
    os.environ["SEALRIG_STATE_DIR"] = folder
    model = model_with_density(name, density, folder)
    started = time.perf_counter()
    for pressure in PRESSURES[name]:
        found = sealrig.contact(model, pressure=f"{pressure} MPa", progress=False).summary
        seconds = time.perf_counter() - started
        case = f"{name} x{density} at {pressure} MPa"
        if not found["converged"]:
            yield f"{case}: reached only {found['reached_MPa']:.3g} MPa"
            return
        length = sum(lip["length_mm"] for lip in found["lips"])
        figures = (found["line_load_N_mm"], length, max(lip["peak_MPa"] for lip in found["lips"]))
        print(
            f"{name:7} {density:7} {found['elements']:8} {pressure:4} {len(found['lips']):4}",
            *(f"{figure:8.3f}" for figure in figures),
            f"{found['max_von_mises_MPa']:9.2f} {seconds:7.1f}  {found['flags']}",
            flush=True,
        )
        reference = O_RING.get(pressure) if name == "o-ring" else None
        if reference and (abs(np.divide(figures, reference) - 1) > O_RING_TOLERANCE).any():
            yield f"{case}: outside the tolerance of {reference}"
        if (density, pressure) == (1, 10) and seconds > SECONDS_TO_10_MPA.get(name, np.inf):
            yield f"{case}: slower than {SECONDS_TO_10_MPA[name]} s"


def main():
    print("section density elements  MPa lips     N/mm       mm peak MPa von Mises total s")
    missed = []
    for name in sys.argv[1:] or PRESSURES:
        for density in DENSITIES:
            with tempfile.TemporaryDirectory() as folder:
                missed += run(name, density, folder)
    print(*(f"MISSED {each}" for each in missed), sep="\n")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
