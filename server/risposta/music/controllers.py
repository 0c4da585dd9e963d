"""The MIDI controller numbers that Risposta reads or sends."""

SUSTAIN, SOUND_OFF, RESET, NOTES_OFF = 64, 120, 121, 123
RELEASING_KEYS = (SOUND_OFF, NOTES_OFF)
