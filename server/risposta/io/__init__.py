"""Thin edges to the outside: MIDI, files, OSC, MQTT, the page and the stored memory."""
