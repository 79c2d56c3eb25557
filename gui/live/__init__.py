"""Watching and running a test."""
