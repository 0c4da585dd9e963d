"""The frame of a whole phrase: a tune over an accompaniment, in the bars of the call."""
