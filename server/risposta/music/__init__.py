"""Music as pure functions and values: no clock, no I/O."""
