"""The preferences that guide the walk."""
