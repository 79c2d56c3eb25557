"""Readers that turn recorded files into blocks of samples."""
