"""From replications to estimates and intervals that can be trusted."""
