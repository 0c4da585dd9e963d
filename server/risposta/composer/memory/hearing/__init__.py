"""Hears a phrase with no tempo, bar or chart: its tune, and its stretches of one harmony."""
