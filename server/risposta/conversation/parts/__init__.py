"""A voice of our own: its draft, its performance, and the notes that it has sounding."""
