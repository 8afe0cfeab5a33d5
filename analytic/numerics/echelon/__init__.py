"""One level of base-stock sites that lend to each other. docs/echelon.md has the derivation."""
