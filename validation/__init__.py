"""Simulation against analytics. Private: import `sparesim`."""
