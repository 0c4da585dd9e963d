"""The stored memory."""
