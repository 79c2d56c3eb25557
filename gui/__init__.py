"""The desktop application: views and wiring, and no numerics."""
