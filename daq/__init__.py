"""Rig files, units, file readers and the simulated bench. Internal: import `sealrig`."""
