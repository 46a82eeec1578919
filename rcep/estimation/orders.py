"""Choosing orders by the Bayesian information criterion."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable

import numpy as np

from rcep.estimation.samples import Samples

Order = tuple[int, ...]

_PATIENCE = 2  # orders in a row that may fail to improve
_MOST_FINALISTS = 4


def highest_order(data: Samples) -> int:
    """Return the highest order to try: 10 log10 N for a series, as is usual, and less above."""
    most = int(10 * math.log10(data.count)) if data.dim == 1 else {2: 12, 3: 4}.get(data.dim, 1)
    return max(on_each_axis(data, most))


def on_each_axis(data: Samples, order: int) -> tuple[int, ...]:
    """Return `order` for every axis, or less for one that is too short for it."""
    return tuple(min(order, (size - 1) // (2 if data.dim == 1 else 4)) for size in data.shape)


def penalty(data: Samples, *orders: tuple[int, ...]) -> float:
    """Return log N for each real parameter of polynomials with these orders."""
    lags = sum(math.prod(2 * n + 1 for n in order) - 1 for order in orders)
    return lags / (1 if np.iscomplexobj(data.values) else 2) * math.log(data.count)


def least(
    criterion: Callable[[int, int], float],
    highest: tuple[int, int],
    also: tuple[int, int] = (0, 0),
) -> tuple[int, int]:
    """Return the orders (n, m) at a local minimum of the criterion, with few evaluations.

    Both rise together while that pays. From the best so far, or from `also` if that is better,
    the search then moves to better neighbours.
    """
    criterion = functools.cache(criterion)

    def rank(orders: tuple[int, int]) -> tuple[float, int]:
        return criterion(*orders), sum(orders)

    best = 0, 0
    for k in range(1, max(highest) + 1):
        if k > max(best) + _PATIENCE:
            break
        best = min(best, (min(k, highest[0]), min(k, highest[1])), key=rank)
    best, last = min(best, also, key=rank), None
    while best != last:
        ranges = [
            range(max(k - 1, 0), min(k + 1, top) + 1) for k, top in zip(best, highest, strict=True)
        ]
        best, last = min(itertools.product(ranges[0], ranges[1]), key=rank), best
    return best


def least_screened(
    criterion: Callable[[int, int], float],
    bound: Callable[[int, int], float],
    highest: tuple[int, int],
    also: tuple[int, int],
) -> tuple[int, int]:
    """Return the orders with the least of a costly criterion, given a cheap lower bound on it.

    The search runs on the bound. The criterion is then taken at the most promising orders, and at
    `also`, while their bounds leave them a chance.
    """
    bounds = {}

    def recorded(n: int, m: int) -> float:
        bounds[n, m] = bound(n, m)
        return bounds[n, m]

    least(recorded, highest, also)
    best, lowest = (0, 0), np.inf
    for rank, orders in enumerate(sorted(bounds, key=bounds.__getitem__)):
        wanted = rank < _MOST_FINALISTS or orders == also or lowest == np.inf
        if wanted and bounds[orders] < lowest and (value := criterion(*orders)) < lowest:
            best, lowest = orders, value
    return best
