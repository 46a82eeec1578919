"""Whether any spectrum has given covariances, with a proof if none has."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from rcep.errors import InfeasibleError, SolverError
from rcep.solving.margin import EDGE, ROUNDING, Margin, margin
from rcep.solving.matrix_margin import matrix_margin
from rcep.statement.match import Match, Soft
from rcep.trig.arrays import Array
from rcep.trig.domains import Circulant, Domain, Torus, first_grid
from rcep.trig.grid import MAX_POINTS, Grid
from rcep.trig.matrices import MatrixMoments
from rcep.trig.sequences import Moments, TrigPoly

_LARGEST_TRIAL = 2**17  # points of a grid that is tried only to be named in a message


@dataclass(frozen=True)
class Feasibility:
    """The result of `feasibility`. It is true if the covariances are feasible.

    Attributes
    ----------
    feasible : bool
        Whether a positive spectrum on the domain has the covariances.
    kind : str or None
        Why they are not, as for `InfeasibleError`. None also if they are too near the edge of
        the cone to tell.
    witness : TrigPoly or None
        The checked proof that they are not.
    message : str
        The verdict in words, with what to do about it.

    Examples
    --------
    >>> verdict = rcep.feasibility([1, 1.1])
    >>> bool(verdict), verdict.kind
    (False, 'no measure')
    """

    feasible: bool
    kind: str | None = None
    witness: TrigPoly | None = None
    message: str = "A positive spectrum has these covariances."

    def __bool__(self) -> bool:
        return self.feasible

    def __str__(self) -> str:
        return self.message


def raise_if_infeasible(found: Feasibility) -> None:
    """Raise what a solve does for covariances that are not feasible."""
    if found.kind is not None:
        raise InfeasibleError(found.message, found.witness, found.kind) from None
    if not found.feasible:
        raise SolverError(found.message) from None


def margin_of(
    c: Moments | MatrixMoments, match: Match | None, graph: Array | None = None
) -> Callable[[Grid, tuple[bool, ...]], Margin]:
    """Return the function that bounds the margin of these data on a grid with free axes."""
    if isinstance(c, MatrixMoments):
        return partial(matrix_margin, c, graph)
    return partial(margin, c, match)


def examine(
    c: Moments | MatrixMoments,
    match: Match | None,
    domain: Domain,
    grid: Grid,
    free: tuple[bool, ...],
    graph: Array | None = None,
) -> Feasibility:
    """Test the covariances on `grid`, with all that lies between its samples on `free` axes."""
    if isinstance(match, Soft):
        return Feasibility(True, message="A soft match has a solution for any covariances.")
    bound = margin_of(c, match, graph)
    here = bound(grid, free)
    if here.lower > ROUNDING:
        return Feasibility(True)
    if not here.refutes:
        return Feasibility(
            False,
            message=f"The covariances are too near the edge of the cone to tell: their margin is "
            f"between {here.lower:.1e} and {here.upper:.1e} of c_0. Add a little to c_0.",
        )
    everywhere = (True,) * len(free)
    torus = here if all(free) else bound(first_grid(Torus(), c.lags), everywhere)
    if torus.refutes:
        return _beyond_the_cone(torus, match)
    if torus.lower <= EDGE and not here.outside:  # no grid would do much better
        return _beyond_the_cone(here, match)
    return Feasibility(False, "coarse grid", here.witness, _too_coarse(bound, domain, grid, free))


def _beyond_the_cone(torus: Margin, match: Match | None) -> Feasibility:
    which = "these covariances" if match is None else "covariances in the ball around these"
    cure = "match them softly (match=rcep.Soft(W))" if match is None else "enlarge the ball"
    if torus.outside:
        message = (
            f"No measure has {which}: a nonnegative polynomial (the witness) has the inner "
            f"product {torus.upper:.2g} c_0 with them. Use biased estimates, which are always "
            f"feasible, or {cure}."
        )
        return Feasibility(False, "no measure", torus.witness, message)
    message = (
        f"Only a sum of lines has {which}, to within {EDGE:g} c_0: they lie on the zeros of the "
        f"witness, and leave no room for a density. Add a little white noise to c_0, or {cure}."
    )
    return Feasibility(False, "only lines", torus.witness, message)


def _too_coarse(
    bound: Callable[[Grid, tuple[bool, ...]], Margin],
    domain: Domain,
    grid: Grid,
    free: tuple[bool, ...],
) -> str:
    """Find a grid that works: by single points at first, and then by halves."""
    message = f"The {grid} grid is too coarse for these covariances"
    shape, tries = grid.shape, 0
    while np.prod(shape) * 1.5 ** len(shape) < min(MAX_POINTS, max(_LARGEST_TRIAL, 4 * grid.size)):
        tries += 1
        shape = tuple(
            n if between else n + (1 if tries <= 4 and grid.size < 2**14 else (n + 1) // 2)
            for n, between in zip(shape, free, strict=True)
        )
        if bound(Grid(shape, grid.skew), free).lower > ROUNDING:
            sizes = [None if between else n for n, between in zip(shape, free, strict=True)]
            works = (
                Torus(*shape) if isinstance(domain, Torus) else Circulant(*sizes, skew=grid.skew)
            )
            named = "×".join(str(n) for n in sizes if n)
            return f"{message}: N = {named} works, so use domain=rcep.{works}."
    return f"{message}, and so is every one tried up to {shape}: add a little white noise to c_0."
