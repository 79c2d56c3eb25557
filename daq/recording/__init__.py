"""Recordings: folders of rolling TDMS files, with the rig file and the events."""
