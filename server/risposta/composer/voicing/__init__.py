"""From a line to notes: those underneath it, and their timing, touch and release."""
