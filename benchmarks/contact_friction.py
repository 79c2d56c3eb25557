"""How much the friction of a section depends on its mesh."""

import tempfile

from contact_sections import DENSITIES, model_with_density

import sealrig

SPEEDS = ("0.1 m/s", "0.5 m/s")


def main():
    print("Friction in N at 3 MPa: motor at", *SPEEDS, "and then pump at both")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("o-ring", "u-cup", "das"):
            for density in DENSITIES:
                model = model_with_density(name, density, folder)
                points = sealrig.ehl(
                    model, pressure="3 MPa", speed=SPEEDS, operation=("motor", "pump")
                ).points
                figures = (f"{value:8.1f}" for value in points["friction_N"])
                print(f"{name:7} x{density:<4}", *figures, *set(points["flags"]), flush=True)


if __name__ == "__main__":
    main()
