"""From a request to an answer. Pure, like `music`, but only the worker and `respond` load it."""
