"""`risposta serve`"""

import argparse

from ..daemon.options import read_options
from ..daemon.service import serve
from .setup import phrases_to_learn, preset_from, seed_from


def run(flags: argparse.Namespace) -> None:
    preset = preset_from(flags)
    serve(read_options(preset.options), preset, seed_from(preset), phrases_to_learn(preset))
