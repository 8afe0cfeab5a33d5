"""Methods for networks with backorders, a depot and pooling groups.

`shelves` has the arithmetic of one stock point, and `limits` what these methods cannot represent.
`metric` and `vari_metric` go down a `tree`, one `stage` at a time, and get response times from
`lateness`. `lee` and `axsater` take the delay of their one depot from `supply`.
"""
