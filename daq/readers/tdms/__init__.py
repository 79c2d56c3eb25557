"""NI's TDMS files."""
