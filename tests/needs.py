"""What some tests need from outside the repository."""

import importlib.util
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("RISPOSTA_TEST_DATA", ROOT.parent / "shared" / "data"))
RELEASES = "4eb0794", "295ff69", "55d8725", "1466b97"


def program(*names):
    """The path of the first of these programs; without any, skip, or fail in CI."""
    for name in names:
        if path := shutil.which(name) or shutil.which(name, path="/usr/sbin"):
            return path
    _lacking(names[0])


def file(path):
    if not Path(path).exists():
        _lacking(path)


def module(name):
    if not importlib.util.find_spec(name):
        _lacking(name)


def _lacking(name):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def data(name):
    if not (DATA / name).exists():
        pytest.skip(f"{name} is other people's data; set RISPOSTA_TEST_DATA to its folder")
    return DATA / name


def unpack_release(folder, commit=RELEASES[0]):
    """A release's tree, from this clone's history."""
    archive = subprocess.run([program("git"), "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy has no git history back to {commit}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return Path(folder)


def environment_for(tree):
    """In which Python imports that tree's Risposta, and not the one that is installed."""
    paths = os.pathsep.join(f"{tree}/{folder}" for folder in ("server", "engine"))
    return os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}


def read_symbols(path):
    lines = Path(path).read_text().splitlines()
    return [int(word) for line in lines for word in line.partition("#")[0].split()]
