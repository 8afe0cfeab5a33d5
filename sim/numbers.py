"""Poisson arrivals and exponential random numbers, in bulk.

NumPy makes one number at a time, which took more than half of a simulation. Here the n-th number
of a sequence is a function of its key and of n, so the processor makes several at once. The
function is SplitMix64 (Steele, Lea and Flood 2014).
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from scenarios.support.arrays import Floats, Ints
from scenarios.support.compiling import inlined, lean_kernel

GOLDEN_STEP = np.uint64(0x9E3779B97F4A7C15)
FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
SECOND_FACTOR = np.uint64(0x94D049BB133111EB)

HALF = np.uint64(32)
"""Each half of 64 bits gives one number."""

# A single-precision float is a sign, an exponent and 23 bits of fraction.
Single = np.float32
FRACTION_BITS = np.int32(23)
BITS_OF_ROOT_HALF = Single(math.sqrt(0.5)).view(np.int32)
LOG_OF_TWO = Single(math.log(2))


class Poisson(NamedTuple):
    """Streams of arrivals, as their total rate and Walker's table.

    Slot k gives the first of its two streams with the chance `cut[k] / 2**32`.
    """

    rate: float
    cut: Ints
    alias: Ints  # [slot, side]

    @classmethod
    def of(cls, rates: Floats) -> "Poisson":
        cut = (rates * len(rates) / (rates.sum() or 1)).tolist()
        alias = [int(rates.argmax())] * len(cut)
        small = [k for k, share in enumerate(cut) if share < 1]
        large = [k for k, share in enumerate(cut) if share >= 1]
        while small and large:
            k = small.pop()
            alias[k] = large[-1]
            cut[large[-1]] -= 1 - cut[k]
            if cut[large[-1]] < 1:
                small.append(large.pop())
        whole = np.array([round(share * 2**32) for share in cut], np.int64)
        return cls(float(rates.sum()), whole, np.array([*enumerate(alias)]))


class Sequence:
    """The random numbers with this name. Those with any other name are unrelated."""

    def __init__(self, *name: int) -> None:
        digest = hashlib.blake2b(
            repr([int(part) for part in name]).encode(), digest_size=8
        ).digest()
        self.key = int.from_bytes(digest, "little", signed=True)
        self.used = 0

    def exponentials(self, out: Floats) -> None:
        """Fill `out` with the next ones. Their mean is 1."""
        _exponentials(self.key, self.used, out)
        self.used += len(out)

    def arrivals(self, poisson: Poisson, clock: float, time: Floats, stream: Ints) -> None:
        """Fill in the next times after `clock`, and the stream of each."""
        _arrivals(self.key, self.used, clock, *poisson, time, stream)
        self.used += len(time)


@inlined
def bits(key: int, n: int) -> np.uint64:
    """The n-th 64 bits of a sequence, counted from 0."""
    mixed = np.uint64(key) + np.uint64(n + 1) * GOLDEN_STEP
    mixed = (mixed ^ (mixed >> np.uint64(30))) * FIRST_FACTOR
    mixed = (mixed ^ (mixed >> np.uint64(27))) * SECOND_FACTOR
    return mixed ^ (mixed >> np.uint64(31))


@inlined
def exponential(random_bits: np.uint64) -> float:
    """Minus the logarithm of a uniform number from the upper half of the bits, to seven digits.

    The library's logarithm takes one number at a time. With x = m * 2**e and m near 1, log m is
    twice the series of artanh((m - 1) / (m + 1)).
    """
    uniform = (Single(np.uint32(random_bits >> HALF)) + Single(0.5)) * Single(2.0**-32)
    raw = Single(uniform).view(np.int32)
    exponent = np.int32(np.int32(raw - BITS_OF_ROOT_HALF) >> FRACTION_BITS)
    near_one = np.int32(raw - (exponent << FRACTION_BITS)).view(Single)
    s = (near_one - Single(1)) / (near_one + Single(1))
    square = s * s
    series = Single(2 / 5) + square * Single(2 / 7)
    series = Single(2 / 3) + square * series
    series = Single(2) + square * series
    return np.float64(Single(-exponent) * LOG_OF_TWO - s * series)


@lean_kernel
def _exponentials(key: int, first: int, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = exponential(bits(key, first + i))


@lean_kernel
def _arrivals(
    key: int,
    first: int,
    clock: float,
    rate: float,
    cut: Ints,
    alias: Ints,
    time: Floats,
    stream: Ints,
) -> None:
    """The first loop takes several numbers at once, which the second cannot."""
    gap = 1 / rate
    slots = np.uint64(len(cut))
    for i in range(len(time)):
        random_bits = bits(key, first + i)
        time[i] = exponential(random_bits) * gap
        stream[i] = np.uint32(random_bits) * slots  # a slot, and below it a fraction
    for i in range(len(time)):
        clock += time[i]
        time[i] = clock
        slot = np.uint64(stream[i]) >> HALF
        side = np.uint64(np.uint32(stream[i]) >= cut[slot])  # a lookup beats a branch
        stream[i] = alias[slot, side]
