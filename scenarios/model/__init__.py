"""The frozen pieces of a scenario."""
