"""Every built-in method, in the order in which tables show them."""

from analytic import complete_pooling, exact, on_off, poisson, product_form, selective
from analytic.method import Method

METHODS: dict[str, Method] = {
    module.METHOD.name: module.METHOD
    for module in (exact, poisson, on_off, complete_pooling, selective, product_form)
}
