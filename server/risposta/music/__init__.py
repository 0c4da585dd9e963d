"""Notes, phrases, anchors and requests as plain values: no clock, no I/O and no numpy."""
