"""Live work on a bench: its feeds, their clocks, its outputs and its alarms."""
