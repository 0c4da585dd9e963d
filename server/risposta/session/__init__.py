"""What every host drives: the table of commands, and one session that carries them out."""
