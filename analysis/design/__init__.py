"""Friction at a working point, the O-ring formula, and the planning of a test."""
