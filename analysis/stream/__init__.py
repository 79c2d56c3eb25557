"""The streaming path, from blocks of samples to strokes. The block size changes no result."""
