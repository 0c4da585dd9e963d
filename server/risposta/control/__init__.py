"""What a musician can set and command, and how their words for it are read."""
