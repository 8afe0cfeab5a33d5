"""Parts lists: from a sheet to each item's rows at the sites of a scenario, and back."""
