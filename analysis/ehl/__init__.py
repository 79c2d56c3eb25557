"""Mixed elastohydrodynamic lubrication (EHL) of a seal with any number of lips.

docs/ehl.md gives the equations. From the outside in, a solve goes through `conditions` (all
combinations), `sweep` (many points), `coupling` (one point, with its static contact), `solver`
(finer and finer grids), `newton` (one grid) and `film` (the equations). Everything is in SI, with
gauge pressures.
"""
