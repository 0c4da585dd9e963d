"""A test of a preference must fail without it."""

import functools
from dataclasses import replace
from unittest.mock import patch

import pytest

from risposta.composer.taste import PREFERENCES


def without(*names):
    return patch.dict(PREFERENCES, {name: replace(PREFERENCES[name], weight=0) for name in names})


def shows(*names):
    """Runs the test as it is, and then with each of these switched off, when it must fail."""

    def decorate(test):
        @functools.wraps(test)
        def with_and_without(*arguments, **named):
            test(*arguments, **named)
            for name in names:
                with without(name), pytest.raises(AssertionError):
                    test(*arguments, **named)
                    pytest.fail(f"it passes without {name}")

        return with_and_without

    return decorate
