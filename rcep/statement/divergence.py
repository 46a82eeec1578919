"""What it takes to define a divergence from the prior."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array

Expression: TypeAlias = Any
"""An expression of CVXPY's, which has no types of its own and is imported only on demand."""


class Divergence(ABC):
    r"""The cost of a spectrum Φ that departs from the prior P, point by point.

    The primal minimises :math:`\int f(\Phi)` and the dual :math:`\langle c, q\rangle + \int g(Q)`,
    where :math:`g(Q) = \sup_{\Phi \ge 0} -Q\Phi - f(\Phi)`. A subclass writes f and g in CVXPY,
    and two derivatives of g in NumPy. Then `check` tells whether they belong together.

    In every method, `prior` is a positive NumPy array of the other argument's shape.

    Attributes
    ----------
    neutral : float
        The Q at which the density is the prior.

    Examples
    --------
    >>> import cvxpy as cp
    >>> class Entropy(rcep.Divergence):
    ...     def term(self, spectrum, prior):
    ...         return cp.kl_div(spectrum, prior)
    ...     def conjugate(self, Q, prior):
    ...         return cp.multiply(prior, cp.exp(-Q) - 1)
    ...     def density(self, Q, prior):
    ...         return prior * np.exp(-Q)
    ...     curvature = density
    >>> Entropy().check()
    >>> rcep.CovarianceProblem([1, 0.5], divergence=Entropy()).solve().status
    'optimal'
    """

    neutral = 0.0

    @abstractmethod
    def term(self, spectrum: Expression, prior: Array) -> Expression:
        """Return f(Φ) as a convex CVXPY expression.

        Parameters
        ----------
        spectrum : cvxpy.Expression
            The values of Φ at some points.
        prior : ndarray
            The values of P at the same points.
        """

    @abstractmethod
    def conjugate(self, Q: Expression, prior: Array) -> Expression:
        """Return g(Q) as a convex CVXPY expression.

        Parameters
        ----------
        Q : cvxpy.Expression
            The values of Q at some points.
        prior : ndarray
            The values of P at the same points.
        """

    @abstractmethod
    def density(self, Q: Array, prior: Array) -> Array:
        """Return -g'(Q), which is the spectrum.

        Parameters
        ----------
        Q : ndarray
            The values of Q at some points.
        prior : ndarray
            The values of P at the same points.
        """

    @abstractmethod
    def curvature(self, Q: Array, prior: Array) -> Array:
        """Return g''(Q).

        Parameters
        ----------
        Q : ndarray
            The values of Q at some points.
        prior : ndarray
            The values of P at the same points.
        """

    def floor(self, prior: Array) -> float | Array | None:
        """Return the value that Q must stay above, or None (the default) if there is none.

        Parameters
        ----------
        prior : ndarray
            The values of P. The floor may be one number, or one for each of them.
        """
        return None

    def check(self, prior: ArrayLike = (0.3, 1.0, 2.5)) -> None:
        """Hold the parts against each other at these values of the prior.

        Parameters
        ----------
        prior : array_like
            Positive values.

        Raises
        ------
        InputError
            Naming the first part that is wrong, and a point where it is.
        """
        levels = finite_array(prior, "The values of the prior", real=True).ravel()
        check_expressions(self, levels)
        with np.errstate(all="ignore"):
            _check_values(self, levels)

    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is type(self) and _state(other) == _state(self))

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class KullbackLeibler(Divergence):
    r"""The paper's divergence and the default, :math:`\int P \log(P/\Phi)`. It gives Φ = P/Q.

    It alone takes a prior with zeros, and has spectral lines.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0.5], divergence=rcep.KullbackLeibler()).solve()
    >>> print(f"a peak of {solution.density(0):.2f}")
    a peak of 3.00
    """

    neutral = 1.0

    def term(self, spectrum: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return -cp.multiply(prior, cp.log(spectrum))

    def conjugate(self, Q: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return -cp.multiply(prior, cp.log(Q))

    def density(self, Q: Array, prior: Array) -> Array:
        return prior / Q

    def curvature(self, Q: Array, prior: Array) -> Array:
        return prior / Q**2

    def floor(self, prior: Array) -> float:
        return 0.0


def is_logarithmic(divergence: Divergence) -> bool:
    """Return whether this is the paper's divergence, whose spectrum is P/Q."""
    return isinstance(divergence, KullbackLeibler)


def evaluate(part: Callable[[Expression, Array], Expression], values: Array, prior: Array) -> Array:
    """Return the numbers that a term or a conjugate takes at these values."""
    import cvxpy as cp

    return np.reshape(part(cp.Constant(np.ravel(values)), np.ravel(prior)).value, np.shape(values))


def check_expressions(divergence: Divergence, levels: Array) -> None:
    """Refuse a term or a conjugate that CVXPY cannot use."""
    import cvxpy as cp

    for part in ("term", "conjugate"):
        try:
            expression = getattr(divergence, part)(cp.Variable(len(levels)), levels)
            fits, cause = expression.shape == levels.shape and expression.is_convex(), None
        except Exception as error:
            fits, cause = False, error
        if not fits:
            raise InputError(
                f"{divergence}.{part} must give a CVXPY expression with one entry for each point, "
                "convex by CVXPY's rules: use its elementwise atoms and cp.multiply, and no "
                "function of NumPy on the unknown."
            ) from cause


def _check_values(divergence: Divergence, levels: Array) -> None:
    neutral = np.full(len(levels), float(divergence.neutral))
    reach = np.abs(divergence.density(neutral, levels) / divergence.curvature(neutral, levels))
    reach = np.where(np.isfinite(reach) & (reach > 0), reach, 1.0)
    if (floor := divergence.floor(levels)) is not None:
        reach = np.minimum(reach, neutral - floor)
    prior, reach = np.tile(levels, 5), np.tile(reach, 5)
    Q = divergence.neutral + reach * np.repeat([-0.6, -0.2, 0.1, 0.4, 0.8], len(levels))
    density, step = divergence.density(Q, prior), 1e-5 * reach
    conjugate = evaluate(divergence.conjugate, Q, prior)

    def slope(function: Callable[[Array, Array], Array]) -> Array:
        return (function(Q + step, prior) - function(Q - step, prior)) / (2 * step)

    falling = -slope(lambda at, P: evaluate(divergence.conjugate, at, P))
    paired = -Q * density - evaluate(divergence.term, density, prior)
    if isinstance(divergence, KullbackLeibler):  # the paper's dual leaves this constant out
        paired -= prior * (np.log(prior) - 1)
    claims = [
        ("conjugate", conjugate, "-Q·density - term(density)", paired),
        ("density", density, "minus the slope of conjugate", falling),
        (
            "curvature",
            divergence.curvature(Q, prior),
            "minus the slope of density",
            -slope(divergence.density),
        ),
        (
            "density at Q = neutral",
            divergence.density(0 * Q + divergence.neutral, prior),
            "the prior",
            prior,
        ),
    ]
    for name, found, meaning, expected in claims:
        wrong = ~(np.abs(found - expected) <= 1e-6 * np.abs(expected).max())
        if wrong.any():
            at = int(wrong.argmax())
            raise InputError(
                f"{divergence}: {name} is {(found + 0 * Q)[at]:.6g} at Q = {Q[at]:.4g}, prior = "
                f"{prior[at]:.4g}, but {meaning} is {expected[at]:.6g}. Make the two agree."
            )


def _state(divergence: object) -> dict[str, object]:
    return {name: np.asarray(value).tolist() for name, value in vars(divergence).items()}
