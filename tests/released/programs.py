"""What `pin.py` has the newest release do: what it adds to those before.

The tests read the release's record, and not this file.
"""

TREE = "'written/tree.toml'"
EXACT = "'written/exact.toml'"
STORE = "'written/store.toml'"
NETWORK = "'written/network.toml'"
PARTS = "parts='written/parts.csv'"
SITES = "parts='written/sites.csv'"
LEDGER = "'written/ledger.csv'"
READING = "issues='negative', where={'Movement Type': [261]}, master='written/master.csv'"
READING_FLAGS = "--issues negative --where 'Movement Type=261' --master written/master.csv"
WINDOW = "start='2024-03', end='2025-05', exclude=['2024-10..2024-11'], life='first-demand'"
WINDOW_FLAGS = "--start 2024-03 --end 2025-05 --exclude 2024-10..2024-11 --life first-demand"
REPLAY = f"sparesim.replay({STORE}, {LEDGER}, {PARTS}, {READING}, start='2025-04', replications=2)"
BACKTEST_LINE = f"optimize written/store.toml --history written/ledger.csv {READING_FLAGS}"

SAVING = [
    f"fit written/ledger.csv {READING_FLAGS} --out saved/fitted.csv",
    "optimize written/store.toml --parts written/parts.csv --no-verify --plan saved/plan.csv",
    "optimize written/store.toml --parts written/parts.csv --no-verify --plan saved/plan.xlsx",
    "optimize written/network.toml --parts written/sites.csv --no-verify --plan saved/plan.toml",
    f"{BACKTEST_LINE} --no-verify --plan saved/backtested.csv",
]

RESAVED = ["tree.toml"]
"""Scenarios that the release saves again, in both formats."""

SCENARIOS = {
    "tree": [
        f"sparesim.load({TREE})",
        "sparesim.load('saved/tree.toml')",
        "sparesim.load('saved/tree.json')",
    ],
    "exact": [f"sparesim.load({EXACT})"],
    "parts": [f"sparesim.load({STORE}, {PARTS})"],
    "fitted": [f"sparesim.load({STORE}, parts='saved/fitted.csv')"],
    "backtested": [f"sparesim.load({STORE}, parts='saved/backtested.csv')"],
    "list-plan": [
        f"sparesim.load({STORE}, parts='saved/plan.csv')",
        f"sparesim.load({STORE}, parts='saved/plan.xlsx')",
    ],
    "tree-plan": ["sparesim.load('saved/plan.toml')"],
}
"""By name, the calls that load one and the same scenario."""

METHODS = {"exact": {"layered": 0.001}}
"""By scenario, the methods whose figures are held, each with its tolerance.

`layered` is held only where it is exact. Even there it has a numerical error of about 0.0003,
which may become smaller.
"""

NOT_PROMISED = [
    r"\.lot$",
    # A site is a warehouse or the central one, and its attributes are held under those names.
    r"\.sites\[[^]]*\]\.(?!stock$|supplier$)",
    # The central warehouse has no customers, and its file has none of their keys.
    r"\.central\.(ask|critical_level|demand|deviation|fleet|hold_back|per_machine)",
    r"\.central\.(response_time|share|stockout|supplier|times|total_demand)",
    r"\.central\.costs\.(?!holding|on_hand|order|repair)",
]
"""Patterns for the attributes of a scenario that are left out of the record."""

BASELINES = {"tree": f"{TREE}, 'written/formula.py:erlang', laws=False"}
"""The arguments of `check`."""

CHECKPOINTS = {
    "tree": f"sparesim.simulate({NETWORK}, {SITES}, replications=20, demands=2000, workers=1, "
    "checkpoint=folder)",
}
"""Runs of at least three items or instances. The record keeps the work on the first two."""

WITH_OPTIONS = [
    f"sparesim.replay({STORE}, 'written/demands.csv', {PARTS}, replications=2, **options)",
    "sparesim.optimize('written/single.toml', verify=False, **options)",
]
"""A call of each function whose `**options` have new names."""

VALUES = [
    f"sparesim.fit({LEDGER}, {READING}, {WINDOW}).table.to_dict('list')",
    f"sparesim.fit({LEDGER}, {READING}).only_in_master",
    f"{REPLAY}.by_item.sort_values('item').demanded.tolist()",
    f"sparesim.load({NETWORK}, {SITES}).items['008'].warehouses['Base'].costs.holding",
]
"""Expressions whose values must stay: defaults that no signature shows, and what files give."""

RESULTS = {
    "evaluation": f"sparesim.evaluate({EXACT}, 'layered')",
    "replay": REPLAY,
    "backtested-plan": f"sparesim.optimize({STORE}, 'layered', history={LEDGER}, {PARTS}, "
    f"{READING}, verify=False)",
    "tree-plan": f"sparesim.optimize({NETWORK}, 'layered', {SITES}, verify=False)",
    "fit": f"sparesim.fit({LEDGER}, {READING})",
}

COMMAND_NAMES = ["", "validate", "simulate", "evaluate", "compare", "study", "check", "optimize"]
COMMAND_NAMES += ["fit", "replay", "list", "init"]

COMMANDS = {
    f"replay written/store.toml written/ledger.csv {READING_FLAGS} --replications 2 "
    "--format json": 0,
    f"{BACKTEST_LINE} --no-verify --format json": 0,
    f"fit written/ledger.csv {READING_FLAGS} {WINDOW_FLAGS} --out fitted.csv": 0,
}
"""Each line with its exit status."""

FACTS = ["seed", "engine", "time_unit"]
"""JSON keys whose values show the command's defaults. The default method may become another."""
