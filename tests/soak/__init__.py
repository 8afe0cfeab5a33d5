"""The soak: ordinary jobs, drawn from a seed, each held against an answer of its own.

It uses only `import sparesim`. `make soak` runs it, and CONTRIBUTING.md says how to add a kind.
"""
