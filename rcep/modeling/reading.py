"""What the values of a solved model mean, and what can be checked of them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from rcep.backends.conic_adapter import NoOptimum
from rcep.certificate.measure import largest
from rcep.certificate.record import Certificate, excesses
from rcep.certificate.spectrum import SampledSpectrum
from rcep.errors import InfeasibleError, SolverError, UnsupportedError
from rcep.modeling.parts import Function, MomentsOf, Polynomial
from rcep.modeling.program import Program
from rcep.modeling.space import Space
from rcep.public.solution import Solution
from rcep.quadrature.basis import sample
from rcep.quadrature.extrema import lower_bound
from rcep.quadrature.uniform import UniformRule
from rcep.trig.arrays import Array
from rcep.trig.domains import checking_grid
from rcep.trig.sequences import TrigPoly, constant

DensityOn = Callable[[UniformRule], Array]


class Reader:
    """Reads a model that was written from nothing. A problem's forms have a reader of their own."""

    form = "model"

    def __init__(self, space: Space) -> None:
        self.space, self.changed = space, True

    def roles(self) -> dict[str, Any]:
        """Return the unknowns that are the spectrum, P and Q, or None."""
        functions = [part for part in self.space.parts if isinstance(part, Function)]
        polynomials = [f for f in functions if isinstance(f, Polynomial)]
        named = {polynomial._name: polynomial for polynomial in polynomials}
        P, Q = self.space.ratio or (None, polynomials[0] if len(polynomials) == 1 else None)
        P, Q = named.get("P", P), named.get("Q", Q)
        spectrum = next((f for f in functions if f._nonnegative), None)
        return {"spectrum": spectrum, "P": P if isinstance(P, Polynomial) else None, "Q": Q}

    def role(self, name: str) -> Any:
        """Return one of them, which must exist."""
        if (unknown := self.roles()[name]) is None:
            raise UnsupportedError(f"This model has no unknown {name}: {self._cure(name)}.")
        return unknown

    def _cure(self, name: str) -> str:
        if name == "spectrum":
            return "make one with model.density()"
        return f"make one with model.polynomial(lags, {name!r})"

    def delegate(
        self, solver: Any, tol: float, limit: float | None, options: dict[str, Any]
    ) -> Solution:
        """Solve with an adapter that takes no models."""
        raise UnsupportedError(
            f"{getattr(solver, 'name', solver)} takes only the built-in problems, and not a model "
            "that was written or changed by hand: use solver='clarabel'."
        )

    def explain(self, error: NoOptimum) -> Exception:
        """Return the exception for a program that has no optimum."""
        if error.status.startswith("infeasible"):
            return InfeasibleError(
                f"{error} Its constraints contradict each other: loosen one, and test the "
                "covariances with rcep.feasibility.",
                kind="constraints",
            )
        return SolverError(
            f"{error} A dual is so when its covariances are infeasible, which rcep.feasibility "
            "tests, or when P is not pinned by P[0] == 1."
        )

    def findings(self, program: Program, tol: float, trusted: bool) -> dict[str, Any]:
        """Return the fields of a `Solution` that say what the answer is and how good."""
        found, density_on = self._read(program, tol)
        sampling, continuous = self.space.sampling, self.space.continuous
        certificate = found.pop("certificate", Certificate(tol))
        entries: dict[str, Any] = {"constraint_violation": program.violation()}
        unchecked = ["optimality, for which the solver's word is taken"]
        for name in "PQ":
            if (V := found[name]) is not None:
                entries[f"min_{name}"] = least = float(sample(V, sampling).min())
                bound = lower_bound(V, sampling.grid, continuous) if any(continuous) else least
                entries[f"lower_bound_{name}"] = bound
        if any(continuous) and density_on is not None:
            entries["discretization_error"] = self._discretization(found["Q"], density_on)
        elif any(continuous):
            unchecked.append("the discretization error, since a model keeps its grid")
        certificate = replace(certificate, **entries)
        failures = excesses(certificate)
        if (certificate.discretization_error or 0) > tol:
            failures.append(f"the {sampling.grid} grid is fixed: state a finer one with Torus(N)")
        if not trusted:
            failures.append("the solver did not reach the tolerance")
        unchecked += certificate.unchecked
        spectrum = SampledSpectrum(
            sampling.grid, sampling.symmetry, found.pop("_density"), continuous
        )
        return found | {
            "certificate": replace(
                certificate, failures=tuple(failures), unchecked=tuple(unchecked)
            ),
            "grid": sampling.grid,
            "_spectrum": spectrum,
        }

    def _discretization(self, Q: TrigPoly, density_on: DensityOn) -> float:
        sampling, basis = self.space.sampling, self.space.basis(Q.lags)
        finer = UniformRule(checking_grid(sampling.grid, self.space.continuous), sampling.symmetry)
        with np.errstate(all="ignore"):
            own, other = (basis.analyze(density_on(s), s) for s in (sampling, finer))
            return largest(basis, own - other) / own[0]

    def _read(self, program: Program, tol: float) -> tuple[dict[str, Any], DensityOn | None]:
        """Return P, Q and the density, and if they allow it a way to get that on any grid."""
        sampling = self.space.sampling
        roles = {k: v for k, v in self.roles().items() if any(v is p for p in program.parts)}
        P, Q = (roles[name].value if name in roles else None for name in "PQ")
        density, density_on = None, None
        if "spectrum" in roles:
            density = roles["spectrum"]._flat.value
            matched = [p for p in program.parts if isinstance(p, MomentsOf)]
            matched = [p for p in matched if p._field is roles["spectrum"]]
            Q = matched[0]._price(program.factor) if Q is None and matched else Q
        elif self.space.ratio and Q is not None and (P := self._numerator(P)) is not None:
            ratio = _quotient(P, Q, 1.0, sampling).ravel()
            with np.errstate(all="ignore"):  # a weight on the entropy multiplies the spectrum
                weight = np.nanmedian(roles["Q"]._force(program.factor) / ratio)
            weight = weight if 0 < weight < np.inf and abs(weight - 1) > 1e-2 else 1.0
            density_on = partial(_quotient, P, Q, weight)
            density = density_on(sampling)
        elif Q is not None:
            density = roles["Q"]._force(program.factor)
        if density is not None:
            density = np.nan_to_num(np.maximum(density, 0), posinf=0).reshape(sampling.shape)
        return {"P": P, "Q": Q, "_density": density}, density_on

    def _numerator(self, unknown: TrigPoly | None) -> TrigPoly | None:
        assert self.space.ratio is not None
        given = self.space.ratio[0]
        if isinstance(given, int | float):
            return constant(given, self.space.sampling.dim)
        return given if isinstance(given, TrigPoly) else unknown


def _quotient(P: TrigPoly, Q: TrigPoly, weight: float, sampling: UniformRule) -> Array:
    with np.errstate(all="ignore"):
        return weight * sample(P, sampling) / sample(Q, sampling)
