"""What it takes to define a divergence from the prior."""

from __future__ import annotations

import warnings
from abc import ABC, abstractmethod
from typing import Any

import cvxpy as cp
import numpy as np
from scipy.optimize import brentq

from rcep.errors import InputError
from rcep.trig.arrays import Array, finite_array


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
    _logarithmic = False  # the paper's alone: it has lines, and takes a prior with zeros

    @abstractmethod
    def term(self, spectrum: Any, prior: Any) -> Any:
        """Return f(Φ) as a convex CVXPY expression."""

    @abstractmethod
    def conjugate(self, Q: Any, prior: Any) -> Any:
        """Return g(Q) as a convex CVXPY expression."""

    @abstractmethod
    def density(self, Q: Array, prior: Array) -> Array:
        """Return -g'(Q), which is the spectrum."""

    @abstractmethod
    def curvature(self, Q: Array, prior: Array) -> Array:
        """Return g''(Q)."""

    def floor(self, prior: Array) -> Any:
        """Return the value that Q must stay above, or None (the default) if there is none."""
        return None

    def check(self, prior: Any = (0.3, 1.0, 2.5)) -> None:
        """Hold the parts against each other at these values of the prior.

        Raises
        ------
        InputError
            Naming the first part that is wrong, and a point where it is.
        """
        levels = finite_array(prior, "The values of the prior", real=True).ravel()
        self._check_expressions(levels)
        with np.errstate(all="ignore"):
            self._check_values(levels)

    def _check_expressions(self, levels: Array) -> None:
        for part in ("term", "conjugate"):
            try:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # of `*` as a product of matrices
                    expression = getattr(self, part)(cp.Variable(len(levels)), levels)
                fits, cause = expression.shape == levels.shape and expression.is_convex(), None
            except Exception as error:
                fits, cause = False, error
            if not fits:
                raise InputError(
                    f"{self}.{part} must give a CVXPY expression with one entry for each point, "
                    "convex by CVXPY's rules: use its elementwise atoms and cp.multiply, and no "
                    "function of NumPy on the unknown."
                ) from cause

    def _check_values(self, levels: Array) -> None:
        neutral = np.full(len(levels), float(self.neutral))
        reach = np.abs(self.density(neutral, levels) / self.curvature(neutral, levels))
        reach = np.where(np.isfinite(reach) & (reach > 0), reach, 1.0)
        if (floor := self.floor(levels)) is not None:
            reach = np.minimum(reach, neutral - floor)
        prior, reach = np.tile(levels, 5), np.tile(reach, 5)
        Q = self.neutral + reach * np.repeat([-0.6, -0.2, 0.1, 0.4, 0.8], len(levels))
        density, step = self.density(Q, prior), 1e-5 * reach
        conjugate = self._numeric("conjugate", Q, prior)

        def slope(function: Any) -> Array:
            return (function(Q + step, prior) - function(Q - step, prior)) / (2 * step)

        falling = -slope(lambda at, P: self._numeric("conjugate", at, P))
        paired = -Q * density - self._numeric("term", density, prior)
        if self._logarithmic:  # the paper's dual leaves this constant out
            paired -= prior * (np.log(prior) - 1)
        claims = [
            ("conjugate", conjugate, "-Q·density - term(density)", paired),
            ("density", density, "minus the slope of conjugate", falling),
            (
                "curvature",
                self.curvature(Q, prior),
                "minus the slope of density",
                -slope(self.density),
            ),
            (
                "density at Q = neutral",
                self.density(0 * Q + self.neutral, prior),
                "the prior",
                prior,
            ),
        ]
        for name, found, meaning, expected in claims:
            wrong = ~(np.abs(found - expected) <= 1e-6 * np.abs(expected).max())
            if wrong.any():
                at = int(wrong.argmax())
                raise InputError(
                    f"{self}: {name} is {(found + 0 * Q)[at]:.6g} at Q = {Q[at]:.4g}, prior = "
                    f"{prior[at]:.4g}, but {meaning} is {expected[at]:.6g}. Make the two agree."
                )

    def _numeric(self, part: str, values: Array, prior: Array) -> Array:
        expression = getattr(self, part)(cp.Constant(np.ravel(values)), np.ravel(prior))
        return np.reshape(expression.value, np.shape(values))

    def _start(self, prior: Array, weights: Array, power: float) -> float:
        """Return the constant Q whose density has this power, or as near to it as there is."""
        floor = self.floor(prior)
        least = None if floor is None else float(np.max(floor))

        def level(t: float) -> float:
            if least is None:
                return self.neutral + np.sinh(t)
            return least + (self.neutral - least) * np.exp(t)

        def excess(t: float) -> float:
            found = np.vdot(weights, self.density(np.full(prior.shape, level(t)), prior))
            return float(np.log(np.clip(found / power, 1e-200, 1e200)))

        with np.errstate(all="ignore"):
            near, sign = 0.0, 1.0 if excess(0.0) > 0 else -1.0
            for far in sign * np.array([1, 2, 4, 8, 16, 30, 100, 300]):
                if level(far) == least or np.isnan(value := excess(far)):
                    break
                if sign * value <= 0:
                    return level(brentq(excess, near, far, xtol=1e-300, rtol=1e-3, disp=False))
                near = far
        return self.neutral

    def __eq__(self, other: object) -> bool:
        return other is self or (type(other) is type(self) and _state(other) == _state(self))

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def _state(divergence: object) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in vars(divergence).items()}
