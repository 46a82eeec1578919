"""What a solve returns."""

from __future__ import annotations

import html
import inspect
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rcep.backends.protocol import Iteration
from rcep.certificate.lines import Line, line_moments
from rcep.certificate.matrix_lines import matrix_extension, matrix_line_moments
from rcep.certificate.moment_check import function_moments
from rcep.certificate.record import Certificate
from rcep.certificate.sharp import SharpSpectrum
from rcep.certificate.spectrum import Spectrum
from rcep.errors import AccuracyWarning, InputError
from rcep.quadrature.span import Combination
from rcep.solving.job import Result
from rcep.trig.arrays import Array
from rcep.trig.display import number_text
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags, LagsLike, as_lags
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import Moments, TrigPoly, as_points, without_rounding


@dataclass(eq=False, repr=False, kw_only=True)
class Solution:
    """A checked answer.

    Attributes
    ----------
    P, Q : TrigPoly
        The numerator and the denominator. A cepstral P has mean 1, and a prior comes back as
        given. A model that was written from nothing has None for one that it does not define.
        The Q of a `MomentProblem` is a `Combination` of its functions.
    grid : Grid
        The uniform grid that was used. After an adaptive rule it is one that shows the spectrum
        as well as the domain's `max_points` allow, and is worked out when it is asked for.
    lines : tuple of Line
        The spectral lines, the heaviest first. They lie on zeros of Q.
    slack : tuple of Line
        Masses on the zeros of a cepstral P, by whose moments the cepstrum exceeds the data.
    certificate : Certificate
        The errors of the answer, from which `status` follows.
    problem : CovarianceProblem or CepstralProblem
        None for a model that the user wrote or changed.
    solver, form, solver_status : str
        What ran, on which form, and what it said of itself.
    value : float
        The objective of that form, in the user's units.
    iterations : int
        The solver's steps, on all rules.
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
    _spectrum: Spectrum | None = None

    @property
    def status(self) -> str:
        """``"optimal"`` if the certificate accepts the answer, and else ``"inaccurate"``."""
        return "inaccurate" if self.certificate.failures else "optimal"

    @cached_property
    def spectrum(self) -> Array:
        """The density on `grid`, in FFT order, without the lines."""
        return spectrum_of(self).on(self.grid)

    def density(self, *theta: ArrayLike) -> Any:
        """Return the density at any angles, without the lines.

        Parameters
        ----------
        *theta : array_like
            One array for each axis, or one array whose last axis holds the coordinates. In one
            dimension every entry of the array is a point.

        Examples
        --------
        >>> round(rcep.CovarianceProblem([1, 0.5]).solve().density(0.0), 9)
        3.0
        """
        spectrum = spectrum_of(self)
        points = as_points(theta, len(spectrum.continuous))
        values = spectrum.at(points.reshape(-1, points.shape[-1]))
        values = values.reshape(points.shape[:-1] + values.shape[1:])
        return values if values.ndim else float(values)

    @property
    def rest(self) -> Moments:
        """The covariances of the lines. For a `MomentProblem`, an array of their moments."""
        if isinstance(self.Q, Combination):
            return function_moments(self.lines, self.Q.span)  # type: ignore[return-value]
        lags = self.Q.lags if self.Q is not None else as_lags(0, len(spectrum_of(self).continuous))
        if isinstance(self.Q, MatrixPoly):
            return matrix_line_moments(self.lines, lags, self.Q)
        return line_moments(self.lines, lags)

    def extend(self, lags: LagsLike) -> Moments:
        """Return the covariances of the whole solution, lines included, at any lags.

        Along a periodic axis they repeat.

        Parameters
        ----------
        lags : Lags or int
            Or a list of lags. One integer means all lags up to it on every axis.

        Examples
        --------
        >>> rcep.CovarianceProblem([1, 0.5]).solve().extend(rcep.Lags.box(3))
        Moments({0: 1, 1: 0.5, 2: 0.25, 3: 0.125})
        """
        spectrum = spectrum_of(self)
        dim = len(spectrum.continuous)
        if (lags := as_lags(lags, dim)).dim != dim:
            raise InputError(
                f"The lags have dimension {lags.dim} but the solution has dimension {dim}: give "
                "lags with as many axes."
            )
        if isinstance(self.Q, MatrixPoly):
            return matrix_extension(spectrum.moments(lags), self.lines, lags, self.Q)
        _warn_of_unresolved_tips(self, lags)
        values = spectrum.moments(lags) + line_moments(self.lines, lags).values
        return Moments(without_rounding(values, np.abs(values).max()), lags)

    def __repr__(self) -> str:
        lines = f", {len(self.lines)} line(s)" if self.lines else ""
        sharp = self._spectrum if isinstance(self._spectrum, SharpSpectrum) else None
        rule = f"an adaptive rule of {sharp.nodes:,} nodes" if sharp else f"a {self.grid} grid"
        return (
            f"<Solution: {self.status}, error {self.certificate.error:.1e}, by {self.solver} "
            f"({self.form}) on {rule}{lines}>"
        )

    def _repr_html_(self) -> str:
        remarks = self.certificate.failures + self.certificate.notes
        rows: dict[str, object] = {
            "status": f"{self.status}, error {self.certificate.error:.1e}",
            "solver": f"{self.solver} ({self.form})",
            "iterations": self.iterations,
            "value": self.value,
            "P": self.P,
            "Q": self.Q,
            "lines": ", ".join(map(repr, self.lines[:4])) + ", ..." * (len(self.lines) > 4),
            "remarks": "; ".join(remarks),
        }
        return html_table("Solution", rows)


_lazy_grid = cached_property(lambda solution: spectrum_of(solution).grid)
_lazy_grid.__set_name__(Solution, "grid")
Solution.grid = _lazy_grid  # type: ignore[assignment]


def _warn_of_unresolved_tips(solution: Solution, lags: Lags) -> None:
    """A wave of lag k sees details of width 1/k, and inside the tip of a peak those are unknown."""
    steps = np.diag(0.3 / np.maximum(lags.degree, 1) * spectrum_of(solution).continuous)
    for line in (line for line in solution.lines if line.unresolved):
        tip, *beside = spectrum_of(solution).at(line.frequency + np.vstack([0 * steps[0], steps]))
        if any(step.any() and value > tip / 2 for step, value in zip(steps, beside, strict=True)):
            warnings.warn(
                f"Lags up to {lags.degree} are so far that their covariances depend on the shape "
                "of an unresolved line, which is taken as a point: lower tol, or use nearer lags.",
                AccuracyWarning,
                stacklevel=3,
            )
            return


def html_table(title: str, rows: dict[str, object]) -> str:
    """Return a table for a notebook, of the rows that have something to say."""
    cells = [(name, html.escape(_cell(value))) for name, value in rows.items() if value is not None]
    body = "".join(
        f'<tr><th>{name}</th><td style="text-align: left">{text}</td></tr>'
        for name, text in cells
        if text
    )
    return f"<table><caption>{html.escape(title)}</caption>{body}</table>"


def _cell(value: object) -> str:
    if isinstance(value, np.ndarray) and value.size > 16:
        return f"values of shape {value.shape}"
    if isinstance(value, np.ndarray | float):
        return number_text(value)
    return f"the function {value.__name__}" if inspect.isroutine(value) else str(value)


def solution_of(result: Result) -> Solution:
    """Return the driver's result as the user gets it."""
    shared = {name: x for name, x in vars(result).items() if name in Solution.__annotations__}
    return with_spectrum(
        Solution(**shared, **vars(result.effort), grid=Grid((), ())), result.spectrum
    )


def with_spectrum(solution: Solution, spectrum: Spectrum) -> Solution:
    """Give a new solution its density, from which it takes its grid on demand."""
    vars(solution).update(_spectrum=spectrum)
    del solution.grid
    return solution


def spectrum_of(solution: Solution) -> Spectrum:
    """Return the density behind a solution."""
    if solution._spectrum is None:
        raise InputError("This solution was made by hand and has no spectrum: call solve.")
    return solution._spectrum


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
    """Return the density of a solution on any grid."""
    return spectrum_of(solution).on(grid)


def continuous_axes(item: Any) -> tuple[bool, ...]:
    """Return the axes along which a problem or a solution is known between the samples."""
    return (spectrum_of(item) if isinstance(item, Solution) else item._job.statement).continuous
