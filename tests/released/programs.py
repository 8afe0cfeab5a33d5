"""What `pin.py` has the newest release do: what it adds to those before.

The tests read the release's record, and not this file.
"""

TREE = "'written/tree.toml'"
STORE = "'written/store.toml'"
PARTS = "parts='written/parts.csv'"
LEDGER = "'written/ledger.csv'"
READING = "issues='negative', where={'Movement Type': [261]}, master='written/master.csv'"
READING_FLAGS = "--issues negative --where 'Movement Type=261' --master written/master.csv"
REPLAY = f"sparesim.replay({STORE}, {LEDGER}, {PARTS}, {READING}, start='2024-07', replications=2)"
BACKTESTED = f"sparesim.optimize({STORE}, 'layered', history={LEDGER}, {READING}, verify=False)"
BACKTEST_ATTRIBUTES = ["allowance", "holds", "first_period", "last_period", "table"]
BACKTEST_ATTRIBUTES += ["extra_investment", "extra_cost"]

METHODS = []
"""Those whose figures are held. The release's new method is an approximation, and may improve."""

SAVING = [
    f"fit written/ledger.csv {READING_FLAGS} --out saved/fitted.csv",
    "optimize written/store.toml --parts written/parts.csv --no-verify --plan saved/plan.csv",
    "optimize written/store.toml --parts written/parts.csv --no-verify --plan saved/plan.xlsx",
    "optimize written/store.toml --parts written/parts.csv --no-verify --plan saved/plan.toml",
    f"optimize written/store.toml --history written/ledger.csv {READING_FLAGS} --no-verify "
    "--plan saved/backtested.csv",
]

RESAVED = ["tree.toml"]
"""Scenarios that the release saves again, in both formats."""

SCENARIOS = {
    "tree": [
        f"sparesim.load({path!r})"
        for path in ("written/tree.toml", "saved/tree.toml", "saved/tree.json")
    ],
    "plan": ["sparesim.load('saved/plan.toml')"],
}
"""By name, the calls that load one and the same scenario."""
for _path in (
    "written/parts.csv",
    "saved/fitted.csv",
    "saved/plan.csv",
    "saved/plan.xlsx",
    "saved/backtested.csv",
):
    _name = _path.partition("/")[2].replace(".", "-")
    SCENARIOS[_name] = [f"sparesim.load({STORE}, parts={_path!r})"]

BASELINES = {"tree": f"{TREE}, 'written/formula.py:erlang', laws=False"}
"""The arguments of `check`."""

CHECKPOINTS = {}

WITH_OPTIONS = [
    f"sparesim.replay({TREE}, 'written/demands.csv', replications=2, **options)",
    f"sparesim.optimize({STORE}, verify=False, **options | {{'parts': 'written/parts.csv'}})",
]

VALUES = [
    f"sparesim.fit({LEDGER}, {READING}, life='first-demand').table.to_dict('list')",
    f"[name for name in dir({BACKTESTED}.backtest) if name in {BACKTEST_ATTRIBUTES}]",
    f"{REPLAY}.by_item.sort_values('item').demanded.tolist()",
]
"""Expressions whose values must stay: defaults that no signature shows, and what files give."""

RESULTS = {
    "evaluation": f"sparesim.evaluate({TREE}, 'layered')",
    "replay": REPLAY,
    "plan": BACKTESTED,
    "fit": f"sparesim.fit({LEDGER}, {READING})",
}

COMMAND_NAMES = ["optimize", "fit", "replay"]

COMMANDS = {
    f"replay written/store.toml written/ledger.csv {READING_FLAGS} --replications 2 "
    "--format json": 0,
    "replay written/tree.toml written/ledger.csv": 2,
}
"""Each line with its exit status."""

FACTS = ["seed", "engine", "method", "time_unit"]
"""JSON keys whose values show the command's defaults."""
