"""Regression checks: verdicts that hold up in CI, laws, baselines, and the search for faults."""
