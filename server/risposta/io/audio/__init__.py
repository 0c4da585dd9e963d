"""The computer's own audio. The daemon's process loads only the edges, `keeper` and `protocol`."""
