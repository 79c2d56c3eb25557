"""The exit codes other than 0, on which users' scripts rely."""

PARTLY_DONE = 1
BAD_INPUT = 2
STOPPED_BY_ALARM = 3
