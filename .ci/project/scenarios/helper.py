"""A user's module in a folder without `__init__.py`, which any installed `scenarios` would hide."""


def erlang_loss(stock, load):
    loss = 1.0
    for servers in range(1, stock + 1):
        loss = load * loss / (servers + load * loss)
    return loss
