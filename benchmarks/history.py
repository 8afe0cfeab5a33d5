"""Time and memory of `sparesim fit` on a ledger. Run `python benchmarks/history.py [ROWS]`.

The command runs in a process of its own. Its rates must agree with a sum by pandas.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

ITEMS = 20_000
DAYS = pd.date_range("2021-01-01", "2023-12-31")
MONTHS = 36


def ledger(rows: int) -> pd.DataFrame:
    """Goods movements at two plants. One in ten is a receipt."""
    rng = np.random.default_rng(0)
    items = rng.integers(ITEMS, size=rows)
    is_receipt = rng.random(rows) < 0.1
    units = rng.geometric(0.5, rows)
    return pd.DataFrame(
        {
            "Material": [f"P{item:06}" for item in items],
            "Plant": rng.choice(["North", "South"], rows),
            "Movement Type": np.where(is_receipt, 101, 261),
            "Posting Date": rng.choice(DAYS.strftime("%Y-%m-%d"), rows),
            "Quantity": np.where(is_receipt, 9 * units, -units),
            "Unit Price": 1.5 + items,
            "Lead Time (days)": 10 + items % 90,
        }
    )


def main(rows: int) -> None:
    """Print the figures for a ledger of so many rows."""
    movements = ledger(rows)
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "ledger.csv")
        target = Path(folder, "parts.csv")
        movements.to_csv(source, index=False)
        command = [sys.executable, "-m", "sparesim", "fit", str(source), "--issues", "negative"]
        start = time.perf_counter()
        subprocess.run([*command, "--out", str(target)], check=True, capture_output=True)
        seconds = time.perf_counter() - start
        fitted = pd.read_csv(target, index_col=["item", "warehouse"])["demand (per month)"]
    issues = -movements["Quantity"].clip(upper=0)
    expected = issues.groupby([movements["Material"], movements["Plant"]]).sum() / MONTHS
    np.testing.assert_allclose(fitted.sort_index(), expected)
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"{rows:,} rows: {seconds:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of processor, "
        f"{usage.ru_maxrss / 1e6:.2f} GB"  # Linux counts kilobytes
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
