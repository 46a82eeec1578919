"""Figures of a filter, of a factorization and of a solve."""

from __future__ import annotations

from typing import Any

import numpy as np

from rcep.errors import InputError
from rcep.estimation.fitted import Fit, rational_of
from rcep.factorization.factor import Factor, factorize, roots_of
from rcep.plot.canvas import axes, legend, literal
from rcep.plot.spectra import as_solution
from rcep.public.solution import continuous_axes
from rcep.statement.divergence import is_logarithmic
from rcep.trig.sequences import TrigPoly


def poles_and_zeros(source: Any, ax: Any = None) -> Any:
    """Draw the poles and zeros of a one-dimensional `Fit` or `Solution`, and the unit circle.

    Parameters
    ----------
    source : Fit or Solution
        Its spectrum must be P/Q, in one dimension.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure by default.

    Examples
    --------
    >>> ax = rcep.plot.poles_and_zeros(rcep.fit(rcep.datasets.sunspots()[1], 2, "cepstral"))
    """
    if isinstance(source, Fit) and len(source.order) == 1:
        poles, zeros = rational_of(source).roots()
    else:
        solution = as_solution(source)
        if len(continuous_axes(solution)) != 1:
            raise InputError("Poles and zeros are points only in one dimension: draw P and Q.")
        problem = solution.problem
        other = problem and (problem.nu != 1 or not is_logarithmic(problem.divergence))
        if other or not all(isinstance(V, TrigPoly) for V in (solution.P, solution.Q)):
            raise InputError("This spectrum is not P/Q, so it has no filter: draw the spectrum.")
        factors = (factorize(V, tol=1e-3).coefficients for V in (solution.Q, solution.P))
        poles, zeros = map(roots_of, factors)
    ax, circle = axes(ax), np.exp(2j * np.pi * np.linspace(0, 1, 361))
    ax.plot(circle.real, circle.imag, color="0.7", linewidth=0.8)
    for name, marker, roots in (("poles", "x", poles), ("zeros", "o", zeros)):
        if len(roots):
            ax.plot(roots.real, roots.imag, marker, fillstyle="none", label=name)
    ax.set(aspect="equal", xlabel="real part", ylabel="imaginary part")
    # Inside the axes, the legend's markers would pass for roots.
    legend(ax, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return ax


def singular_values(factor: Factor, ax: Any = None, *, label: str | None = None) -> Any:
    """Draw the singular values of a two-dimensional `Factor`.

    The polynomial has a stable factor exactly when those past the dotted line are zero.

    Parameters
    ----------
    factor : Factor
        What `rcep.factorize` returned for a polynomial in two dimensions.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure by default.
    label : str, optional
        For the legend.

    Examples
    --------
    >>> ax = rcep.plot.singular_values(rcep.factorize({(0, 0): 5, (1, 0): 1, (0, 1): 1}))
    """
    if not isinstance(factor, Factor) or factor.singular_values is None:
        raise InputError("This plot takes rcep.factorize(Q), for a Q in two dimensions.")
    ax, values = axes(ax), factor.singular_values
    floor = 1e-17 * values.max(initial=0)  # an exact zero would leave the logarithmic axis
    ax.semilogy(1 + np.arange(len(values)), np.maximum(values, floor), "o-", label=literal(label))
    ax.axvline(np.prod(np.subtract(factor.coefficients.shape, 1)) + 0.5, color="0.6", linestyle=":")
    ax.set(xlabel="index", ylabel="singular value")
    ax.xaxis.get_major_locator().set_params(integer=True)
    legend(ax, loc="lower left", fontsize="small")
    return ax


def convergence(source: Any, ax: Any = None) -> Any:
    """Draw the residual, the decrement and the barrier of each of Newton's iterations.

    The residual rises again wherever the grid was refined.

    Parameters
    ----------
    source : Solution or Fit
        One that was solved by Newton's method.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure by default.

    Examples
    --------
    >>> ax = rcep.plot.convergence(rcep.CovarianceProblem([1, 0.9]).solve(solver="newton"))
    """
    solution = as_solution(source)
    if not solution.history:
        raise InputError(
            f"This solution by {solution.solver} has no iterations on record: solve with "
            "solver='newton'."
        )
    ax = axes(ax)
    for name, style in (("residual", "o-"), ("decrement", "s-"), ("barrier", ":")):
        values = np.array([getattr(step, name) for step in solution.history])
        shown = np.where(values > 0, values, np.nan)
        ax.plot(1 + np.arange(len(values)), shown, style, markersize=4, label=name)
    ax.set(yscale="log", xlabel="iteration", ylabel="relative size")
    ax.xaxis.get_major_locator().set_params(integer=True)
    legend(ax)
    return ax
