"""The preferences that choose an answer's passages and its outline."""
