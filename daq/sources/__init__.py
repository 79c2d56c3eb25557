"""Live sources: NI cards, serial devices, the simulated bench, and those of other packages."""
