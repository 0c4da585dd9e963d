"""MIDI ports. What is peculiar to a system is in its own module, behind `system.System`."""
