"""Pin the release that `import sparesim` finds: `python pin.py FOLDER`. See the README."""

import contextlib
import inspect
import json
import re
import shutil
import sys
import tempfile
import typing
from operator import attrgetter
from pathlib import Path

import holding
import observing
import pandas as pd
import programs
from observing import kind_of, run_command, value_of

import sparesim

PLAIN = ("nothing", "truth", "number", "text", "sequence")
FINISHED = 2
"""The chunks of work that a checkpoint keeps."""


def public(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def save_files():
    """Have the release write each kind of file."""
    for line in programs.SAVING:
        outcome = run_command(line)
        assert outcome.status == 0, (line, outcome)
    for source in Path("written").glob("*"):
        if source.name in programs.RESAVED:
            sparesim.load(source).save(f"saved/{source.stem}.json")
            sparesim.load(source).save(f"saved/{source.stem}.toml")


def baselines():
    calls = []
    for name, arguments in programs.BASELINES.items():
        path = f"saved/baseline-{name}.json"
        saving = f"sparesim.check({arguments}, save_baseline={path!r}, precision=0.005)"
        assert value_of(saving).passed, name
        calls.append({"call": f"sparesim.check({arguments}, baseline={path!r})", "file": path})
    return calls


def checkpoints():
    """Each run's checkpoint, as an interruption would have left it."""
    found = []
    for name, call in programs.CHECKPOINTS.items():
        folder = Path(f"saved/checkpoint-{name}")
        table = f"expected/checkpoint-{name}.csv"
        value_of(call, folder=folder).table.to_csv(table, index=False)
        chunks = sorted(folder.glob("chunk-*"))
        assert len(chunks) > FINISHED, name
        for chunk in chunks[FINISHED:]:
            chunk.unlink()
        found.append({"folder": folder.as_posix(), "done": FINISHED, "call": call, "table": table})
    return found


def readings(expression, thing, warehouses):
    """Every expression that leads from `thing` to a plain value, with that value."""
    kind = kind_of(thing)
    if kind in PLAIN:
        return {expression: thing}
    if kind == "function":
        return {f"callable({expression})": True}
    found = {}
    if kind == "mapping":
        found[f"tuple({expression})"] = tuple(thing)
        steps = {f"[{key!r}]": value for key, value in thing.items()}
    else:
        steps = {f".{name}": getattr(thing, name) for name in public(thing)}
        if hasattr(thing, "__getitem__"):
            steps |= {f"[{name!r}]": thing[name] for name in warehouses}
    for step, value in steps.items():
        found |= readings(expression + step, value, warehouses)
    return found


def promised_values(scenario):
    """The readings of a scenario that later releases must keep."""
    patterns = list(programs.NOT_PROMISED)
    if scenario.items:  # a scenario file keeps a list's price only as a holding cost
        patterns.append(r"\.price$")
    left_out = re.compile("|".join(patterns))
    values = readings("scenario", scenario, list(scenario.warehouses))
    return {key: value for key, value in values.items() if not left_out.search(key)}


def scenarios():
    """What each scenario holds, and its figures by simulation and by the methods that are held."""
    found = {}
    for name, calls in programs.SCENARIOS.items():
        scenario = value_of(calls[0])
        assert all(value_of(call) == scenario for call in calls), name
        tolerances = programs.METHODS.get(name, {})
        tables = [sparesim.simulate(scenario, replications=40, demands=20_000, workers=1).table]
        tables += [sparesim.evaluate(scenario, method).table for method in tolerances]
        figures = f"expected/figures-{name}.csv"
        pd.concat(tables).to_csv(figures, index=False, float_format="%.12g")
        found[name] = {
            "calls": calls,
            "figures": figures,
            "tolerances": tolerances,
            "values": promised_values(scenario),
        }
    return found


def options_of(function):
    """The names behind `**options`, with the defaults that they stand for."""
    if function is sparesim.testing.assert_accurate:
        own = inspect.signature(sparesim.check).parameters.values()
        named = {each.name: each.default for each in own if each.kind is each.KEYWORD_ONLY}
        return named | options_of(sparesim.check)
    options = inspect.getfullargspec(function).varkw
    (keys,) = typing.get_args(function.__annotations__[options])
    return {name: 0 if name == "seed" else None for name in keys.__annotations__}


def check_options_are_held(functions, options):
    """Stop if a function has an option that neither `options` nor an earlier record holds."""
    calls = list(options.items())
    for release in holding.RELEASES:
        calls += holding.record(release, "api")["options"].items()
    for name in functions:
        held = [set(names) for call, names in calls if call.startswith(f"{name}(")]
        if held:
            missing = set(options_of(value_of(name))).difference(*held)
            assert not missing, f"add a call of {name} to WITH_OPTIONS, for {missing}"


def newly_listed():
    """The methods and bundled files that no earlier record holds."""
    names = re.findall(r"^([a-z][\w-]+)  ", run_command("list").output, re.MULTILINE)
    for release in holding.RELEASES:
        earlier = holding.record(release, "api")["listed"]
        names = [name for name in names if name not in earlier]
    return names


def api():
    names = [f"sparesim.{name}" for name in sparesim.__all__]
    names += [f"sparesim.testing.{name}" for name in sparesim.testing.__all__]
    functions = [name for name in names if inspect.isfunction(value_of(name))]
    classes = [name for name in names if inspect.isclass(value_of(name))]
    bases = {}
    for name in classes:
        kind = value_of(name)
        others = [other for other in [*classes, "ValueError"] if other != name]
        bases[name] = [other for other in others if issubclass(kind, value_of(other))]
        if not issubclass(kind, Exception):
            methods = [each for each in public(kind) if callable(getattr(kind, each))]
            functions += [f"{name}.{method}" for method in methods]
    functions.append("sparesim.Request")
    options = {call: options_of(value_of(call.partition("(")[0])) for call in programs.WITH_OPTIONS}
    check_options_are_held(functions, options)
    return {
        "names": sparesim.__all__,
        "bases": bases,
        "signatures": {name: observing.parameters(value_of(name)) for name in functions},
        "options": options,
        "values": {expression: value_of(expression) for expression in programs.VALUES},
        "listed": newly_listed(),
    }


def table_shape(expression, table):
    """A table's columns and rows. The rows of a ranking follow its figures, and are left out."""
    labels = [column for column in table if column in observing.LABELS]
    if any(word in expression for word in ("worst", "problems", "by_item", "moves")):
        labels = []
    elif "worst_error" in table:
        labels = ["method"]
    return {"columns": list(table), "labels": labels, "rows": observing.row_labels(table, labels)}


def attributes(result):
    """The kind of each attribute, and of those of a plan's backtest."""
    names = public(result)
    if getattr(result, "backtest", None):
        names += [f"backtest.{name}" for name in public(result.backtest)]
    return {name: kind_of(attrgetter(name)(result)) for name in names}


def sheets(result):
    """The columns of each sheet. The summary is a report, whose words may change."""
    result.save("result.xlsx")
    found = observing.headers("result.xlsx")
    if "summary" in found:
        found["summary"] = []
    return found


def results():
    found = {}
    for name, call in programs.RESULTS.items():
        result = value_of(call)
        kinds = attributes(result)
        tables = [f"result.{each}" for each, kind in kinds.items() if kind == "table"]
        tables += [f"result.{each}()" for each in ("worst", "summarize") if each in kinds]
        found[name] = {
            "call": call,
            "type": type(result).__name__,
            "attributes": kinds,
            "tables": {each: table_shape(each, value_of(each, result=result)) for each in tables},
            "json": observing.json_keys(result.to_text("json")),
            "sheets": sheets(result),
        }
    return found


def commands():
    runs = {}
    for line, status in programs.COMMANDS.items():
        before = set(Path().iterdir())
        outcome = run_command(line)
        assert outcome.status == status, (line, outcome)
        runs[line] = {"status": status, "files": {}}
        for path in sorted(set(Path().iterdir()) - before):
            is_table = path.suffix in (".csv", ".xlsx")
            runs[line]["files"][path.name] = observing.headers(path) if is_table else {}
            path.unlink()
        if "--format json" in line:
            answer = json.loads(outcome.output)
            runs[line]["json"] = observing.json_keys(outcome.output)
            runs[line]["facts"] = {key: answer[key] for key in programs.FACTS if key in answer}
    usages = {name: observing.usage(name) for name in programs.COMMAND_NAMES}
    return {"usage": usages, "runs": runs}


def main(folder):
    if (folder / "expected").exists():
        sys.exit(f"{folder} is pinned already, and must stay as it is")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(folder / "written", "written")
        Path("saved").mkdir()
        Path("expected").mkdir()
        save_files()
        for part in (baselines, checkpoints, scenarios, api, commands, results):
            text = json.dumps(part(), indent=1, ensure_ascii=False)
            Path(f"expected/{part.__name__}.json").write_text(text + "\n", encoding="utf-8")
        for name in ("saved", "expected"):
            shutil.copytree(name, folder / name)
    print(f"pinned sparesim {sparesim.__version__} from {Path(sparesim.__file__).parent}")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
