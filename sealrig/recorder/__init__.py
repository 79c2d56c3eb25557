"""Conducting a live test, and the channel to the windows that watch it."""
