"""The check of a plan by simulation, and the rounds that correct the search by it."""
