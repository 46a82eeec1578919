"""The primal and the dual of a problem with several channels, in the modelling language."""

from __future__ import annotations

import cvxpy as cp
import numpy as np

from rcep.formulations.givens import Prior
from rcep.modeling.assembly import Assembly, Program
from rcep.modeling.draft import Draft
from rcep.modeling.fields import Field
from rcep.modeling.matrix_cones import pivots_of, semidefinite
from rcep.modeling.matrix_fields import KnownMatrices, MatrixFunction, MatrixPolynomial
from rcep.modeling.matrix_frames import FramedBasis, to_matrices, to_vector
from rcep.modeling.matrix_terms import LogDet, matrix_moments, trace
from rcep.modeling.space import Space
from rcep.modeling.terms import inner, integral
from rcep.quadrature.rule import Rule
from rcep.statement.discretization import Discretization
from rcep.statement.matrix_discretization import MatrixDiscretization
from rcep.trig.arrays import Array
from rcep.trig.matrices import MatrixPoly, adjoint
from rcep.trig.stacks import as_matrices, log_det

_WIDE = 100  # the range of eigenvalues from which on each node gets a frame of its own
_AFFORDABLE = 4_000_000  # entries of the dense matrix that this takes


class _InversePrior(KnownMatrices):
    """R, which can be sampled on any rule unless the prior was given by its values."""

    symbol = r"\Psi^{-1}"

    def __init__(self, space: Space, discrete: MatrixDiscretization) -> None:
        self.statement = discrete.statement
        super().__init__(space, np.eye(discrete.basis.channels), adjoint(self.statement.whitening))

    def stack(self, rule: Rule) -> Array:
        """Return its whitened values."""
        values = MatrixDiscretization(self.statement, rule).offset
        assert values is not None
        return values

    def on(self, space: Space) -> Array:
        return to_vector(as_matrices(self.stack(space.rule)))


class _LogDetOfPrior(Field):
    symbol = r"\log\det \Psi"

    def __init__(self, R: _InversePrior) -> None:
        self.R = R
        super().__init__(R.space, self.restated(R.space))

    def restated(self, space: Space) -> Array:
        return -log_det(self.R.stack(space.rule)) - 2 * np.linalg.slogdet(self.R.frame)[1]


class MatrixFormulation:
    """A problem's primal or dual, with the members of a `Formulation`.

    Its unknowns are whitened. If `private`, no user holds the model, and it is written anew for
    each sharp answer that is expected: in the frames of that answer, every cone is near I.
    """

    def __init__(self, discrete: MatrixDiscretization, form: str, private: bool = False) -> None:
        self.discrete, self.form, self.private = discrete, form, private
        self._write(None)

    def _write(self, local: Array | None) -> None:
        discrete, statement = self.discrete, self.discrete.statement
        space = Space(statement.domain, statement.cone, discrete.rule.symmetry)
        space.settle(discrete.rule, discrete.points, statement.continuous)
        draft, scalar = Draft(space), Discretization(statement.scalar, discrete.rule)
        self._P = Prior(space, scalar, scalar.prior.ravel())
        self._R = None if statement.logarithmic else _InversePrior(space, discrete)
        self.unknown = (self._dual if self.form == "dual" else self._primal)(draft, local)
        draft.functions.append(self.unknown)
        self.program, self.written = Program(draft), draft.revision
        self.own_objective, self.own_constraints = draft.objective, list(draft.constraints)
        self.own_integrals = len(space.record.integrals)

    def _dual(self, model: Draft, local: Array | None) -> MatrixFunction:
        """Minimise ⟨C, Q⟩ - ∫ P log det Q, or with a matrix prior ⟨C, Q⟩ - ∫ log det(I + ΨQ)."""
        discrete, statement, R = self.discrete, self.discrete.statement, self._R
        frame = adjoint(statement.whitening) * statement.level**0.5
        basis = FramedBasis(discrete.basis, frame, local, statement.c.names)
        Q = MatrixPolynomial(model.space, "Q", basis)
        self._log_det = LogDet(Q if R is None else Q + R)
        entropy = self._P * self._log_det if R is None else self._log_det + _LogDetOfPrior(R)
        model.minimize(inner(statement.c, Q) - integral(entropy))
        q = Q.sequence.coordinates
        if len(discrete.points):
            model.subject_to(semidefinite(self._at_points(basis) @ q, Q.channels))
        if penalty := discrete.penalty:
            offset = cp.multiply(penalty.root, q - penalty.centre)
            model.penalize(statement.level * cp.sum_squares(offset) / 2)
        return Q

    def _primal(self, model: Draft, local: Array | None) -> MatrixFunction:
        """Maximise ∫ P log det Φ, or ∫ log det Ψ⁻¹Φ - tr Ψ⁻¹Φ + m, with the moments C."""
        discrete, statement, R = self.discrete, self.discrete.statement, self._R
        m = statement.channels
        spectrum = MatrixFunction(model.space, "spectrum", m, statement.colouring, local)
        spectrum.symbol = r"\Phi"
        self._log_det = LogDet(spectrum)
        if R is None:
            model.maximize(integral(self._P * self._log_det))
        else:
            model.maximize(integral(self._log_det - _LogDetOfPrior(R) - trace(spectrum, R) + m))
        r = matrix_moments(spectrum, statement.c.lags, discrete.basis)
        self._measure = model.space.measures[-1]
        self.masses = cp.Variable(max(1, len(discrete.points)) * m * m, name="lines")
        if len(discrete.points):
            model.subject_to(semidefinite(self.masses, m))
            r = r + type(r)(model.space, r.basis, self._at_points(r.basis).T @ self.masses)
        if penalty := discrete.penalty:
            miss = (r - statement.c).coordinates
            cost = penalty.centre @ miss + cp.sum_squares(cp.multiply(1 / penalty.root, miss)) / 2
            model.penalize(statement.level * cost)
        else:
            model.subject_to(r == statement.c)
        return spectrum

    def _at_points(self, basis: FramedBasis) -> Array:
        return basis.lifted([basis.plain.scalar.at(self.discrete.points)])[0]

    @property
    def changed(self) -> bool:
        """Whether the user has added to the model."""
        return self.program.draft.revision != self.written

    def place(self, name: str) -> int | None:
        """Return where the form's unknown of this name is among the model's, if it has one."""
        return self.unknown.place if name == self.unknown.unknown.name else None

    def expect(self, P: object, Q: object) -> None:
        """Scale the next solve by an earlier answer, or else for white noise."""
        discrete, m = self.discrete, self.discrete.basis.channels
        levels, vectors = self._expected(Q if isinstance(Q, MatrixPoly) else None)
        roots = vectors * np.sqrt(levels)[:, None]
        affordable = len(levels) * m * m * discrete.basis.size <= _AFFORDABLE
        if self.private and affordable and levels.max() > _WIDE * levels.min():
            self._write(roots)
            roots = np.broadcast_to(np.eye(m), roots.shape)
        elif self.unknown.local is not None:
            self._write(None)
        matrices = roots @ adjoint(roots)
        sizes = np.sqrt(matrices.diagonal(0, 1, 2).real)
        own, guess = self.unknown.unknown, to_vector(matrices)
        if self._R is not None and self.form == "dual":
            guess -= self._R.in_frame(self.unknown.frame, self.unknown.local).on(self.unknown.space)
        own.guess, own.spread = guess, (sizes[:, :, None] * sizes[:, None]).ravel()
        for pivot, value in zip(self._log_det.pivots, pivots_of(matrices), strict=True):
            pivot.unknown.guess = value

    def _expected(self, Q: MatrixPoly | None) -> tuple[Array, Array]:
        """Return the eigenvalues and eigenvectors of R + Q, or in the primal of the spectrum."""
        discrete, count = self.discrete, self.discrete.rule.size
        q = discrete.encode(Q) if Q else discrete.basis.identity * (self._R is None)
        levels, vectors = np.linalg.eigh(as_matrices(discrete.denominator(q))[:count])
        P = discrete.weight[:count, None]
        filled = np.where(P > 1e-9, P, 1.0)  # a zero of the prior may hold a line of any mass
        levels = np.maximum(np.abs(levels), filled * discrete.nodes.weights[:count, None])
        return levels if self.form == "dual" else filled / levels, vectors

    def polynomials(self, assembly: Assembly) -> tuple[None, MatrixPoly]:
        """Return no P, and Q: the dual's unknown, or the multiplier of the primal's moments."""
        own = assembly.space.unknowns[self.unknown.place]
        Q = own.polynomial() if self.form == "dual" else assembly.price(self._measure)
        return None, MatrixPoly(Q, names=self.discrete.statement.c.names)  # type: ignore[arg-type]

    def lines(self) -> Array:
        """Return the whitened masses that a solved primal has at the further points."""
        m, found = self.discrete.basis.channels, self.masses.value
        return to_matrices(np.zeros(0) if found is None else found, m)
