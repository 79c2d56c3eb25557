"""Running a test, and showing it to monitors, such as the window.

The recorder's side starts in `session`, which runs the loop in `recorder`. A monitor's side starts
in `monitor`. They may be in different processes, and share only `messages` and `channel`.
"""
