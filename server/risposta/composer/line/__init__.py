"""The answer's line: the rules, the sources of pitches, the engine's offers and the walk."""
