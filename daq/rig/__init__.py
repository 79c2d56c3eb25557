"""The rig file and programme files: what users type to describe a bench and a test."""
