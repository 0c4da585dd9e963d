"""Where each named memory is kept. `default` is the memory file, and the rest lie beside it."""

import os
import re
from pathlib import Path
from urllib.parse import unquote

from ...control.settings import Settings
from ...conversation.memory import same_bank

_PREFIX = "bank-"  # which keeps clear of Windows' CON and NUL
_SUFFIX = ".db"
_UNSAFE = re.compile(r"[^A-Za-z0-9 _\-\x80-\U0010ffff]")


def bank_names(memory: Path) -> list[str]:
    try:
        files = os.listdir(_folder(memory))
    except OSError:
        files = []
    ours = (name for name in files if name.startswith(_PREFIX) and name.endswith(_SUFFIX))
    names = (unquote(name.removeprefix(_PREFIX).removesuffix(_SUFFIX)) for name in ours)
    return [Settings.bank, *sorted(names, key=same_bank)]


def bank_path(memory: Path, name: str) -> Path:
    """The bank's file, in whatever letter case it was first named."""
    name = next((old for old in bank_names(memory) if same_bank(old) == same_bank(name)), name)
    return memory if name == Settings.bank else path_as_spelled(memory, name)


def path_as_spelled(memory: Path, name: str) -> Path:
    """Whatever a name holds, it is only ever part of one file's name in the banks' folder."""
    return _folder(memory) / (_PREFIX + _UNSAFE.sub(lambda c: f"%{ord(c[0]):02X}", name) + _SUFFIX)


def _folder(memory: Path) -> Path:
    return memory.with_name(f"{memory.name}-banks")
