"""How many of the units that a site has to replace can be repaired there. Both engines ask."""

import math

from scenarios.support.compiling import helper

NEGLIGIBLE = 1e-18


@helper
def repairable(units: int, share: float, uniform: float) -> int:
    """A binomial draw from one uniform number: each unit can be repaired with chance `share`.

    The counts take their turns outward from the likeliest, until their chances cover `uniform`.
    """
    if units == 1 or share == 1:
        return units if uniform < share else 0
    likeliest = min(int((units + 1) * share), units)
    ways = math.lgamma(units + 1) - math.lgamma(likeliest + 1) - math.lgamma(units - likeliest + 1)
    chance = math.exp(ways + likeliest * math.log(share) + (units - likeliest) * math.log1p(-share))
    odds = share / (1 - share)
    low = likeliest
    high = likeliest
    chance_of_low = chance
    chance_of_high = chance
    left = uniform - chance
    while left >= 0 and chance_of_low + chance_of_high > NEGLIGIBLE:
        chance_of_high *= odds * (units - high) / (high + 1)
        high += 1
        left -= chance_of_high
        if left < 0:
            return high
        chance_of_low *= low / (odds * (units - low + 1))
        low -= 1
        left -= chance_of_low
        if left < 0:
            return low
    return likeliest
