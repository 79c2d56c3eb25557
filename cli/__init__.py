"""The `sealrig` command: flags and printing."""
