"""Bass, chords and drums, out of what the player has played. It never waits for the worker."""
