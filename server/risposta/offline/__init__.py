"""The session on a virtual clock, for Python programs, `respond`, `demo` and the tests."""
