"""What the public functions share: their arguments, their input files and their output."""
