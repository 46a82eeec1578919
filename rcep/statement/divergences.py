"""The divergences that come with the library, besides the paper's."""

from __future__ import annotations

import numpy as np

from rcep.errors import InputError
from rcep.statement.divergence import Divergence, Expression
from rcep.trig.arrays import Array, finite_number


class ItakuraSaito(Divergence):
    r""":math:`\int \Phi/P - \log(\Phi/P) - 1`. It gives Φ = 1/(1/P + Q).

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0.5], divergence=rcep.ItakuraSaito()).solve()
    >>> print(f"a peak of {solution.density(0):.2f}")
    a peak of 3.00
    """

    def term(self, spectrum: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return spectrum / prior - cp.log(spectrum / prior) - 1

    def conjugate(self, Q: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return -cp.log(1 + cp.multiply(prior, Q))

    def density(self, Q: Array, prior: Array) -> Array:
        return prior / (1 + prior * Q)

    def curvature(self, Q: Array, prior: Array) -> Array:
        return self.density(Q, prior) ** 2

    def floor(self, prior: Array) -> Array:
        return -1 / prior


class Shannon(Divergence):
    r""":math:`\int \Phi \log(\Phi/P) - \Phi + P`. It gives Φ = P exp(-Q).

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0.5], divergence=rcep.Shannon()).solve()
    >>> print(f"a peak of {solution.density(0):.2f}")
    a peak of 2.33
    """

    def term(self, spectrum: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return cp.rel_entr(spectrum, prior) - spectrum + prior

    def conjugate(self, Q: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return cp.multiply(prior, cp.exp(-Q) - 1)

    def density(self, Q: Array, prior: Array) -> Array:
        return prior * np.exp(-Q)

    def curvature(self, Q: Array, prior: Array) -> Array:
        return self.density(Q, prior)


class Alpha(Divergence):
    r"""The alpha family. It gives :math:`\Phi = P / (1 + Q/\nu)^\nu`.

    Parameters
    ----------
    nu : float
        Positive. 1 gives the paper's spectrum, 2 Hellinger's, and a large one nears Shannon's.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0.5], divergence=rcep.Alpha(8)).solve()
    >>> print(f"a peak of {solution.density(0):.2f}")
    a peak of 2.39
    """

    def __init__(self, nu: float) -> None:
        self.nu = finite_number(nu, "nu")
        if self.nu <= 0:
            raise InputError(f"nu is {nu}, but the alpha family needs a positive one.")

    def term(self, spectrum: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        ratio = spectrum / prior
        return cp.multiply(self.nu * prior, ratio - 1 - _box_cox(ratio, 1 - 1 / self.nu))

    def conjugate(self, Q: Expression, prior: Array) -> Expression:
        import cvxpy as cp

        return -cp.multiply(self.nu * prior, _box_cox(1 + Q / self.nu, 1 - self.nu))

    def density(self, Q: Array, prior: Array) -> Array:
        return prior * (1 + Q / self.nu) ** -self.nu

    def curvature(self, Q: Array, prior: Array) -> Array:
        return prior * (1 + Q / self.nu) ** (-self.nu - 1)

    def floor(self, prior: Array) -> float:
        return -self.nu

    def __repr__(self) -> str:
        return f"Alpha({self.nu:g})"


class Hellinger(Alpha):
    r""":math:`2 \int (\sqrt\Phi - \sqrt P)^2`, the alpha family at ν = 2.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, 0.5], divergence=rcep.Hellinger()).solve()
    >>> print(f"a peak of {solution.density(0):.2f}")
    a peak of 2.60
    """

    def __init__(self) -> None:
        super().__init__(2)

    def __repr__(self) -> str:
        return "Hellinger()"


def _box_cox(x: Expression, power: float) -> Expression:
    """Return (x^power - 1) / power, whose limit at power 0 is the logarithm."""
    import cvxpy as cp

    if power == 0:
        return cp.log(x)
    # Second-order cones are exact for these two, and more solvers take them than power cones.
    return (cp.power(x, power, approx=power in (0.5, -1)) - 1) / power
