"""A wheel owns the name `sparesim` alone, and an editable install keeps the top-level names."""

import zipfile
from pathlib import Path

import pytest

wheel = pytest.importorskip("hatchling.builders.wheel")
hatch_build = pytest.importorskip("hatch_build")

ROOT = Path(__file__).resolve().parent.parent


def rewritten(source):
    return hatch_build.rewritten(source.encode(), Path("a.py"), {"sim", "sim.draws"}).decode()


def built(folder, version):
    """The files of a wheel, without its metadata."""
    (path,) = wheel.WheelBuilder(str(ROOT)).build(directory=str(folder), versions=[version])
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if ".dist-info/" not in name]
        assert len(names) == len(set(names))
        return {name: archive.read(name) for name in names}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("from sim import draws\n", "from sparesim._sim import draws\n"),
        ("if x:\r\n  from sim.a import b\r\n", "if x:\r\n  from sparesim._sim.a import b\r\n"),
        (
            "'é'; from sim import a; from analytic import b",
            "'é'; from sparesim._sim import a; from sparesim._analytic import b",
        ),
    ],
)
def test_from_lines_are_rewritten(source, expected):
    assert rewritten(source) == expected


@pytest.mark.parametrize(
    "source",
    [
        "from simpy import Environment",
        "from .sim import draws",
        "'''\nfrom sim import draws\n'''",
        "about = {'scenarios': 'sim.py'}",
    ],
)
def test_all_else_stays(source):
    assert rewritten(source) == source


@pytest.mark.parametrize(
    "line",
    [
        "import sim",
        "import os, sim.draws as draws",
        "importlib.import_module('sim')",
        "import_module(f'analytic.methods.{name}')",
        "HOMES = ['sim.draws']",
        "from \\\n sim import draws",
    ],
)
def test_an_import_that_cannot_be_rewritten_fails_the_build(line):
    with pytest.raises(hatch_build.BuildError, match=r"a\.py:2: "):
        rewritten(f"x = 1\n{line}")


def test_a_wheel_holds_everything_under_one_name(tmp_path):
    files = built(tmp_path, "standard")
    assert all(name.startswith("sparesim/") for name in files)
    assert not any("__pycache__" in name for name in files)
    assert "sparesim/_scenarios/bundled/hold-back.toml" in files
    assert b"from scenarios" not in files["sparesim/__init__.py"]
    for package in hatch_build.PRIVATE:
        for path in (ROOT / package).rglob("*.py"):
            nested = files[f"sparesim/_{path.relative_to(ROOT).as_posix()}"]
            assert nested.replace(b"from sparesim._", b"from ") == path.read_bytes()


def test_an_editable_install_only_points_at_the_checkout(tmp_path):
    ((name, content),) = built(tmp_path, "editable").items()
    assert name.endswith(".pth")
    assert Path(content.decode().strip()) == ROOT
