"""A seal's static contact from its section, by axisymmetric large-strain finite elements.

x is axial and rises away from the sealed side. y is the radius for a piston seal and minus the
radius for a rod seal, so that it always rises toward the sliding surface. Outlines run clockwise:
from the sealed side along the sliding side, and back along the groove. Forces are per radian.

The "rim" is the chain of mesh nodes along the outline. Three of them make an edge: a corner of an
element, the middle of its side, and the next corner.

From the outside in, a solve goes through `series` (the pressures asked for), `solver` (the cache),
`pressure_steps` (load steps), `loading` (the fluid's reach), `newton` (one equilibrium) and
`active_set` (one step). docs/contact.md describes the method.
"""
