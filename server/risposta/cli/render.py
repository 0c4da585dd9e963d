"""`risposta render`"""

import argparse
from pathlib import Path

from ..control.settings import Settings
from ..errors import Refusal, shown
from ..io.files.access import check_output
from ..io.files.duet import read_duet
from ..io.files.wav import Rendering, write_wav
from .setup import with_progress


def run(flags: argparse.Namespace) -> None:
    output = flags.output or Path(f"{flags.input.stem}.wav")
    if output.suffix.lower() != ".wav":
        raise Refusal(f"render writes sound, so {shown(output)} must end in .wav")
    if output.exists() and not flags.output:
        raise Refusal(f"{shown(output)} is there already; name the output with -o")
    check_output(output, [flags.input])
    sound = Rendering(*read_duet(flags.input), Settings.volume)
    write_wav(output, sound.seconds, with_progress(sound, "making the sound"))
    print(f"wrote {shown(output)}")
