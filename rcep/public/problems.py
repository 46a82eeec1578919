"""The two problem classes."""

from __future__ import annotations

from contextlib import AbstractContextManager
from typing import Any, ClassVar, Self

import numpy as np

from rcep.backends.protocol import Task
from rcep.errors import InputError
from rcep.formulations.opened import Form, form_for
from rcep.modeling.model import Model
from rcep.public.arguments import (
    checked_cepstrum,
    checked_covariances,
    checked_match,
    checked_prior,
)
from rcep.public.solution import Solution, warn_if_inaccurate
from rcep.solving.driver import settle, solve
from rcep.solving.sweeps import Family
from rcep.statement.divergence import Divergence
from rcep.statement.divergences import KullbackLeibler
from rcep.statement.statement import Sampled, Statement, check_cone
from rcep.trig.arrays import finite_number
from rcep.trig.domains import as_domain
from rcep.trig.lags import Lags
from rcep.trig.sequences import Moments
from rcep.trig.symmetry import SYMMETRIES, reflections, weakest


class Problem(Statement):
    """What the problems share. A problem never changes: `replace` gives a changed copy."""

    _arguments: ClassVar[tuple[str, ...]]
    divergence: Divergence
    _family: Family
    _follows = False  # whether to start from what its family has solved

    def _state(self, c: Any, domain: Any, match: Any, cone: str, **rest: Any) -> None:
        vars(self).update(rest, c=c, domain=domain, cone=check_cone(cone), _family=Family())
        vars(self).update(match=checked_match(match, c.lags))
        self._first_grid  # noqa: B018 - a grid that is too small is refused now

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"A problem cannot change: use problem.replace({name}=...).")
        super().__setattr__(name, value)

    def solve(
        self,
        solver: Any = "auto",
        form: str | None = None,
        tol: float = 1e-6,
        *,
        time_limit: float | None = None,
        progress: bool | None = None,
        **options: Any,
    ) -> Solution:
        """Solve the problem, and check the answer.

        Parameters
        ----------
        solver : str or Adapter
            ``"auto"``, ``"newton"``, ``"newton-cg"``, ``"clarabel"``, ``"scs"``, another
            installed CVXPY solver, or an adapter. The one that is named is the one that runs.
        form : {"dual", "primal"}, optional
            The dual by default.
        tol : float
            The bound on each relative error of the certificate.
        time_limit : float, optional
            Seconds, after which the answer so far is checked and returned.
        progress : bool, optional
            By default a long solve shows a line on a terminal or in a notebook.
        **options
            Passed to the solver. Newton takes ``max_iter``. A conic program is refused if it needs
            more than ``max_memory`` gigabytes, 4 by default.

        Raises
        ------
        InfeasibleError
            If no spectrum on the domain has the covariances.
        SolverError
            If the solver gives no answer.

        Warns
        -----
        AccuracyWarning
            If the answer is ``"inaccurate"``.
        """
        return warn_if_inaccurate(self._solve(solver, form, tol, time_limit, progress, options))

    def _solve(self, *arguments: Any) -> Solution:
        return solve(self, *arguments)

    def _form(self, task: Task) -> AbstractContextManager[Form]:
        return form_for(task)

    def primal(self, symmetry: str = "none") -> Model:
        """Return the primal as a `Model`, open to change. Its unknown is ``model.spectrum``.

        On ``Torus()`` it has the grid that the unchanged problem needs.

        Parameters
        ----------
        symmetry : {"none", "real", "even"}
            As for `Model`: declare it only if what will be added has it too.

        Examples
        --------
        >>> model = rcep.CovarianceProblem([1, 0.5]).primal()
        >>> model.subject_to(model.spectrum.values <= 2.5)
        >>> float(model.solve().spectrum.max().round(4))
        2.5
        """
        return self._open("primal", symmetry)

    def dual(self, symmetry: str = "none") -> Model:
        """Return the dual, as `primal` does. It has ``model.Q`` and, if cepstral, ``model.P``."""
        return self._open("dual", symmetry)

    def _open(self, form: str, symmetry: str) -> Model:
        if symmetry not in SYMMETRIES or weakest(symmetry, self._symmetry) != symmetry:
            allowed = SYMMETRIES[: SYMMETRIES.index(self._symmetry) + 1]
            raise InputError(f"These data allow symmetry to be one of {allowed}, not {symmetry!r}.")
        grid, points, start = settle(self)
        if symmetry != self._symmetry:  # each point stood for its mirror images too
            images = points[:, None] * reflections(self._symmetry, len(grid.shape)) % (2 * np.pi)
            points = np.unique(images.reshape(-1, len(grid.shape)), axis=0)
        sampled = Sampled(self, grid, points, symmetry)
        if form == "primal":
            sampled.make_room_for_lines()
        opened = Form(sampled, form)
        opened.expect(start)
        return opened.model

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some of the constructor's arguments changed.

        The copies of one problem share their work: Newton starts from the latest answer of any
        of them, and a conic solver reuses the compiled program.

        Examples
        --------
        >>> problem = rcep.CovarianceProblem([1, 0.5])
        >>> [round(problem.replace(c=[1, r]).solve().Q[0], 4) for r in (0.1, 0.2)]
        [1.0202, 1.0833]
        """
        if unknown := sorted(set(changes) - set(self._arguments)):
            raise InputError(
                f"{type(self).__name__} has no argument {unknown[0]!r}: "
                f"change one of {', '.join(self._arguments)}."
            )
        copy = type(self)(**{name: getattr(self, name) for name in self._arguments} | changes)
        copy._family, copy._follows = self._family, True
        return copy

    def __repr__(self) -> str:
        details = [repr(self.c.lags), repr(self.domain)]
        if self.prior is not None:
            details.append("a prior")
        if self.regularization:
            details.append(f"regularization {self.regularization:g}")
        if not self.divergence._logarithmic:
            details.append(repr(self.divergence))
        if self.match is not None:
            details.append(repr(self.match))
        if self.cone != "sampled":
            details.append(f"{self.cone} cone")
        return f"<{type(self).__name__}: {', '.join(details)}>"


class CovarianceProblem(Problem):
    r"""Find the spectrum nearest to a prior P that has the covariances c. It is P/Q.

    The primal maximises :math:`\int P \log\Phi` over measures :math:`\Phi + \mu` with the
    moments c. The dual minimises :math:`\langle c, q\rangle - \int P \log Q` over Q ≥ 0.

    Parameters
    ----------
    c : Moments
        Or anything that `Moments` takes. Q has the same lags.
    prior : TrigPoly, array or float, optional
        Nonnegative. An array holds its values on a grid, in FFT order, and fixes that grid.
        Without one the problem is maximum entropy.
    domain : Torus or Circulant, optional
        ``Torus()`` by default.
    divergence : Divergence, optional
        `KullbackLeibler` by default.
    match : Soft or Hard, optional
        The match is exact by default.
    cone : {"sampled", "tightened", "sos"}
        How Q ≥ 0 holds on a continuous axis: at the samples; also at the points between them
        where it was broken; or everywhere, as a sum of squares, which needs a conic solver.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, -0.3], prior=rcep.TrigPoly([2, 1])).solve()
    >>> [(round(line.frequency[0], 4), round(line.mass, 4)) for line in solution.lines]
    [(3.1416, 0.3)]
    """

    _arguments = ("c", "prior", "domain", "divergence", "match", "cone")

    def __init__(
        self,
        c: Any,
        prior: Any = None,
        *,
        domain: Any = None,
        divergence: Divergence | None = None,
        match: Any = None,
        cone: str = "sampled",
    ) -> None:
        c, domain = checked_covariances(c), as_domain(domain)
        divergence = KullbackLeibler() if divergence is None else divergence
        if not isinstance(divergence, Divergence):
            raise InputError(
                f"divergence must be an object such as rcep.Shannon(), not {divergence!r}."
            )
        if not divergence._logarithmic:
            divergence._check_expressions(np.array([0.5, 1.0, 2.0]))
        if cone != "sampled" and not divergence._logarithmic:
            raise InputError(f"{divergence} does not keep Q nonnegative: use cone='sampled'.")
        prior = checked_prior(prior, c.lags, domain, positive=not divergence._logarithmic)
        self._state(c, domain, match, cone, prior=prior, divergence=divergence)


class CepstralProblem(Problem):
    r"""Find the spectrum P/Q that has the covariances c and the cepstral coefficients γ.

    The dual minimises, over P ≥ 0 with mean 1 and Q ≥ 0,

    .. math:: \langle c, q\rangle - \langle\gamma, p\rangle + \int P \log(P/Q) - \lambda\int\log P.

    Parameters
    ----------
    c, gamma : Moments
        Or anything that `Moments` takes. Lag 0 of `gamma` is not used.
    regularization : float
        λ ≥ 0. A positive one keeps P positive and the answer unique. The cepstrum then misses γ
        by the moments of λ/P.
    numerator_lags : Lags, optional
        The lags of P, if they are not those of Q: an ARMA(n, m) model. `gamma` must have them.
    domain, match, cone
        As for `CovarianceProblem`. The match applies to the covariances.

    Examples
    --------
    >>> spectrum = rcep.TrigPoly([1, 0.3]).on(64) / rcep.TrigPoly([2, -0.5]).on(64)
    >>> c, gamma = rcep.covariances(spectrum, [1]), rcep.cepstrum(spectrum, [1])
    >>> rcep.CepstralProblem(c, gamma).solve().P
    TrigPoly({0: 1, 1: 0.3})
    """

    _arguments = ("c", "gamma", "regularization", "numerator_lags", "domain", "match", "cone")
    gamma: Moments
    numerator_lags: Lags | None

    def __init__(
        self,
        c: Any,
        gamma: Any,
        regularization: float = 0.0,
        *,
        numerator_lags: Any = None,
        domain: Any = None,
        match: Any = None,
        cone: str = "sampled",
    ) -> None:
        c = checked_covariances(c)
        gamma = checked_cepstrum(gamma, c, numerator_lags)
        regularization = finite_number(regularization, "regularization")
        if regularization < 0:
            raise InputError(
                f"regularization is {regularization:g}, but a negative one is not convex: use 0 "
                "or a positive number such as 1e-2."
            )
        self._state(
            c,
            as_domain(domain),
            match,
            cone,
            gamma=gamma,
            regularization=regularization,
            numerator_lags=None if numerator_lags is None else gamma.lags,
            divergence=KullbackLeibler(),
        )


def solve_quietly(problem: Problem, solver: Any = "auto", **arguments: Any) -> Solution:
    """Solve as `Problem.solve` does, but leave it to the caller to warn of an inaccurate answer."""
    defaults = {"form": None, "tol": 1e-6, "time_limit": None, "progress": None}
    own = [arguments.pop(name, default) for name, default in defaults.items()]
    return problem._solve(solver, *own, arguments)
