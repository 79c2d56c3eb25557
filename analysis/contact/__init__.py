"""A seal's static contact from its section, by axisymmetric large-strain finite elements.

x is axial and rises away from the sealed side. y is the radius for a piston seal and minus the
radius for a rod seal, so that it always rises toward the sliding surface. Outlines run clockwise:
from the sealed side along the sliding side, and back along the groove. Forces are per radian.
"""
