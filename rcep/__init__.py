"""Convex modelling for multidimensional rational covariance extension."""

import importlib
from typing import TYPE_CHECKING

from rcep import datasets, image, plot
from rcep.backends.protocol import Adapter, Answer, Task
from rcep.certificate.lines import Line
from rcep.certificate.record import Certificate
from rcep.errors import (
    AccuracyWarning,
    Error,
    InfeasibleError,
    InputError,
    SolverError,
    UnsupportedError,
)
from rcep.estimation.cepstra import estimate_cepstrum
from rcep.estimation.covariances import estimate_covariances
from rcep.estimation.fitted import ChannelFit, Fit
from rcep.estimation.fitting import fit
from rcep.factorization.factor import Factor, factorize
from rcep.io.documents import load, save
from rcep.public.batch import solve_many
from rcep.public.comparison import Comparison, compare
from rcep.public.derivative import derivative
from rcep.public.feasibility import feasibility
from rcep.public.moment_problem import MomentProblem
from rcep.public.problems import CepstralProblem, CovarianceProblem
from rcep.public.solution import Solution
from rcep.quadrature.span import Combination
from rcep.solving.infeasibility import Feasibility
from rcep.statement.divergence import Divergence, KullbackLeibler
from rcep.statement.divergences import Alpha, Hellinger, ItakuraSaito, Shannon
from rcep.statement.match import Hard, Soft
from rcep.trig.domains import Circulant, Region, Torus
from rcep.trig.grid import Grid
from rcep.trig.lags import Lags
from rcep.trig.matrices import MatrixMoments, MatrixPoly
from rcep.trig.moments import cepstrum, covariances
from rcep.trig.sequences import Moments, TrigPoly

if TYPE_CHECKING:
    from rcep.io.export import export
    from rcep.modeling.matrix_terms import log_det, trace
    from rcep.modeling.terms import diff, exp, inner, integral, log, moments, relative_entropy
    from rcep.public.model import Model

__version__ = "0.2.0"

_LANGUAGE = {
    "export": "rcep.io.export",
    "Model": "rcep.public.model",
    **dict.fromkeys(("log_det", "trace"), "rcep.modeling.matrix_terms"),
    **dict.fromkeys(
        ("diff", "exp", "inner", "integral", "log", "moments", "relative_entropy"),
        "rcep.modeling.terms",
    ),
}
"""Where the names are that need CVXPY. Importing it takes a second, so that waits for their use."""

__all__ = [
    "AccuracyWarning",
    "Adapter",
    "Alpha",
    "Answer",
    "CepstralProblem",
    "Certificate",
    "ChannelFit",
    "Circulant",
    "Combination",
    "Comparison",
    "CovarianceProblem",
    "Divergence",
    "Error",
    "Factor",
    "Feasibility",
    "Fit",
    "Grid",
    "Hard",
    "Hellinger",
    "InfeasibleError",
    "InputError",
    "ItakuraSaito",
    "KullbackLeibler",
    "Lags",
    "Line",
    "MatrixMoments",
    "MatrixPoly",
    "Model",
    "MomentProblem",
    "Moments",
    "Region",
    "Shannon",
    "Soft",
    "Solution",
    "SolverError",
    "Task",
    "Torus",
    "TrigPoly",
    "UnsupportedError",
    "cepstrum",
    "compare",
    "covariances",
    "datasets",
    "derivative",
    "diff",
    "estimate_cepstrum",
    "estimate_covariances",
    "exp",
    "export",
    "factorize",
    "feasibility",
    "fit",
    "image",
    "inner",
    "integral",
    "load",
    "log",
    "log_det",
    "moments",
    "plot",
    "relative_entropy",
    "save",
    "solve_many",
    "trace",
]


def __getattr__(name: str) -> object:
    if name not in _LANGUAGE:
        raise AttributeError(f"module 'rcep' has no attribute {name!r}")
    globals()[name] = found = getattr(importlib.import_module(_LANGUAGE[name]), name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *_LANGUAGE})
