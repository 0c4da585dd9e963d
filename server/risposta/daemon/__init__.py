"""The running instrument: the conversation, wired to its edges and its worker."""
