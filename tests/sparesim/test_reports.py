"""Pages, plots and workbooks, with names that would be markup in each."""

import base64
import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import matplotlib
import pytest
from helpers import HOSTILE
from python_calamine import CalamineWorkbook

import sparesim

matplotlib.use("agg")
WAREHOUSE = {"stock": 1, "demand": 1, "lead_time": 1, "ask": "all"}
NETWORK = {"name": HOSTILE, "warehouses": dict.fromkeys([HOSTILE, "=1+1", "{=2}"], WAREHOUSE)}


@pytest.fixture(scope="module", params=["validate", "study", "simulate"])
def result(request):
    if request.param == "study":
        levels = [{"label": HOSTILE, "demand": 1}, {"label": "=1+1", "demand": 2}]
        return sparesim.study(
            {
                "name": HOSTILE,
                "base": NETWORK,
                "factors": {HOSTILE + "!": levels},
                "by": [HOSTILE + "!"],
            }
        )
    return getattr(sparesim, request.param)(NETWORK, replications=3, demands=1000)


def test_a_page_is_self_contained_and_names_stay_text(result, tmp_path):
    result.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>" not in page + result._repr_html_()
    assert "&lt;b&gt;&amp;_%$x^$=1" in page
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    drawings = [
        base64.b64decode(s.removeprefix("data:image/svg+xml;base64,"), validate=True)
        for s in sources
    ]
    assert len(drawings) >= 3
    assert any(HOSTILE in list(ElementTree.fromstring(svg).itertext()) for svg in drawings)


def test_a_plot_draws_names_as_they_are(result):
    figure = result.plot()
    figure.canvas.draw()
    named = [text for text in figure.findobj(matplotlib.text.Text) if "$x^$" in text.get_text()]
    assert named
    assert not any(text.get_parse_math() for text in named)


def test_a_workbook_holds_the_table_and_no_formula(result, tmp_path):
    result.save(tmp_path / "book.xlsx")
    head, *rows = (
        CalamineWorkbook.from_path(tmp_path / "book.xlsx").get_sheet_by_name("table").to_python()
    )
    assert head == list(result.table)
    assert [row[head.index("warehouse")] for row in rows] == result.table.warehouse.tolist()
    with zipfile.ZipFile(tmp_path / "book.xlsx") as book:
        assert not any(re.search(b"<f[ >]", book.read(name)) for name in book.namelist())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(result, tmp_path):
    result.save(tmp_path / "tables.tex")
    paper = (
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\end{document}"
    )
    (tmp_path / "paper.tex").write_text(paper)
    subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, check=True, stdin=subprocess.DEVNULL
    )
    assert (tmp_path / "paper.pdf").exists()
