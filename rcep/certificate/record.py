"""What a check found."""

from __future__ import annotations

import html
from dataclasses import dataclass, fields, replace

_ERRORS = (
    *("covariance_residual", "cepstral_residual", "gap", "complementarity"),
    *("discretization_error", "constraint_violation"),
    *("primal_residual", "dual_residual", "cone_violation", "decrement"),
)


@dataclass(frozen=True, repr=False)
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
    primal_residual, dual_residual, cone_violation : float
        For such a model, how far the answer is from satisfying the equations of its conic
        program, those of the dual program, and the cones. Each entry of a residual is taken
        relative to the sizes of the terms that it is the sum of.
    decrement : float
        For several channels, the relative change of the spectrum that would mend its moments.
        All their entries, the least eigenvalues `min_Q` and `lower_bound_Q` too, are those of
        whitened channels.
    min_P, min_Q : float
        The least values at the samples.
    lower_bound_P, lower_bound_Q : float
        Proven lower bounds on the whole domain. A negative one allows a dip between the nodes.
    failures : tuple of str
        Why the answer is not optimal. Empty if it is.
    unchecked : tuple of str
        What could not be checked.
    notes : tuple of str
        What else the user should know, such as that lines carry part of the covariances.

    Examples
    --------
    >>> certificate = rcep.CovarianceProblem([1, 0.5]).solve().certificate
    >>> certificate.failures, f"{certificate.min_Q:.3f}"
    ((), '0.333')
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
    decrement: float | None = None

    @property
    def error(self) -> float:
        """The largest of the relative errors."""
        return max(errors(self).values(), default=0.0)

    def __str__(self) -> str:
        lines = [f"{'inaccurate' if self.failures else 'optimal'} at tol = {self.tol:g}"]
        entries = [(f.name.replace("_", " "), getattr(self, f.name)) for f in fields(self)[1:]]
        lines += [f"  {name:21}{x:10.3g}" for name, x in entries if isinstance(x, int | float)]
        for name, texts in entries:
            if isinstance(texts, tuple):
                lines += [f"  {name.removesuffix('s')}: {text}" for text in texts]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Certificate: {str(self).splitlines()[0]}, error {self.error:.1e}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


def errors(certificate: Certificate) -> dict[str, float]:
    """Return the relative errors that apply, by name. One that is no number counts as infinite."""
    return {
        name.replace("_", " "): value if value == value else float("inf")
        for name in _ERRORS
        if (value := getattr(certificate, name)) is not None
    }


def excesses(certificate: Certificate) -> list[str]:
    """Return a sentence for each error that is above the tolerance."""
    found = errors(certificate).items()
    return [f"the {name} is {value:.1e}" for name, value in found if value > certificate.tol]


def failing(certificate: Certificate, *reasons: str) -> Certificate:
    """Return the certificate with further reasons why the answer is not optimal."""
    return replace(certificate, failures=(*certificate.failures, *reasons))
