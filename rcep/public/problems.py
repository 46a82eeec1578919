"""The two problem classes."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import cache
from typing import TYPE_CHECKING, Any, Self

from numpy.typing import ArrayLike

from rcep.backends.protocol import Adapter
from rcep.errors import InputError
from rcep.public.arguments import (
    checked_cepstrum,
    checked_covariances,
    checked_divergence,
    checked_match,
    checked_prior,
)
from rcep.public.matrix_arguments import matrix_statement
from rcep.public.solution import Solution, html_table, solution_of, warn_if_inaccurate
from rcep.solving import driver
from rcep.solving.job import Request
from rcep.solving.matrix_job import MatrixJob
from rcep.solving.moment_job import MomentJob
from rcep.solving.problem_job import ProblemJob
from rcep.statement.divergence import Divergence, is_logarithmic
from rcep.statement.match import Match
from rcep.statement.matrix_statement import MatrixStatement
from rcep.statement.moment_statement import MomentStatement
from rcep.statement.statement import Statement, check_cone
from rcep.trig.arrays import Array, finite_number
from rcep.trig.domains import Domain, as_domain
from rcep.trig.lags import Lags, LagsLike
from rcep.trig.matrices import MatrixMoments, MatrixPoly
from rcep.trig.moments import checked_nu
from rcep.trig.sequences import Moments, SequenceLike, TrigPoly

if TYPE_CHECKING:
    from rcep.public.model import Model

_JOBS: dict[type[Statement], type[ProblemJob]] = {
    Statement: ProblemJob,
    MatrixStatement: MatrixJob,
    MomentStatement: MomentJob,
}


class Problem:
    """What the problems share. A problem never changes: `replace` gives a changed copy."""

    c: Moments
    domain: Domain
    match: Match | None
    cone: str
    divergence: Divergence
    prior: TrigPoly | Array | None
    gamma: Moments | None
    regularization: float
    graph: Array | None
    nu: float
    _job: ProblemJob

    def __init__(self, statement: Statement, **more: object) -> None:
        job = _JOBS[type(statement)](statement, self)
        vars(self).update({f.name: getattr(statement, f.name) for f in fields(Statement)})
        vars(self).update(more, _job=job)
        statement.first_grid  # noqa: B018 - a grid that is too small is refused now

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A problem cannot change: use problem.replace({name}=...).")

    def solve(
        self,
        solver: str | Adapter = "auto",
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
            Which program is solved. The dual, the default, is the smaller one.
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
        request = Request(solver, form, tol, time_limit, progress, options)
        return warn_if_inaccurate(solution_of(driver.solve(self._job, request)))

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
        """Return the dual, as `primal` does. It has ``model.Q`` and, if cepstral, ``model.P``.

        Parameters
        ----------
        symmetry : {"none", "real", "even"}
            As for `primal`.
        """
        return self._open("dual", symmetry)

    def _open(self, form: str, symmetry: str) -> Model:
        from rcep.public.model import open_form

        return open_form(self._job, form, symmetry)

    def replace(self, **changes: Any) -> Self:
        """Return a copy with some of the constructor's arguments changed.

        The copies of one problem share their work: Newton starts from the latest answer of any
        of them, and a conic solver reuses the compiled program.

        Parameters
        ----------
        **changes
            The new values, by the names of the constructor's arguments.

        Examples
        --------
        >>> problem = rcep.CovarianceProblem([1, 0.5])
        >>> [round(problem.replace(c=[1, r]).solve().Q[0], 4) for r in (0.1, 0.2)]
        [1.0202, 1.0833]
        """
        arguments = arguments_of(self)
        if unknown := sorted(set(changes) - set(arguments)):
            raise InputError(
                f"{type(self).__name__} has no argument {unknown[0]!r}: "
                f"change one of {', '.join(arguments)}."
            )
        copy = type(self)(**arguments | changes)
        job_of(copy).sweep, job_of(copy).follows = self._job.sweep, True
        return copy

    def _subject(self) -> str:
        return repr(self.c.lags)

    def __repr__(self) -> str:
        details = [self._subject(), repr(self.domain)]
        if isinstance(self.c, MatrixMoments):
            details.insert(
                0, f"{self.c.channels} channels" + " on a graph" * (self.graph is not None)
            )
        if self.prior is not None:
            details.append("a prior")
        if self.regularization:
            details.append(f"regularization {self.regularization:g}")
        if self.nu != 1:
            details.append(f"nu = {self.nu:g}")
        if not is_logarithmic(self.divergence):
            details.append(repr(self.divergence))
        if self.match is not None:
            details.append(repr(self.match))
        if self.cone != "sampled":
            details.append(f"{self.cone} cone")
        return f"<{type(self).__name__}: {', '.join(details)}>"

    def _repr_html_(self) -> str:
        return html_table(type(self).__name__, arguments_of(self))


class CovarianceProblem(Problem):
    r"""Find the spectrum nearest to a prior P that has the covariances c. It is P/Q.

    The primal maximises :math:`\int P \log\Phi` over measures :math:`\Phi + \mu` with the
    moments c. The dual minimises :math:`\langle c, q\rangle - \int P \log Q` over Q ≥ 0.

    Parameters
    ----------
    c : Moments or MatrixMoments
        The covariances, or a list or dict as `Moments` takes. Q has the same lags. With
        `MatrixMoments` Q is a `MatrixPoly`, and the spectrum is P times its inverse.
    prior : TrigPoly, array or float, optional
        Nonnegative. An array holds its values on a grid, in FFT order, and fixes that grid.
        Without one the problem is maximum entropy. With several channels, `ItakuraSaito` also
        takes a positive definite `MatrixPoly`, or matrices on a grid.
    domain : Torus or Circulant, optional
        The frequencies on which the spectrum lives. ``Torus()``, the default, is all of them.
    divergence : Divergence, optional
        How the distance from the prior is measured. `KullbackLeibler` by default.
    match : Soft or Hard, optional
        Lets the spectrum miss the covariances. By default it has them exactly.
    cone : {"sampled", "tightened", "sos"}
        How Q ≥ 0 holds on a continuous axis: at the samples; also at the points between them
        where it was broken; or everywhere, as a sum of squares, which needs a conic solver.
    graph : list of pairs, or Boolean matrix, optional
        For several channels, the pairs whose cross-covariances are matched, by number or by
        name. Q is zero for the others, which makes them independent given the rest.

    Examples
    --------
    >>> solution = rcep.CovarianceProblem([1, -0.3], prior=rcep.TrigPoly([2, 1])).solve()
    >>> [(round(line.frequency[0], 4), round(line.mass, 4)) for line in solution.lines]
    [(3.1416, 0.3)]
    """

    def __init__(
        self,
        c: SequenceLike | MatrixMoments,
        prior: TrigPoly | MatrixPoly | ArrayLike | None = None,
        *,
        domain: Domain | None = None,
        divergence: Divergence | None = None,
        match: Match | None = None,
        cone: str = "sampled",
        graph: ArrayLike | None = None,
    ) -> None:
        domain = as_domain(domain)
        if isinstance(c, MatrixMoments):
            cone = check_cone(cone)
            super().__init__(matrix_statement(c, prior, domain, divergence, match, cone, graph))
            return
        if graph is not None or isinstance(prior, MatrixPoly):
            raise InputError(
                "A graph and a matrix prior need several channels: give c as rcep.MatrixMoments."
            )
        c = checked_covariances(c)
        divergence = checked_divergence(divergence, check_cone(cone))
        given = checked_prior(prior, c.lags, domain, positive=not is_logarithmic(divergence))
        super().__init__(
            Statement(c, domain, checked_match(match, c.lags), cone, divergence, given)
        )


class CepstralProblem(Problem):
    r"""Find the spectrum P/Q that has the covariances c and the cepstral coefficients γ.

    The dual minimises, over P ≥ 0 with mean 1 and Q ≥ 0,

    .. math:: \langle c, q\rangle - \langle\gamma, p\rangle + \int P \log(P/Q) - \lambda\int\log P.

    Parameters
    ----------
    c, gamma : Moments
        The covariances and the cepstral coefficients, or lists or dicts as `Moments` takes.
        Lag 0 of `gamma` is not used.
    regularization : float
        λ ≥ 0. A positive one keeps P positive and the answer unique. The cepstrum then misses γ
        by the moments of λ/P.
    numerator_lags : Lags, optional
        The lags of P, if they are not those of Q: an ARMA(n, m) model. `gamma` must have them.
    nu : float
        ν ≥ 1. Above 1, `gamma` is the generalized cepstrum that ``cepstrum(..., nu=nu)`` gives,
        and the spectrum is :math:`(P/Q)^\nu`. In up to 2ν dimensions it has no lines under a
        positive P. The offset is then that of :math:`\lambda/P^\nu`, and λ has the units of γ.
    domain, match, cone
        As for `CovarianceProblem`. The match applies to the covariances.

    Examples
    --------
    >>> spectrum = rcep.TrigPoly([1, 0.3]).on(64) / rcep.TrigPoly([2, -0.5]).on(64)
    >>> c, gamma = rcep.covariances(spectrum, [1]), rcep.cepstrum(spectrum, [1])
    >>> rcep.CepstralProblem(c, gamma).solve().P
    TrigPoly({0: 1, 1: 0.3})
    """

    gamma: Moments
    numerator_lags: Lags | None

    def __init__(
        self,
        c: SequenceLike,
        gamma: SequenceLike,
        regularization: float = 0.0,
        *,
        numerator_lags: LagsLike | None = None,
        nu: float = 1,
        domain: Domain | None = None,
        match: Match | None = None,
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
        statement = Statement(
            c,
            as_domain(domain),
            checked_match(match, c.lags),
            check_cone(cone),
            gamma=gamma,
            regularization=regularization,
            nu=checked_nu(nu),
        )
        super().__init__(statement, numerator_lags=None if numerator_lags is None else gamma.lags)


def job_of(problem: Problem) -> ProblemJob:
    """Return what the driver takes for this problem, with its `statement`."""
    return problem._job


def argument_names(kind: type[Problem]) -> tuple[str, ...]:
    """Return the arguments of the library's constructor that a class has or inherits."""
    ours = next(base for base in kind.__mro__ if base.__module__.startswith("rcep."))
    return _parameters(ours.__init__)  # type: ignore[misc]


@cache
def _parameters(constructor: Callable[..., None]) -> tuple[str, ...]:
    return tuple(inspect.signature(constructor).parameters)[1:]


def arguments_of(problem: Problem) -> dict[str, Any]:
    """Return the arguments that make the problem again."""
    return {name: getattr(problem, name) for name in argument_names(type(problem))}


def solve_quietly(problem: Problem, solver: str | Adapter = "auto", **arguments: Any) -> Solution:
    """Solve as `Problem.solve` does, but leave it to the caller to warn of an inaccurate answer."""
    names = {"form", "tol", "time_limit", "progress"} & set(arguments)
    own = {name: arguments.pop(name) for name in names}
    return solution_of(driver.solve(job_of(problem), Request(solver, **own, options=arguments)))
