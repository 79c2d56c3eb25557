"""What the window needs beyond the public functions."""
