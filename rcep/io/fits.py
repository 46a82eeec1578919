"""Fits as JSON values.

Each document holds the filter for other programs to read. It is not read back, since it follows
from the rest.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from rcep.errors import InputError
from rcep.estimation.bank import Bank, checked_poles
from rcep.estimation.bank_rational import FLAT, Banked
from rcep.estimation.fitted import ChannelFit, Fit, rational_of
from rcep.estimation.levinson import vector_predictors
from rcep.estimation.matrix_rational import VectorAutoregressive
from rcep.estimation.rational import Filter
from rcep.io.json_values import Fields, each, plain, read_array, read_flag, read_text
from rcep.io.problem_json import read_problem, write_problem
from rcep.public.solution import continuous_axes
from rcep.statement.divergence import is_logarithmic
from rcep.trig.arrays import Array, finite_array, positive_number
from rcep.trig.matrices import MatrixMoments, check_independent
from rcep.trig.sequences import TrigPoly

Document = dict[str, Any]

_FOR_READERS = (
    *("method", "order", "numerator_order"),
    *("denominator", "numerator", "variance", "exact"),
)
_SHARED = ("type", *_FOR_READERS, "mean")


def write_fit(fitted: Fit) -> Document:
    """Return the document of a fit, without its format and version."""
    rational, body = rational_of(fitted), {}
    for name in (*_FOR_READERS, "mean"):
        try:
            body[name] = plain(getattr(fitted, name))
        except InputError:  # the spectrum has no filter
            body[name] = None
    if isinstance(rational, Banked):
        prior = {key: getattr(rational.prior, key) for key in Filter._fields[:3]}
        own = {"poles": rational.bank.poles, "moments": rational.moments}
        own |= {"weights": rational.weights}
        rest = {"real": rational.is_real, "prior": None if rational.prior is FLAT else prior}
        return {"type": "filter-bank-fit", **body, **plain(own), **plain(rest)}
    if isinstance(fitted, ChannelFit):
        body["names"] = plain(fitted.names)
    if isinstance(rational, VectorAutoregressive):
        covariances = plain(rational.covariances.values[fitted.order[0] :])
        return {"type": "var-fit", **body, "covariances": covariances}
    return {"type": "fit", **body, "problem": write_problem(fitted.problem)}


def _read_fit(document: Document) -> Fit:
    fields = Fields(document, (*_SHARED, "names", "problem"))
    problem = fields.required("problem", read_problem)
    usual = problem.match is None and is_logarithmic(problem.divergence)
    if not (usual and isinstance(problem.prior, TrigPoly | None)) or (
        problem.c.lags.dim == 1 and not all(continuous_axes(problem))
    ):
        raise InputError("fit never states this problem: save it as a file of its own, and solve.")
    if not isinstance(problem.c, MatrixMoments):
        return Fit(problem, fields.required("mean", _number))
    named = MatrixMoments(problem.c, names=fields.optional("names", each(read_text)))
    return ChannelFit(problem.replace(c=named), fields.required("mean", _vector))


def _read_autoregression(document: Document) -> Fit:
    fields = Fields(document, (*_SHARED, "names", "covariances"))
    names = fields.optional("names", each(read_text))
    C = fields.required("covariances", lambda value: MatrixMoments(read_array(value), names=names))
    check_independent(C)
    half = C.values[len(C.lags) // 2 :]
    if sum(1 for _ in vector_predictors(half)) < len(half):
        raise InputError("No density has these covariances: fit and save the model again.")
    return ChannelFit(VectorAutoregressive(C), fields.required("mean", _vector))


def _read_bank(document: Document) -> Fit:
    fields = Fields(document, (*_SHARED, "poles", "moments", "weights", "real", "prior"))
    poles, moments, weights = (
        fields.required(key, _vector).astype(complex) for key in ("poles", "moments", "weights")
    )
    bank = Bank(checked_poles(poles, real=False))
    if (
        not len(bank.poles) == len(moments) == len(weights)
        or moments[0].real <= 0
        or not weights @ bank.B
    ):
        raise InputError("The poles, moments and weights do not agree: fit and save them again.")
    prior, real = fields.optional("prior", _filter, FLAT), fields.required("real", read_flag)
    return Fit(Banked(bank, moments, weights, prior, real), fields.required("mean", _number))


def _filter(value: object) -> Filter:
    fields = Fields(value, Filter._fields[:3])
    a, b = fields.required("denominator", _vector), fields.required("numerator", _vector)
    return Filter(a, b, fields.required("variance", lambda x: positive_number(x, "The variance")))


def _vector(value: object) -> Array:
    array = finite_array(read_array(value), "The numbers")
    if array.ndim != 1 or not array.size:
        raise InputError("Expected a flat list of numbers.")
    return array


def _number(value: object) -> complex:
    if np.size(array := read_array(value)) != 1:
        raise InputError("Expected one number.")
    return array.item()


FITS: dict[str, Callable[[Document], Fit]] = {
    "fit": _read_fit,
    "var-fit": _read_autoregression,
    "filter-bank-fit": _read_bank,
}
"""The reader of each type of document."""
