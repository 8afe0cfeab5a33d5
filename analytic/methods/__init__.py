"""One module for each method, or for each family of them."""
