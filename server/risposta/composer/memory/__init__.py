"""What the worker keeps between calls, and the part of it that one answer draws on."""
