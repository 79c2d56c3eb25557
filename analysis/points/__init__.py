"""From strokes to operating points, with their flags and their uncertainty."""
