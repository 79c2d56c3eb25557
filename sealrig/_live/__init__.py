"""The recorder, and the channel by which a monitor reaches it."""
