"""Optimisers that rest on formulas. `validation.planning` checks their plans by simulation."""
