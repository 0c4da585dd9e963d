"""The voice that answers."""
