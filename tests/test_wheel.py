"""The built wheel works by itself, away from the checkout."""

import os
import subprocess
import sys
import urllib.request
import zipfile

from tests.live import risposta
from tests.needs import ROOT
from tests.stage import TUNE


def test_demo_presets_patches_daemon_and_page(serve, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        wheel.extractall(site := tmp_path / "site")
    (site / "risposta_presets" / "only-here.toml").write_text("length = 3")
    installed = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}

    for preset in (ROOT / "presets").glob("*.toml"):
        said = risposta("demo", "--preset", preset.stem, **installed).stdout
        assert ("= bass" if preset.stem in ("band", "practice") else "answered") in said
    assert (site / "risposta" / "py.typed").exists()
    example = "import doctest, risposta; print(risposta.__file__, doctest.testmod(risposta).failed)"
    said = subprocess.check_output([sys.executable, "-c", example], text=True, **installed)
    assert said.split() == [str(site / "risposta" / "__init__.py"), "0"]
    risposta("demo", "-o", "duet.wav", **installed)
    assert (tmp_path / "duet.wav").stat().st_size > 10**6
    risposta("presets", "--copy", "copied", **installed)
    for source in (ROOT / "presets").rglob("*.*"):
        assert (tmp_path / "copied" / source.relative_to(ROOT / "presets")).is_file()
    station = serve("--preset", "only-here", "--web", 0, **installed)
    assert len(station.exchange(TUNE)) == 3
    for source in (ROOT / "server" / "risposta" / "io" / "web" / "page").iterdir():
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        assert direct.open(station.page + source.name).read() == source.read_bytes()
