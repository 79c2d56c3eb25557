"""From operating points to hyperbolas, and to the shapes of the curves."""
