"""The MIDI controller numbers that Risposta reads or sends."""

MODULATION, SUSTAIN, SOUND_OFF, RESET, NOTES_OFF = 1, 64, 120, 121, 123
RELEASING_KEYS = (SOUND_OFF, NOTES_OFF)
HOLDING_PEDALS = (SUSTAIN, 66, 67, 69)  # with sostenuto, soft and hold 2
DRUM_CHANNEL = 10
