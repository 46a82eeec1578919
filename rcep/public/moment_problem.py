"""The problem whose moments are those of any functions."""

from __future__ import annotations

from numpy.typing import ArrayLike

from rcep.public.arguments import checked_divergence
from rcep.public.moment_arguments import checked_moments, dimension, given_prior, moment_statement
from rcep.public.problems import Problem
from rcep.quadrature.functions import UserFunction
from rcep.statement.divergence import Divergence
from rcep.statement.match import Match
from rcep.trig.arrays import Array
from rcep.trig.domains import Domain, Region, as_domain
from rcep.trig.sequences import TrigPoly


class MomentProblem(Problem):
    r"""Find the spectrum nearest to a prior P that has given moments of your own functions.

    The moments are the means :math:`c_j = \int u_j \Phi` over the domain. The spectrum is P/Q,
    where :math:`Q = \mathrm{Re} \sum_j \bar q_j u_j` is a `Combination` of the functions. With
    :math:`u_k = e^{i(k,\theta)}` this is the `CovarianceProblem`.

    Parameters
    ----------
    functions : callable
        Takes many points at once, and returns a real or complex array with a row for each point
        and a column for each function. The points are a vector in one dimension, and else rows.
        Angles are in [-π, π). Some combination of the functions must be positive everywhere.
    c : array_like
        One moment for each function.
    prior : callable, TrigPoly, float or array, optional
        Nonnegative. A callable takes the same points and returns one value for each. An array
        is as for `CovarianceProblem`. Without a prior the problem is maximum entropy.
    domain : Torus, Circulant or Region, optional
        Where the spectrum lives. ``Torus()`` by default.
    divergence : Divergence, optional
        How the distance from the prior is measured. `KullbackLeibler` by default.
    match : Soft or Hard, optional
        Lets the spectrum miss the moments. Its weights are one number, one for each function,
        or a matrix.
    dim : int, optional
        The number of axes of a ``Torus()``. By default it is the least that `functions` takes.

    Examples
    --------
    >>> functions = lambda theta: np.column_stack([np.ones_like(theta), np.cos(theta)])
    >>> band = rcep.Region((-np.pi / 2, np.pi / 2))
    >>> solution = rcep.MomentProblem(functions, [2 / np.pi, 1 - 2 / np.pi], domain=band).solve()
    >>> solution.Q
    Combination([1, 1])
    """

    functions: UserFunction
    c: Array  # type: ignore[assignment]
    dim: int | None

    def __init__(
        self,
        functions: UserFunction,
        c: ArrayLike,
        prior: UserFunction | TrigPoly | ArrayLike | None = None,
        *,
        domain: Domain | None = None,
        divergence: Divergence | None = None,
        match: Match | None = None,
        dim: int | None = None,
    ) -> None:
        domain = domain if isinstance(domain, Region) else as_domain(domain)
        moments, given = checked_moments(c), given_prior(prior)
        axes = dimension(functions, len(moments), given, domain, dim)
        divergence = checked_divergence(divergence, "sampled")
        statement = moment_statement(functions, moments, given, domain, axes, divergence, match)
        super().__init__(statement, functions=functions, c=moments, prior=given, dim=dim)

    def _subject(self) -> str:
        return f"{len(self.c)} function{'s' * (len(self.c) > 1)}"
