"""The simulator: two engines, and estimation by replication. Private: import `sparesim`."""
