"""The transport, the place in the tune, and whose turn it is."""
