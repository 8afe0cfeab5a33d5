"""A check as JUnit XML."""

from collections.abc import Callable, Mapping
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import pandas as pd

from sparesim._report import terminal
from sparesim._report.document import Document

TAGS = {"fail": "failure", "undecided": "error", "skipped": "skipped"}
COUNTS = {"fail": "failures", "undecided": "errors", "skipped": "skipped"}


def report(
    name: str,
    method: str,
    instances: pd.DataFrame,
    details: Callable[[int], Document],
    properties: Mapping[str, str],
    overview: Document,
) -> str:
    """A test case for each instance. `details` explains one that did not pass.

    The suite starts with the `properties`, and has the `overview` as its output.
    """
    counts = {key: str((instances.verdict == verdict).sum()) for verdict, key in COUNTS.items()}
    name = terminal.printable(name)
    method = terminal.printable(method)
    root = Element("testsuites")
    suite = SubElement(root, "testsuite", counts, name=name, tests=str(len(instances)))
    listed = SubElement(suite, "properties")
    for key, text in properties.items():
        SubElement(listed, "property", name=key, value=terminal.printable(text))
    for number, verdict in instances.itertuples(index=False):
        case = SubElement(suite, "testcase", classname=method, name=f"{name}, instance {number}")
        if verdict in TAGS:
            outcome = SubElement(case, TAGS[verdict], message=verdict)
            outcome.text = terminal.to_text(details(number))
    SubElement(suite, "system-out").text = terminal.to_text(overview)
    indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + tostring(root, "unicode") + "\n"
