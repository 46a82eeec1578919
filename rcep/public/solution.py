"""What a solve returns."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from rcep.certificate.density import Quotient
from rcep.certificate.lines import Line, line_moments
from rcep.certificate.record import Certificate
from rcep.errors import AccuracyWarning, InputError
from rcep.quadrature.uniform import UniformRule
from rcep.statement.statement import Sampled
from rcep.trig.arrays import Array
from rcep.trig.grid import Grid, grid_moments
from rcep.trig.lags import Lags, as_lags
from rcep.trig.sequences import Moments, TrigPoly, without_rounding


@dataclass(frozen=True)
class Iteration:
    """One line of Newton's history.

    Attributes
    ----------
    residual : float
        The largest relative entry of the gradient, before the step.
    decrement : float
        Newton's relative decrement; its square is about twice the distance to the optimal value.
    step : float
        The share of the Newton step that was taken.
    barrier : float
        The relative weight of the barrier.
    products : int
        The Hessian products of conjugate gradients, or 0.
    """

    residual: float
    decrement: float
    step: float
    barrier: float
    products: int


@dataclass(eq=False, repr=False, kw_only=True)
class Solution:
    """A checked answer.

    Attributes
    ----------
    P, Q : TrigPoly
        The numerator and the denominator. A cepstral P has mean 1, and a prior comes back as
        given. A model that was written from nothing has None for one that it does not define.
    grid : Grid
        The grid that was used.
    lines : tuple of Line
        The spectral lines, the heaviest first. They lie on zeros of Q.
    slack : tuple of Line
        Masses on the zeros of a cepstral P, by whose moments the cepstrum exceeds the data.
    certificate : Certificate
    problem : CovarianceProblem or CepstralProblem
        None for a model that the user wrote or changed.
    solver, form, solver_status : str
        What ran, on which form, and what it said of itself.
    value : float
        The objective of that form, in the user's units.
    iterations : int
    history : tuple of Iteration
        Newton's iterations, on all grids.
    build_time, solve_time : float
        Seconds spent in setting the problem up, and in the solver.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0.5]).solve()
    >>> solution.status, solution.Q
    ('optimal', TrigPoly({0: 1.66667, 1: -0.666667}))
    """

    P: TrigPoly
    Q: TrigPoly
    grid: Grid
    lines: tuple[Line, ...] = ()
    slack: tuple[Line, ...] = ()
    certificate: Certificate
    problem: Any = None
    solver: str
    form: str
    solver_status: str
    value: float | None = None
    iterations: int = 0
    history: tuple[Iteration, ...] = ()
    build_time: float = 0.0
    solve_time: float = 0.0
    _density: Array | None = None  # folded by the symmetry
    _symmetry: str = "none"
    _level: float = 0.0  # the relative size below which P and Q counted as zero
    _continuous: tuple[bool, ...] = field(default_factory=tuple)

    @property
    def status(self) -> str:
        """``"optimal"`` if the certificate accepts the answer, and else ``"inaccurate"``."""
        return "inaccurate" if self.certificate.failures else "optimal"

    @cached_property
    def spectrum(self) -> Array:
        """The density on `grid`, in FFT order, without the lines."""
        if self._density is None:
            raise InputError(
                "This model has neither a density nor a polynomial to give a spectrum: read the "
                ".value of its unknowns."
            )
        return UniformRule(self.grid, self._symmetry).unfold(self._density)

    @property
    def rest(self) -> Moments:
        """The covariances of the lines."""
        lags = self.Q.lags if self.Q is not None else Lags.box(*[0] * len(self.grid.shape))
        return line_moments(self.lines, lags)

    def extend(self, lags: Any) -> Moments:
        """Return the covariances of the whole solution, lines included, at any lags.

        Along a periodic axis they repeat. Along a continuous one, the integral is taken on a
        grid that is larger than the solution's by twice the largest lag.

        Examples
        --------
        >>> rcep.CovarianceProblem([1, 0.5]).solve().extend(rcep.Lags.box(3))
        Moments({0: 1, 1: 0.5, 2: 0.25, 3: 0.125})
        """
        lags = as_lags(lags, len(self.grid.shape))
        if lags.dim != len(self.grid.shape):
            raise InputError(
                f"The lags have dimension {lags.dim} but the solution has dimension "
                f"{len(self.grid.shape)}: give lags with as many axes."
            )
        grid, density = self.grid, self.spectrum
        axes = list(zip(grid.shape, lags.degree, self._continuous, strict=True))
        if self.problem is not None and any(self.problem._continuous):
            grid = Grid(tuple(size + 2 * n * free for size, n, free in axes), grid.skew)
            density = self._density_on(grid)
        elif any(free and 2 * n >= size for size, n, free in axes):
            raise InputError(
                f"This spectrum is known only on its {grid} grid, which does not reach lags up to "
                f"{lags.degree}: solve on a grid with more than twice as many points as that."
            )
        values = grid_moments(grid, lags, density) + line_moments(self.lines, lags).values
        return Moments(without_rounding(values, abs(values).max()), lags)

    def _density_on(self, grid: Grid) -> Array:
        """Return the density of a problem's solution on any grid."""
        quotient = Quotient(Sampled(self.problem, grid, None, self._symmetry), self.P, self.Q)
        return quotient.sampling.unfold(
            quotient.density(quotient.singular(self._level), self._level)
        )

    def __repr__(self) -> str:
        lines = f", {len(self.lines)} line(s)" if self.lines else ""
        return (
            f"<Solution: {self.status}, error {self.certificate.error:.1e}, by {self.solver} "
            f"({self.form}) on a {self.grid} grid{lines}>"
        )


def warn_if_inaccurate(solution: Solution) -> Solution:
    """Warn the caller's caller if the answer is not optimal."""
    if solution.certificate.failures:
        warnings.warn(
            f"The answer of {solution.solver} is inaccurate at tol = {solution.certificate.tol:g}: "
            f"{'; '.join(solution.certificate.failures)}.",
            AccuracyWarning,
            stacklevel=3,
        )
    return solution


def density_on(solution: Solution, grid: Grid) -> Array:
    """Return the density of a problem's solution on any grid."""
    return solution._density_on(grid)


def continuous_axes(item: Any) -> tuple[bool, ...]:
    """Return the axes along which a problem or a solution is known between the samples."""
    return item._continuous
