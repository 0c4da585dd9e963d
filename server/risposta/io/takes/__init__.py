"""Each stretch of playing as a MIDI duet, written so that a power cut loses little."""
