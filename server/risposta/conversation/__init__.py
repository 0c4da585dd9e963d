"""The conversation: a state machine with no clock and no I/O. Events come with their time."""
