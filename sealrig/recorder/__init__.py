"""Running a test, and showing it to monitors, such as the window.

The recorder's side starts in `session`, which runs the loop in `recorder`. A monitor's side starts
in `sealrig.review.monitor`. They may be in different processes, and exchange `messages` over one of
the `links`.
"""
