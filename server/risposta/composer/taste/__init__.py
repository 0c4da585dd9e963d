"""The composer's taste: preferences, each with a name, a sentence and a weight.

The preferences themselves are in `frame/preferences` and `line/preferences`. None can break a rule:
the walk only ever chooses among the pitches that the order stack offers.
"""

from .preference import PREFERENCES, Taste

__all__ = ["PREFERENCES", "Taste"]
