"""What `pin.py` has a release do. The tests read the release's record, and not this file."""

PAIR = "'written/pair.toml'"
LISTED = "'written/listed.toml'"
NETWORK = "'written/network.toml'"
STUDY = "'written/study.toml'"
FORMULA = "'written/formula.py:erlang'"
SHORT = "replications=20, demands=4000"
SHORT_FLAGS = "--replications 20 --demands 4000"

METHODS = ["exact", "coupled", "poisson", "on-off", "complete-pooling", "selective", "product-form"]
METHODS += ["metric", "vari-metric", "lee", "axsater", "order-up-to", "optimal-policy"]
"""All but `auto`, which may come to choose better."""

SAVING = [
    "fit written/history.csv --out saved/fitted.csv",
    "fit written/transactions.csv --out saved/fitted.xlsx",
    "init saved/template.xlsx --parts --example written/network.toml",
    "optimize written/pair.toml --plan saved/plan.toml",
    "optimize written/listed.toml --no-verify --plan saved/list-plan.json",
    "optimize written/listed.toml --no-verify --plan saved/list-plan.csv",
    "optimize written/listed.toml --no-verify --plan saved/list-plan.xlsx",
    "evaluate written/pair.toml --method optimal-policy --out saved/policy.toml",
    "study written/study.toml --instance 3 --out saved/instance.toml",
]

RESAVED = ["classes.toml", "central.toml", "batches.toml", "review.toml", "lumpy.json"]
RESAVED += ["inline.toml"]
"""Scenarios that the release saves again, in both formats."""


def _scenarios():
    """By name, the calls that load one and the same scenario."""
    calls = {}
    for file in [*RESAVED, "pair.toml", "selective.toml", "depot.toml", "listed.toml"]:
        name = file.partition(".")[0]
        paths = [f"written/{file}"]
        if file in RESAVED:
            paths += [f"saved/{name}.toml", f"saved/{name}.json"]
        calls[name] = [f"sparesim.load({path!r})" for path in paths]
    for file in ("plan.toml", "list-plan.json", "policy.toml", "instance.toml"):
        calls[file.partition(".")[0]] = [f"sparesim.load('saved/{file}')"]
    for file in ("list-plan.csv", "list-plan.xlsx", "template.xlsx", "fitted.csv"):
        calls[file.replace(".", "-")] = [f"sparesim.load({NETWORK}, parts='saved/{file}')"]
    calls["fitted-xlsx"] = [f"sparesim.load({PAIR}, parts='saved/fitted.xlsx')"]
    return calls


SCENARIOS = _scenarios()

BASELINES = {
    "built-in": f"{PAIR}, 'poisson'",
    "study": f"{STUDY}, 'on-off'",
    "formula": f"{PAIR}, {FORMULA}",
    "policy": "'saved/policy.toml', 'exact', laws=False",
}
"""The arguments of `check`. A baseline has its networks' fingerprint, so each kind gets one."""
for _file in ("classes", "selective", "central", "depot", "batches", "review"):
    BASELINES[_file] = f"'written/{_file}.toml', {FORMULA}, laws=False"
BASELINES["lumpy"] = f"'written/lumpy.json', {FORMULA}, laws=False"

CHECKPOINTS = {
    "study": f"sparesim.study({STUDY}, checkpoint=folder)",
    "check": f"sparesim.check({STUDY}, {FORMULA}, tolerance=0.3, checkpoint=folder)",
    "parts": f"sparesim.validate({LISTED}, 'poisson', checkpoint=folder)",
    "parts-simulated": f"sparesim.simulate({LISTED}, checkpoint=folder)",
    "parts-evaluated": f"sparesim.evaluate({LISTED}, 'on-off', checkpoint=folder)",
}

WITH_OPTIONS = [
    f"sparesim.load({LISTED}, **options)",
    f"sparesim.simulate({PAIR}, {SHORT}, **options)",
    f"sparesim.evaluate({LISTED}, 'poisson', **options)",
    f"sparesim.validate({PAIR}, 'poisson', **options)",
    f"sparesim.compare({PAIR}, 'saved/plan.toml', **options)",
    f"sparesim.study([sparesim.load({PAIR})], 'poisson', reference='simulation', **options)",
    f"sparesim.check({PAIR}, 'exact', **options)",
    f"sparesim.optimize({PAIR}, verify=False, **options)",
    "sparesim.fit('written/history.csv', **options)",
    f"sparesim.testing.assert_accurate('exact', {PAIR}, **options)",
]

VALUES = [
    f"sparesim.simulate({PAIR}, {SHORT}).seed",
    f"sparesim.simulate({PAIR}, {SHORT}).engine",
    f"sparesim.simulate({PAIR}, {SHORT}).replications",
    f"sparesim.simulate({PAIR}).half_width('fill_rate', 'A') <= 0.001",
    f"sparesim.validate({PAIR}, 'poisson', {SHORT}).reference.method",
    f"sparesim.validate({PAIR}, 'poisson', reference='exact').tolerance",
    f"sparesim.study({STUDY}).instances.astype(str).to_dict('records')",
    f"sparesim.study({STUDY}).seed",
    f"bool(sparesim.check({PAIR}, 'exact'))",
    f"bool(sparesim.check({PAIR}, {FORMULA}))",
    f"sparesim.evaluate({PAIR}, 'optimal-policy').hold_back",
    "sparesim.fit('written/history.csv').table.to_dict('list')",
    "sparesim.fit('written/transactions.csv').table.to_dict('list')",
]
"""Expressions whose values must stay: defaults that no signature shows, and what files give."""

RESULTS = {
    "simulation": f"sparesim.simulate('written/central.toml', {SHORT})",
    "evaluation": "sparesim.evaluate('written/classes.toml', 'poisson')",
    "policy": f"sparesim.evaluate({PAIR}, 'optimal-policy')",
    "comparison": f"sparesim.validate({PAIR}, ['poisson', 'on-off'], {SHORT})",
    "list-comparison": f"sparesim.validate({LISTED}, 'poisson', {SHORT})",
    "differences": f"sparesim.compare({PAIR}, 'saved/instance.toml', {SHORT})",
    "study": f"sparesim.study({STUDY})",
    "check": f"sparesim.check({PAIR}, 'poisson')",
    "baseline-check": f"sparesim.check({PAIR}, 'poisson', baseline='saved/baseline-built-in.json')",
    "plan": f"sparesim.optimize({PAIR}, 'exact', precision=0.005)",
    "list-plan": f"sparesim.optimize({LISTED}, 'selective', verify=False)",
    "fit": "sparesim.fit('written/history.csv')",
}

COMMAND_NAMES = ["", "validate", "simulate", "evaluate", "compare", "study", "check", "optimize"]
COMMAND_NAMES += ["fit", "list", "init"]

COMMANDS = {
    "--version": 0,
    "init": 0,
    "init --parts": 0,
    f"validate written/pair.toml --methods poisson,on-off {SHORT_FLAGS} --format json": 0,
    "validate written/pair.toml --method written/formula.py:erlang --reference exact": 0,
    f"simulate written/pair.toml {SHORT_FLAGS} --format json": 0,
    "simulate written/pair.toml --replications 2 --demands 200 --trace trace.csv": 0,
    "evaluate written/listed.toml --method poisson --out figures.csv": 0,
    "evaluate written/pair.toml --method poisson --out figures.md": 0,
    "evaluate written/pair.toml --method poisson --out figures.tex": 0,
    "evaluate written/pair.toml --method poisson --out figures.txt": 0,
    "evaluate written/pair.toml --method poisson --out figures.json": 0,
    f"compare written/pair.toml saved/plan.toml {SHORT_FLAGS} --format json": 0,
    "study written/study.toml --format json": 0,
    "optimize written/pair.toml --no-verify": 0,
    "optimize written/listed.toml --no-verify": 0,
    "fit written/transactions.csv --out fitted.csv": 0,
    "check written/pair.toml --method exact --junit junit.xml --format json": 0,
    "check written/pair.toml --method written/formula.py:erlang": 1,
    "check written/pair.toml --method exact --reference simulation --tolerance 1e-6 "
    "--budget 100000 --no-laws": 3,
    "evaluate missing.toml": 2,
    "evaluate written/depot.toml --method poisson": 2,
    "evaluate written/pair.toml --no-such-flag": 2,
}
"""Each line with its exit status."""

FACTS = ["seed", "engine", "method", "reference_method", "tolerance", "relative", "time_unit"]
"""JSON keys whose values show the command's defaults."""
