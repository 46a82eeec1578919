"""From the answer of a model on one grid to its result and certificate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rcep.backends.model_task import ModelAnswer, ModelTask
from rcep.backends.protocol import check_of
from rcep.certificate.record import Certificate, excesses, failing
from rcep.certificate.spectrum import SampledSpectrum
from rcep.conic.evaluation import constraint_violation, objective_error
from rcep.formulations.matrix_forms import MatrixFormulation
from rcep.formulations.matrix_readings import least_on_grid, read_changed_matrices, read_matrices
from rcep.formulations.readings import Reading, read_changed, read_handwritten
from rcep.modeling.assembly import Assembly
from rcep.modeling.restating import integrands
from rcep.modeling.space import Space
from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import lower_bound
from rcep.quadrature.span import Combination
from rcep.quadrature.uniform import UniformRule
from rcep.solving.job import Result
from rcep.trig.domains import checking_grid
from rcep.trig.matrices import MatrixPoly
from rcep.trig.sequences import TrigPoly


def checked(task: ModelTask, answer: ModelAnswer, solver: str) -> tuple[Result, bool]:
    """Return the result, and whether its discretization error covers all that the model does."""
    if task.statement is not None:
        return _of_a_problem(task, answer, solver), True
    assembly, form, space = answer.assembly, task.formulation, answer.assembly.space
    if form and not isinstance(form, MatrixFormulation):
        found = read_changed(form, assembly, task.tol)
    else:
        assert isinstance(assembly, Assembly)
        if isinstance(form, MatrixFormulation):
            found = read_changed_matrices(form, assembly, task.tol)
        else:
            found = read_matrices(assembly, task.tol) or read_handwritten(assembly, task.tol)
    certificate = _optimality(replace(found.certificate, discretization_error=None), answer)
    (min_P, bound_P), (min_Q, bound_Q) = (_least(V, space) for V in (found.P, found.Q))
    certificate = replace(
        certificate,
        min_P=min_P,
        min_Q=min_Q,
        lower_bound_P=bound_P,
        lower_bound_Q=bound_Q,
        discretization_error=_discretization(found, space),
        notes=(*certificate.notes, *answer.notes),
    )
    rule = space.grid_rule
    result = Result(
        P=found.P,
        Q=found.Q,
        spectrum=found.spectrum
        or SampledSpectrum(rule.grid, rule.symmetry, found.density, space.continuous, found.ratio),
        lines=found.lines,
        certificate=certificate,
        solver=solver,
        form=task.form,
        solver_status=answer.status,
        value=answer.value,
        solved=not certificate.failures,
    )
    if certificate.discretization_error is None:
        return result, False
    own = form.own_integrals if form else 1  # the error of these is that of the density
    return result, integrands(assembly.draft) <= own + len(assembly.cone)


def _of_a_problem(task: ModelTask, answer: ModelAnswer, solver: str) -> Result:
    """A form that was not changed gets the whole certificate of its problem."""
    check = check_of(task, answer)
    certificate = check.complete(check.on_own_rule())
    return Result(
        P=check.P,
        Q=check.Q,
        spectrum=check.spectrum(),
        lines=check.lines,
        slack=check.slack,
        certificate=replace(certificate, notes=(*certificate.notes, *answer.notes)),
        problem=task.problem,
        solver=solver,
        form=task.form,
        solver_status=answer.status,
        value=answer.value,
    )


def _optimality(certificate: Certificate, answer: ModelAnswer) -> Certificate:
    """Add the check of the conic program, and that of the terms as the user wrote them."""
    draft, tol, found = answer.assembly.draft, certificate.tol, answer.residuals
    violation = constraint_violation(draft.constraints, tol)
    certificate = replace(certificate, constraint_violation=violation)
    if found is None:
        unchecked = "optimality with integer variables, for which the solver's word is taken"
        certificate = replace(certificate, unchecked=(unchecked, *certificate.unchecked))
    else:
        certificate = replace(
            certificate,
            primal_residual=found.primal,
            dual_residual=found.dual,
            cone_violation=found.cone,
            gap=found.gap,
        )
    failures = excesses(certificate)
    if draft.objective is not None and answer.value is not None and found is not None:
        miss = objective_error(draft.objective, answer.value, answer.size, tol)
        if miss > max(10 * tol, 1e-5):  # CVXPY evaluates some atoms by a rough solve of its own
            failures.append(f"the objective as written is off the solver's value by {miss:.1e}")
    if answer.status != "optimal" and (failures or found is None):
        failures.append(f"the solver did not reach the tolerance, and says {answer.status!r}")
    return failing(certificate, *failures)


def _least(V: TrigPoly | None, space: Space) -> tuple[float | None, float | None]:
    """Return a polynomial's least value at the nodes, and a bound on it over the whole domain."""
    if V is None:
        return None, None
    if isinstance(V, MatrixPoly):
        return least_on_grid(V, space), None
    least, grid = float(sample(V, space.rule).min()), space.grid_rule.grid
    if not any(space.continuous):
        return least, least
    return least, None if isinstance(V, Combination) else lower_bound(V, grid, space.continuous)


def _discretization(found: Reading, space: Space) -> float | None:
    """Return how far the moments of a density that is known everywhere move on a finer grid."""
    if found.density_on is None or found.Q is None or not any(space.continuous):
        return found.certificate.discretization_error
    rule, basis = (
        space.grid_rule,
        space.basis(Q.span if isinstance(Q := found.Q, Combination) else Q.lags),
    )
    finer = UniformRule(checking_grid(rule.grid, space.continuous), rule.symmetry)
    with np.errstate(all="ignore"):
        own, other = (basis.analyze(found.density_on(r), r) for r in (rule, finer))
        return float(np.nan_to_num(basis.largest(own - other) / own[0], nan=np.inf))
