"""The composer's taste: preferences, each with a name, a sentence and a weight.

None can break a rule: the walk only ever chooses among the pitches that the order stack offers.
"""

from . import harmony, joins, line, passages
from .preference import PREFERENCES, Taste

__all__ = ["PREFERENCES", "Taste", "harmony", "joins", "line", "passages"]
