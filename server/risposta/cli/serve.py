"""`risposta serve`"""

import argparse
import os

from ..daemon.options import read_options
from ..daemon.service import serve
from ..io.systemd import TRIAL_VARIABLE
from .setup import phrases_to_learn, preset_from, seed_from


def run(flags: argparse.Namespace) -> int:
    if TRIAL_VARIABLE in os.environ:  # `doctor --service` has had systemd start this
        from .doctor import check

        return check(flags)
    preset = preset_from(flags)
    serve(read_options(preset.options), preset, seed_from(preset), phrases_to_learn(preset))
    return 0
