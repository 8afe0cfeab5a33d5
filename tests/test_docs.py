"""Every example in the docs runs.

A page's blocks run in order, in an empty folder: `python` blocks in one namespace, and the
`sparesim` lines of `sh` blocks through the command. A block with `title="NAME"` is saved under that
name instead. Blocks that are marked `slow` run only under `make test-docs` and `make test-slow`.
"""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import sparesim

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
WITH_SLOW_BLOCKS = [page for page in PAGES if "```sh slow" in page.read_text("utf-8")]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, cli):
    run_examples(page, cli, shells=["sh"])


@pytest.mark.slow
@pytest.mark.parametrize("page", WITH_SLOW_BLOCKS, ids=lambda page: page.name)
def test_the_slow_examples_run_too(page, cli):
    run_examples(page, cli, shells=["sh", "sh slow"])


def run_examples(page, cli, shells):
    names = {"__name__": "example"}
    for info, body in re.findall(r"^```(.+?)\n(.*?)^```$", page.read_text("utf-8"), re.S | re.M):
        if title := re.search(r'title="(.+)"', info):
            Path(title[1]).write_text(body, encoding="utf-8")
        elif info == "python":
            exec(compile(body, page.name, "exec"), names)
        elif info in shells:
            for line in re.findall(r"^sparesim (.*)", body, re.M):
                status, _, errors = cli(*shlex.split(line, comments=True))
                expected = re.search(r"# exit status (\d)", line)
                assert status == (int(expected[1]) if expected else 0), (line, errors)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_how_to_ends_in_a_green_pytest_run(tmp_path):
    page = (ROOT / "docs" / "testing.md").read_text("utf-8")
    for name, body in re.findall(r'^```python title="(.+?)"\n(.*?)^```$', page, re.S | re.M):
        (tmp_path / name).write_text(body)
    output = subprocess.check_output([sys.executable, "-m", "pytest"], cwd=tmp_path, text=True)
    assert "2 passed" in output


def test_the_demo_shows_each_verdict(capsys):
    demo = runpy.run_path(ROOT / "docs" / "demo.py")
    assert all(sparesim.load(name) for name in demo["NETWORKS"])
    demo["show_verdicts"](sparesim.validate("hold-back", ["coupled", "poisson"], reference="exact"))
    assert capsys.readouterr().out.split("\n")[:2] == [
        "  coupled           pass",
        "  poisson           fail      lateral_fraction at C: 0.293 against 0.231",
    ]
