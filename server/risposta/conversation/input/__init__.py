"""What comes in: MIDI, keys, echoes, mapped controls, and the way through to the synthesizer."""
