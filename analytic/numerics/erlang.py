"""Erlang's loss formula."""

from scenarios.support.compiling import kernel


@kernel
def erlang_b(stock: int, load: float) -> float:
    """The share of Poisson demand that finds all of `stock` on order, for any lead-time shape."""
    loss = 1.0
    for n in range(1, stock + 1):
        loss = load * loss / (n + load * loss)
    return loss
