"""`risposta presets`"""

import argparse
import shutil
from pathlib import Path

from ..errors import Refusal, shown
from ..io.files.presets import load_file, preset_paths, shipped_folder, user_folder


def run(flags: argparse.Namespace) -> None:
    if flags.copy:
        return _copy(flags.copy)
    for name, path in preset_paths().items():
        try:
            about = load_file(path).description
        except Refusal as refusal:
            about = f"cannot be used: {refusal}"
        print(f"{shown(name):<14}{shown(about)}")
    print(f"\nYour own go in {shown(user_folder())}")


def _copy(folder: Path) -> None:
    """A file that is there already may hold the user's changes, so it stays."""
    shipped = shipped_folder()
    try:
        for source in sorted(path for path in shipped.rglob("*") if path.is_file()):
            target = folder / source.relative_to(shipped)
            if target.exists():
                print(f"kept   {shown(target)}")
            else:
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, target)
                print(f"copied {shown(target)}")
    except OSError as error:
        raise Refusal(
            f"cannot copy into {shown(folder)} ({error.strerror}); choose another folder"
        ) from error
