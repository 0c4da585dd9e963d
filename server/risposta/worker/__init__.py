"""Composing in a process of its own, so that the event loop never waits for it."""
