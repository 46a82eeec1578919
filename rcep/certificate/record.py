"""What a check found."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace


@dataclass(frozen=True)
class Certificate:
    """The errors of an answer, recomputed from the problem's data. It alone decides the status.

    An entry that does not apply is None.

    Attributes
    ----------
    tol : float
        The bound that each relative error was held to.
    covariance_residual : float
        The largest error in the moments of the density and the lines together, relative to c_0.
        Under an approximate match it is taken against the moments that the dual predicts.
    cepstral_residual : float
        The largest error in the cepstral coefficients, after the offset and the slack.
    cepstral_offset : float
        The largest offset λ ∫ exp(i k·θ) / P that regularization predicts. It is no error.
    gap : float
        The duality gap, relative to the mean of P.
    complementarity : float
        Q at the lines and P at the slack, weighted by mass, relative to the mean of P.
    discretization_error : float
        The larger of the two residuals on a finer grid, which shares no point with the one used.
    constraint_violation : float
        The largest relative violation of a constraint, in a model that the user wrote or changed.
    min_P, min_Q : float
        The least values at the samples.
    lower_bound_P, lower_bound_Q : float
        Proven lower bounds on the whole domain. A negative one is what sampling gave away.
    failures : tuple of str
        Why the answer is not optimal. Empty if it is.
    unchecked : tuple of str
        What could not be checked.
    notes : tuple of str
        What a reader of the density alone would miss.
    """

    tol: float
    covariance_residual: float | None = None
    cepstral_residual: float | None = None
    cepstral_offset: float | None = None
    gap: float | None = None
    complementarity: float | None = None
    discretization_error: float | None = None
    constraint_violation: float | None = None
    min_P: float | None = None
    min_Q: float | None = None
    lower_bound_P: float | None = None
    lower_bound_Q: float | None = None
    failures: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    primal_residual: float | None = None
    dual_residual: float | None = None
    cone_violation: float | None = None

    @property
    def error(self) -> float:
        """The largest of the relative errors."""
        return max(self._errors().values(), default=0.0)

    def _errors(self) -> dict[str, float]:
        names = ("covariance_residual", "cepstral_residual", "gap", "complementarity")
        names += (
            "discretization_error",
            "constraint_violation",
            "primal_residual",
            "dual_residual",
            "cone_violation",
        )  # type: ignore[assignment]
        return {
            name.replace("_", " "): value if value == value else float("inf")
            for name in names
            if (value := getattr(self, name)) is not None
        }

    def _failing(self, *reasons: str) -> Certificate:
        return replace(self, failures=(*self.failures, *reasons))

    def _excesses(self) -> list[str]:
        errors = self._errors().items()
        return [f"the {name} is {value:.1e}" for name, value in errors if value > self.tol]

    def __str__(self) -> str:
        lines = [f"{'inaccurate' if self.failures else 'optimal'} at tol = {self.tol:g}"]
        for entry in fields(self)[1:]:
            value, name = getattr(self, entry.name), entry.name.replace("_", " ")
            if isinstance(value, tuple):
                lines += [f"  {name.removesuffix('s')}: {text}" for text in value]
            elif value is not None:
                lines.append(f"  {name:21}{value:10.3g}")
        return "\n".join(lines)
