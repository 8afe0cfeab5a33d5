"""Every built-in method, in the order in which tables show them."""

from analytic.method import Method
from analytic.methods import (
    complete_pooling,
    coupled,
    exact,
    layered,
    on_off,
    optimal_policy,
    order_up_to,
    poisson,
    product_form,
    selective,
)
from analytic.methods.depot import axsater, lee, metric, vari_metric

_MODULES = (
    exact,
    coupled,
    layered,
    poisson,
    on_off,
    complete_pooling,
    selective,
    product_form,
    metric,
    vari_metric,
    lee,
    axsater,
    order_up_to,
    optimal_policy,
)
METHODS: dict[str, Method] = {module.METHOD.name: module.METHOD for module in _MODULES}
