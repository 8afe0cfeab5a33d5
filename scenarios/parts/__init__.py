"""Parts lists: many items on one network, and the demand histories that they come from."""
