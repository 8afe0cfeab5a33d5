"""A document as HTML: a fragment for a notebook, or one self-contained page."""

import base64
from collections.abc import Mapping, Sequence
from html import escape

from sparesim._report.document import Block, Code, Document, Panel, Table, Title

MARKS = {"pass": "pass", "fail": "fail", "undecided": "open", " *": "fail", " ?": "open"}
LONG_CELL = 50
"""A cell with more characters may be folded."""
TABLE_STYLE = """
.sparesim .scroll { overflow-x: auto; margin: 0.8em 0 1.2em; scrollbar-width: thin }
.sparesim table { border-collapse: collapse; font-variant-numeric: tabular-nums }
.sparesim th, .sparesim td { padding: 0.25em 0.7em; text-align: right; white-space: nowrap }
.sparesim th { border-bottom: 2px solid #8898a6 }
.sparesim tr.group td { border-top: 1px solid #8898a655 }
.sparesim .label { text-align: left }
.sparesim .long { white-space: normal; min-width: 18em }
.sparesim .pass { color: #0a7d4b; font-weight: 600 }
.sparesim .fail { color: #c62f14; font-weight: 600 }
.sparesim .open { color: #9a6700; font-weight: 600 }
"""
PAGE_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2830; background: white;
       max-width: 84rem; margin: 0 auto; padding: 1rem 1rem 3rem; overflow-wrap: anywhere }
h1 { font-size: 1.6rem; line-height: 1.25 } h2 { font-size: 1.2rem; margin-top: 2rem }
pre { white-space: pre-wrap }
p { max-width: 52rem } table { font-size: 0.92rem } footer { color: #5b6b78; margin-top: 2rem }
.lead { font-size: 1.1rem; background: #eef4f8; border-left: 4px solid #0072b2;
        padding: 0.7rem 1rem }
.panels { display: grid; gap: 1.2rem;
          grid-template-columns: repeat(auto-fill, minmax(min(24rem, 100%), 1fr)) }
.panels img { width: 100% }
.panels img.large { grid-column: 1 / -1; width: auto; max-width: 100% }
@media (max-width: 40rem) { table { font-size: 0.78rem } .lead { font-size: 1rem } }
"""
POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def fragment(document: Document) -> str:
    """The document as a notebook shows it."""
    # A notebook would typeset what lies between two dollar signs.
    blocks = "".join(_block(block, "h4") for block in document)
    classes = "sparesim tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}"><style>{TABLE_STYLE}</style>{blocks}</div>'


def page(
    document: Document, conclusion: str, panels: Mapping[str, Sequence[Panel]], footer: str
) -> str:
    """The title and the conclusion, the first section, the pictures, and then the rest."""
    title, *blocks = document
    assert isinstance(title, Title)
    cut = next((k for k, block in enumerate(blocks) if isinstance(block, Title)), len(blocks))
    lead = f'<p class="lead">{_lines(conclusion)}</p>' if conclusion else ""
    body = [_block(title, "h1"), lead]
    body += map(_block, blocks[:cut])
    for heading, group in panels.items():
        if group:
            body += [
                _block(Title(heading)),
                '<div class="panels">',
                *map(_picture, group),
                "</div>",
            ]
    body += map(_block, blocks[cut:])
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{POLICY}">\n'
        f"<title>{escape(title.text)}</title><style>{PAGE_STYLE}{TABLE_STYLE}</style></head>\n"
        '<body class="sparesim">\n'
        + "\n".join(body)
        + f"\n<footer>{_lines(footer)}</footer></body></html>\n"
    )


def _picture(panel: Panel) -> str:
    from sparesim._report.canvas import svg

    data = base64.b64encode(svg(panel)).decode()
    kind = ' class="large"' if panel.size else ""
    return f'<img{kind} alt="{escape(panel.title)}" src="data:image/svg+xml;base64,{data}">'


def _lines(text: str) -> str:
    return escape(text).replace("\n", "<br>")


def _block(block: Block, heading: str = "h2") -> str:
    if isinstance(block, Table):
        return _table(block)
    if isinstance(block, Title):
        return f"<{heading}>{_lines(block.text)}</{heading}>"
    if isinstance(block, Code):
        return f"<pre>{_lines(block.text)}</pre>"
    return f"<p>{_lines(block.text)}</p>"


def _table(table: Table) -> str:
    head = _row(table.columns, "th", table.labels)
    body = "".join(_row(cells, "td", table.labels) for cells in table.rows)
    return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>'


def _row(cells: Sequence[str], tag: str, labels: int) -> str:
    """A row whose first cell is not blank starts a new group."""
    html = "".join(_cell(text, tag, column < labels) for column, text in enumerate(cells))
    kind = "group" if cells[0] else ""
    return f'<tr class="{kind}">{html}</tr>\n'


def _cell(text: str, tag: str, is_label: bool) -> str:
    classes = []
    if is_label:
        classes.append("label")
    if len(text) > LONG_CELL:
        classes.append("long")
    # A cell is a verdict, or a figure that ends in a verdict's mark.
    if verdict := MARKS.get(text) or MARKS.get(text[-2:]):
        classes.append(verdict)
    shown = escape(text.removesuffix("  "))
    if text.endswith("  "):  # These spaces keep a figure in line with those that have a mark.
        shown += "&ensp;&nbsp;"
    return f'<{tag} class="{" ".join(classes)}">{shown}</{tag}>'
