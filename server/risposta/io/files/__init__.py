"""Users' files: MIDI files and presets."""
