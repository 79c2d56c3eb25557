"""A simulated bench with a known friction law. It shares no code with the analysis it tests."""
