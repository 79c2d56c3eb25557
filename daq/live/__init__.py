"""Running a bench: reading its sources, driving its outputs and watching its limits."""
