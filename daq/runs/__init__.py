"""A recorded file or folder, read through its rig file."""
