"""A document as Markdown or LaTeX. Every character of the text stays a character."""

import re
import textwrap

from sparesim._report.document import Code, Document, Table, Title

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
    blocks = []
    for block in document:
        if isinstance(block, Table):
            rule = [":--" if k < block.labels else "--:" for k in range(len(block.columns))]
            head, *body = ([_markdown(c) for c in row] for row in (block.columns, *block.rows))
            blocks.append("\n".join(f"| {' | '.join(row)} |" for row in (head, rule, *body)))
        elif isinstance(block, Code):
            blocks.append(textwrap.indent(block.text.rstrip(), "    "))
        else:
            lines = map(_markdown, block.text.split("\n"))
            blocks.append("## " * isinstance(block, Title) + "\\\n".join(lines))
    return "\n\n".join(blocks) + "\n"


def to_latex(document: Document) -> str:
    """Tables for `\\input`, with the prose around them as comments."""
    lines = [r"% Needs \usepackage{booktabs}."]
    for block in document:
        if not isinstance(block, Table):
            lines += [f"% {line}" for line in block.text.splitlines()]
            continue
        head, *body = (
            " & ".join(map(_latex, row)) + r" \\" for row in (block.columns, *block.rows)
        )
        alignment = "l" * block.labels + "r" * (len(block.columns) - block.labels)
        for start in range(0, max(len(body), 1), PAGE_ROWS):
            lines += [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", head, r"\midrule"]
            lines += [*body[start : start + PAGE_ROWS], r"\bottomrule", r"\end{tabular}"]
            lines += [r"\par\medskip", ""]
    return "\n".join(lines) + "\n"


def _markdown(text: str) -> str:
    """Escape markup. An underscore inside a word is none, so metrics stay readable."""
    text = re.sub(r"[\\`*\[\]|$~#@^]|(?<![^\W_])_|_(?![^\W_])|:(?=//)", r"\\\g<0>", text.strip())
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex(text: str) -> str:
    escaped = "".join(LATEX.get(c, c) for c in text.strip())
    return re.sub(r"^-(?=\d)", "$-$", re.sub("-(?=-)", "-{}", escaped))
