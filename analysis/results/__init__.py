"""All that is reported of a test: its tables, its warnings and its summary."""
