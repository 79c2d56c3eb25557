"""Measured friction beside the hyperbola calculation and the EHL model."""
