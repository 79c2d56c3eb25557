"""Mixed elastohydrodynamic lubrication of a seal with any number of lips. See docs/ehl.md."""
