"""A document as Markdown or LaTeX. Every character of the text stays a character."""

import re
import textwrap

from sparesim._report.document import Caption, Code, Document, Table, Title

LATEX = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": "{`}",
    "±": r"$\pm$",
    "\n": " ",
}
PAGE_ROWS = 45
"""A longer LaTeX table is cut into several, since a tabular cannot break across pages."""


def to_markdown(document: Document) -> str:
    """The document as GitHub's Markdown."""
    blocks = []
    for block in document:
        if isinstance(block, Table):
            blocks.append(_markdown_table(block))
        elif isinstance(block, Code):
            blocks.append(textwrap.indent(block.text.rstrip(), "    "))
        elif isinstance(block, Title):
            blocks.append("## " + _markdown_lines(block.text))
        else:
            blocks.append(_markdown_lines(block.text))
    return "\n\n".join(blocks) + "\n"


def to_latex(document: Document) -> str:
    """Tables for `\\input`, with their captions. Other prose becomes comments."""
    lines = [r"% Needs \usepackage{booktabs}."]
    for block in document:
        if isinstance(block, Table):
            lines += _latex_table(block)
        elif isinstance(block, Caption):
            lines += [rf"\noindent {_latex(line)}\par" for line in block.text.splitlines()]
            lines += [r"\medskip", ""]
        else:
            lines += [f"% {line}" for line in block.text.splitlines()]
    return "\n".join(lines) + "\n"


def _markdown_table(table: Table) -> str:
    numbers = len(table.columns) - table.labels
    rows = [[_markdown(cell) for cell in row] for row in (table.columns, *table.rows)]
    rows.insert(1, [":--"] * table.labels + ["--:"] * numbers)
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _markdown_lines(text: str) -> str:
    return "\\\n".join(_markdown(line) for line in text.split("\n"))


def _latex_table(table: Table) -> list[str]:
    header, *body = (" & ".join(map(_latex, row)) + r" \\" for row in (table.columns, *table.rows))
    alignment = "l" * table.labels + "r" * (len(table.columns) - table.labels)
    lines = []
    for start in range(0, max(len(body), 1), PAGE_ROWS):
        lines += [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            header,
            r"\midrule",
            *body[start : start + PAGE_ROWS],
            r"\bottomrule",
            r"\end{tabular}",
            r"\par\medskip",
            "",
        ]
    return lines


def _markdown(text: str) -> str:
    """Escape markup. An underscore inside a word is none, so metrics stay readable."""
    text = re.sub(r"[\\`*\[\]|$~#@^]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", text.strip())
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex(text: str) -> str:
    """Escape markup. Two hyphens stay two, and a negative number gets a minus sign."""
    escaped = "".join(LATEX.get(c, c) for c in text.strip())
    return re.sub(r"^-(?=\d)", "$-$", re.sub("-(?=-)", "-{}", escaped))
