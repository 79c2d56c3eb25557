"""Friction, strokes, points, fits, the calculation and the report. Internal: import `sealrig`."""
