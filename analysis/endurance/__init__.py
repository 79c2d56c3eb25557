"""Friction and leakage over distance: running-in, the kind of curve, and failure."""
