"""The model: unknowns, an objective and constraints."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Self

import cvxpy as cp
from numpy.typing import ArrayLike

from rcep.backends.protocol import Adapter
from rcep.conic.handover import well_scaled
from rcep.errors import UnsupportedError
from rcep.modeling.assembly import Program
from rcep.modeling.bands import Band
from rcep.modeling.draft import Draft
from rcep.modeling.fields import Field, Function, Polynomial
from rcep.modeling.formulas import formula
from rcep.modeling.space import Space
from rcep.public.solution import Solution, solution_of, warn_if_inaccurate
from rcep.solving import driver
from rcep.solving.job import Request
from rcep.solving.models import ModelJob, opened
from rcep.solving.problem_job import ProblemJob
from rcep.trig.domains import Domain, as_domain
from rcep.trig.grid import Grid
from rcep.trig.lags import LagsLike


class Model:
    """A convex program over polynomials and spectra, written in the user's units.

    Its expressions are CVXPY's, so ordinary variables, parameters, atoms and constraints mix in.

    Parameters
    ----------
    domain : Torus or Circulant, optional
        On ``Torus()``, the default, a solve refines the grid unless the model is tied to it by an
        array or by ``.values``. ``Torus(N, ...)`` states the grid.
    cone : {"sampled", "tightened", "sos"}
        What ``Q >= 0`` means for a polynomial, as in `CovarianceProblem`.
    symmetry : {"none", "real", "even"}
        Declares that every unknown is equal at θ and -θ ("real"), or even in each axis alone.
        The program is then 2 or up to 2ᵈ times smaller. Nothing is folded unless it is declared.

    Examples
    --------
    >>> c = rcep.Moments([1, 0.5])
    >>> model = rcep.Model(rcep.Torus(64))
    >>> Q = model.polynomial(c.lags)
    >>> model.minimize(rcep.inner(c, Q) - rcep.integral(rcep.log(Q)))
    >>> model.subject_to(Q >= 0)
    >>> round(model.solve().Q[0], 4)
    1.6667
    """

    def __init__(
        self, domain: Domain | None = None, *, cone: str = "sampled", symmetry: str = "none"
    ) -> None:
        self._job = ModelJob(Program(Draft(Space(as_domain(domain), cone, symmetry))))

    @property
    def _draft(self) -> Draft:
        return self._job.program.draft

    @property
    def grid(self) -> Grid:
        """The grid. Its ``theta`` has the angles that the entries of ``.values`` belong to."""
        return self._draft.space.grid_rule.grid

    @property
    def objective(self) -> cp.Expression | None:
        """The expression that is minimised or maximised."""
        return self._draft.objective

    @property
    def constraints(self) -> tuple[cp.Constraint, ...]:
        """The CVXPY constraints. After a solve their ``dual_value`` is in the user's units."""
        return tuple(self._draft.constraints)

    @property
    def spectrum(self) -> Function:
        """The unknown spectrum: the first density."""
        return self._role("spectrum")

    @property
    def P(self) -> Polynomial:
        """The unknown numerator: the one named "P", or that of a `relative_entropy`."""
        return self._role("P")

    @property
    def Q(self) -> Polynomial:
        """The polynomial named "Q", the denominator of a `relative_entropy`, or the only one."""
        return self._role("Q")

    def _role(self, name: str) -> Any:
        draft, form = self._draft, self._job.formulation
        if form is None:
            if unknown := draft.roles().get(name):
                return next(f for f in draft.functions if f.unknown is unknown)
            maker = "density()" if name == "spectrum" else f"polynomial(lags, {name!r})"
            cure = f"make one with model.{maker}"
        elif (place := form.place(name)) is not None:
            return next(f for f in draft.functions if f.place == place)
        elif name == "P" and form.discrete.statement.gamma is None:
            cure = "P is the prior, which is data"
        else:
            cure = f"open problem.{'primal' if name == 'spectrum' else 'dual'}() to use it"
        raise UnsupportedError(f"This model has no unknown {name}: {cure}.")

    def polynomial(
        self, lags: LagsLike, name: str | None = None, *, channels: int | None = None
    ) -> Any:
        """Return a new unknown polynomial. It is nonnegative only if a constraint says so.

        Parameters
        ----------
        lags : Lags or int
            Or a list of lags. One integer means all lags up to it on every axis.
        name : str, optional
            What messages and formulas call it. "P" and "Q" become those of the solution.
        channels : int, optional
            With it, the values are Hermitian matrices of this size.
        """
        if channels is not None:
            return self._draft.matrices("polynomial", channels, name, lags)
        return self._draft.polynomial(lags, name)

    def density(self, name: str | None = None, *, channels: int | None = None) -> Any:
        """Return a new unknown with a nonnegative value at each point of the grid.

        Parameters
        ----------
        name : str, optional
            What messages and formulas call it.
        channels : int, optional
            With it, the values are Hermitian matrices of this size, and positive semidefinite.
        """
        if channels is not None:
            return self._draft.matrices("density", channels, name)
        return self._draft.density(name)

    def function(self, name: str | None = None, *, channels: int | None = None) -> Any:
        """Return a new unknown with a value of any sign at each point of the grid.

        Parameters
        ----------
        name : str, optional
            What messages and formulas call it.
        channels : int, optional
            With it, the values are Hermitian matrices of this size.
        """
        if channels is not None:
            return self._draft.matrices("function", channels, name)
        return self._draft.function(name)

    def band(self, low: ArrayLike, high: ArrayLike, *, mirror: bool = False) -> Field:
        """Return the function that is 1 in a band of frequencies and 0 outside it.

        A grid point whose cell lies partly in the band gets that share. So an integral over the
        band has the right width, wherever its edges fall.

        Parameters
        ----------
        low, high : float, or one for each axis
            The edges, in radians. For a band around 0, `low` is negative.
        mirror : bool
            Whether to include the negatives of these frequencies, as for a real signal.

        Examples
        --------
        >>> model = rcep.CovarianceProblem([1, 0.5], domain=rcep.Circulant(64)).primal()
        >>> band = model.band(1.6, 2.2, mirror=True)
        >>> model.subject_to(rcep.integral(band * model.spectrum) == 0.1)
        >>> round(float((band.value * model.solve().spectrum).mean()), 6)
        0.1
        """
        return Band(self._draft.space, low, high, mirror)

    def minimize(self, expression: cp.Expression | float) -> None:
        """Set the objective.

        Parameters
        ----------
        expression : cvxpy.Expression
            A convex scalar.
        """
        self._draft.minimize(expression)

    def maximize(self, expression: cp.Expression | float) -> None:
        """Set the objective.

        Parameters
        ----------
        expression : cvxpy.Expression
            A concave scalar.
        """
        self._draft.maximize(expression)

    def penalize(self, cost: cp.Expression | float) -> None:
        """Add a cost to the objective, or subtract it from one that is maximised.

        Parameters
        ----------
        cost : cvxpy.Expression
            A convex scalar.
        """
        self._draft.penalize(cost)

    def subject_to(self, *constraints: cp.Constraint | Iterable[cp.Constraint]) -> None:
        """Add constraints.

        Parameters
        ----------
        *constraints : cvxpy.Constraint
            Singly or in lists.
        """
        self._draft.subject_to(*constraints)

    def to_cvxpy(self) -> cp.Problem:
        """Return the model as a plain ``cvxpy.Problem``. Solving it gives the unknowns values.

        It has the model's own objective and constraints, unless their sizes are more than about
        10⁴ from 1. It is then the scaled conic program, in a variable of its own, so add any
        further constraint to the model and not to it. Its value may then be scaled too:
        ``model.objective.value`` is always in the user's units. A model with Parameters or with
        integers is never scaled.
        """
        assembly = self._job.program.assembled()
        problem = assembly.problem
        if problem.parameters() or problem.is_mixed_integer():
            return cp.Problem(problem.objective, problem.constraints)
        compiled = assembly.compiled()
        return well_scaled(compiled, assembly.hints(compiled))

    def solve(
        self,
        solver: str | Adapter = "auto",
        *,
        tol: float = 1e-6,
        time_limit: float | None = None,
        **options: Any,
    ) -> Solution:
        """Solve the model, and check that the answer is feasible and optimal.

        If only CVXPY parameters have changed since the last solve, nothing is compiled again.

        Parameters
        ----------
        solver : str or Adapter
            ``"auto"``, ``"newton"``, ``"clarabel"``, ``"scs"`` or another installed CVXPY solver.
            Newton takes a problem's dual with convex terms and constraints in the coefficients,
            and its primal with bounds on the spectrum and a few integrals of it. ``"auto"`` is
            Newton where that applies and is faster, and else Clarabel.
        tol : float
            The bound on each relative error of the certificate.
        time_limit : float, optional
            Seconds, after which the answer so far is checked and returned.
        **options
            Passed to the solver, but for ``max_memory``, as in a problem's ``solve``.

        Raises
        ------
        InfeasibleError
            On a checked proof that the constraints contradict each other.
        SolverError
            On a checked proof that the model is unbounded, or if the solver gives no answer.

        Warns
        -----
        AccuracyWarning
            If the answer is ``"inaccurate"``.
        """
        request = Request(solver, None, tol, time_limit, options.pop("progress", None), options)
        return warn_if_inaccurate(solution_of(driver.solve(self._job, request)))

    @classmethod
    def _of(cls, job: ModelJob) -> Self:
        model = cls()
        model._job = job
        return model

    def __repr__(self) -> str:
        space, count = self._draft.space, len(self._draft.constraints)
        names = ", ".join(function.unknown.name for function in self._draft.functions)
        return f"<Model on {space.domain} in {names or 'no unknown'}, {count} constraint(s)>"

    def _repr_latex_(self) -> str:
        return f"$${formula(self._draft)}$$"


def open_form(job: ProblemJob, form: str, symmetry: str) -> Model:
    """Return a problem's primal or dual as a model."""
    return Model._of(opened(job, form, symmetry))


def job_of_model(model: Model) -> ModelJob:
    """Return what the driver solves for a model."""
    return model._job
