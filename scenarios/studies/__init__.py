"""Study files: a base scenario, and factors that turn it into many instances."""
