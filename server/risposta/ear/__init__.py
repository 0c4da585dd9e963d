"""The way from sound to notes, for one voice or instrument. It is pure, and hears as it goes."""
