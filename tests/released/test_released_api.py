"""A program written against a release keeps working. Additions are allowed."""

import json
from operator import attrgetter
from pathlib import Path

import holding
import observing
import pandas as pd
import pytest
from holding import cases, in_a_copy  # noqa: F401
from observing import run_command, value_of

import sparesim

every_release = pytest.mark.parametrize("release", holding.RELEASES, ids=lambda path: path.name)
with_files = pytest.mark.usefixtures("in_a_copy")


@every_release
def test_the_public_names_stay(release):
    for name in holding.record(release, "api")["names"]:
        assert name in sparesim.__all__
        assert hasattr(sparesim, name)


@every_release
def test_the_methods_and_the_bundled_files_keep_their_names(release):
    listed = run_command("list").output.split()
    assert set(holding.record(release, "api")["listed"]) <= set(listed)


@cases("api", "bases")
def test_a_class_keeps_its_bases(release, key, saved):
    assert isinstance(value_of(key), type)
    for base in saved:
        assert issubclass(value_of(key), value_of(base))


def by_position(parameters):
    return [name for name, each in parameters.items() if "POSITIONAL" in each["kind"]]


@cases("api", "signatures")
def test_a_function_takes_the_same_arguments(release, key, saved):
    today = observing.parameters(value_of(key))
    assert by_position(today)[: len(by_position(saved))] == by_position(saved)
    for name, parameter in saved.items():
        assert name in today
        assert today[name]["kind"] in (parameter["kind"], "POSITIONAL_OR_KEYWORD"), name
        if "default" in parameter:
            assert today[name].get("default") == parameter["default"], name
    for name in today.keys() - saved.keys():
        assert "default" in today[name], f"the new argument {name} needs a default"


@with_files
@cases("api", "options")
def test_options_keep_their_names_and_defaults(release, key, saved):
    """Spelling out every released default must change nothing."""
    plain = value_of(key, options={})
    spelt_out = value_of(key, options=saved)
    if isinstance(plain, sparesim.Scenario):
        assert spelt_out == plain
    else:
        pd.testing.assert_frame_equal(spelt_out.table, plain.table)


@with_files
@cases("api", "values")
def test_an_expression_keeps_its_value(release, key, saved):
    holding.assert_same(value_of(key), saved, key)


@with_files
@cases("results")
def test_a_result_keeps_its_attributes_tables_and_keys(release, key, saved):
    result = value_of(saved["call"])
    assert isinstance(result, getattr(sparesim, saved["type"]))
    for name, kind in saved["attributes"].items():
        today = observing.kind_of(attrgetter(name)(result))
        assert kind in (today, "nothing"), name
    for expression, shape in saved["tables"].items():
        table = value_of(expression, result=result)
        holding.assert_columns(table, shape["columns"], expression)
        assert observing.row_labels(table, shape["labels"]) == shape["rows"], expression
    assert set(saved["json"]) <= set(observing.json_keys(result.to_text("json")))
    result.save("result.xlsx")
    holding.assert_headers("result.xlsx", saved["sheets"])
    result.save("result.csv")
    holding.assert_headers("result.csv", {"": saved["tables"]["result.table"]["columns"]})


@cases("commands", "usage")
def test_a_command_keeps_its_arguments_and_flags(release, key, saved):
    today = observing.usage(key)
    count = len(saved["arguments"])
    assert today["arguments"][:count] == saved["arguments"]
    assert all(added.startswith("[") for added in today["arguments"][count:])
    for flag, facts in saved["flags"].items():
        assert flag in today["flags"]
        assert today["flags"][flag]["takes_value"] == facts["takes_value"], flag
    for flag, facts in today["flags"].items():
        if facts["required"]:
            assert saved["flags"].get(flag) == facts, f"{flag} was not required"


@with_files
@cases("commands", "runs")
def test_a_command_line_ends_as_it_did(release, key, saved):
    outcome = run_command(key)
    assert outcome.status == saved["status"], outcome.errors
    for file, headers in saved["files"].items():
        assert Path(file).stat().st_size > 0
        if headers:
            holding.assert_headers(file, headers)
    if "json" in saved:
        assert set(saved["json"]) <= set(observing.json_keys(outcome.output))
        holding.assert_same(json.loads(outcome.output), saved["facts"], key)
