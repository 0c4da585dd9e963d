"""`risposta serve`"""

import argparse
import os

from ..daemon.options import read_options
from ..daemon.service import serve
from ..io.systemd import TRIAL_VARIABLE
from ..session.start import seed_for
from .setup import phrases_to_learn, start_from


def run(flags: argparse.Namespace) -> int:
    if TRIAL_VARIABLE in os.environ:  # `doctor --service` has had systemd start this
        from .doctor import check

        return check(flags)
    start = start_from(flags)
    serve(read_options(start.options), start, seed_for(start), phrases_to_learn(start))
    return 0
