"""What is made of the playing: calls, chords, and which hand played what."""
