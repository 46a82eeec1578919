"""Problems as JSON objects."""

from __future__ import annotations

from typing import Any

from rcep.errors import InputError
from rcep.io.json_values import (
    Fields,
    each,
    is_sequence,
    of_type,
    plain,
    read_array,
    read_flag,
    read_integer,
    read_lags,
    read_number,
    read_sequence,
    read_text,
    write_sequence,
)
from rcep.public.moment_problem import MomentProblem
from rcep.public.problems import (
    CepstralProblem,
    CovarianceProblem,
    Problem,
    argument_names,
    arguments_of,
)
from rcep.statement.divergence import KullbackLeibler
from rcep.statement.divergences import Alpha, Hellinger, ItakuraSaito, Shannon
from rcep.statement.match import Hard, Match, Soft
from rcep.trig.domains import DEFAULT_MAX_POINTS, Circulant, Torus
from rcep.trig.sequences import OnLags, TrigPoly

HOLDS_CODE = (
    "A MomentProblem and its solution hold a function of your own, and JSON holds data but no "
    "code: save problem.c and solution.Q.coefficients with numpy.savez, or use pickle."
)
PROBLEMS = {"covariance": CovarianceProblem, "cepstral": CepstralProblem}
_MATCHES = {"soft": Soft, "hard": Hard}
_DOMAINS = {"torus": Torus, "circulant": Circulant}
_DIVERGENCES = {
    "kullback-leibler": KullbackLeibler,
    "itakura-saito": ItakuraSaito,
    "shannon": Shannon,
    "hellinger": Hellinger,
    "alpha": Alpha,
}


def write_problem(problem: Problem) -> dict[str, Any]:
    """Return the type of a problem and the arguments that make it."""
    if isinstance(problem, MomentProblem):
        raise InputError(HOLDS_CODE)
    arguments = arguments_of(problem)
    if problem.nu == 1:
        arguments.pop("nu", None)
    return {
        "type": _name_of(problem, PROBLEMS),
        **{name: _CODECS[name][0](value) for name, value in arguments.items() if value is not None},
    }


def read_problem(value: Any) -> Any:
    """Return the problem. Its constructor checks it like any other."""
    kind = kind_of(value, PROBLEMS)
    fields = Fields(value, ("type", *argument_names(kind)))
    arguments = {
        name: (fields.required if name in ("c", "gamma") else fields.optional)(
            name, _CODECS[name][1]
        )
        for name in argument_names(kind)
    }
    return kind(**{name: given for name, given in arguments.items() if given is not None})


def kind_of(value: Any, table: dict[str, Any]) -> Any:
    """Return the entry of `table` that an object's "type" names."""
    name = value.get("type") if isinstance(value, dict) else None
    if not isinstance(name, str) or name not in table:
        raise InputError(f'Expected an object whose "type" is {" or ".join(map(repr, table))}.')
    return table[name]


def _name_of(item: Any, table: dict[str, Any]) -> str:
    for name, kind in table.items():
        if type(item) is kind:
            return name
    raise InputError(
        f"{type(item).__name__} is a class of your own, and JSON holds data but no code: save the "
        "problem without it and use replace after loading, or use pickle."
    )


def _write_values(values: Any) -> Any:
    return write_sequence(values) if isinstance(values, OnLags) else plain(values)


def _read_prior(value: Any) -> Any:
    return read_sequence(value, TrigPoly) if is_sequence(value) else read_array(value)


def _write_domain(domain: Any) -> dict[str, Any]:
    periodic = isinstance(domain, Circulant)
    own = {"sizes": domain.sizes, "skew": domain.skew} if periodic else {"sizes": domain.sampling}
    return plain({"type": _name_of(domain, _DOMAINS), **own, "max_points": domain.max_points})


def _read_domain(value: Any) -> Any:
    kind = kind_of(value, _DOMAINS)
    fields = Fields(value, ("type", "sizes", "max_points", *["skew"] * (kind is Circulant)))
    options = {"max_points": fields.optional("max_points", read_integer, DEFAULT_MAX_POINTS)}
    if skew := fields.optional(
        "skew", lambda v: (each(read_flag) if type(v) is list else read_flag)(v)
    ):
        options["skew"] = skew
    sizes = fields.optional("sizes", each(lambda n: None if n is None else read_integer(n)), ())
    return kind(*sizes, **options)


def _write_divergence(divergence: Any) -> dict[str, Any]:
    name = _name_of(divergence, _DIVERGENCES)
    return {"type": name, **({"nu": divergence.nu} if name == "alpha" else {})}


def _read_divergence(value: Any) -> Any:
    kind = kind_of(value, _DIVERGENCES)
    keys = ["nu"] if kind is Alpha else []
    fields = Fields(value, ("type", *keys))
    return kind(*[fields.required(key, read_number) for key in keys])


def _write_match(match: Match) -> dict[str, Any]:
    return {"type": _name_of(match, _MATCHES), "weights": _write_values(match.weights)}


def _read_match(value: Any) -> Match:
    def read_weights(weights: Any) -> Any:
        return read_sequence(weights) if is_sequence(weights) else read_array(weights)

    kind = kind_of(value, _MATCHES)
    return kind(Fields(value, ("type", "weights")).required("weights", read_weights))


_CODECS: dict[str, tuple[Any, Any]] = {
    "c": (write_sequence, read_sequence),
    "gamma": (write_sequence, read_sequence),
    "prior": (_write_values, _read_prior),
    "nu": (plain, read_number),
    "regularization": (plain, read_number),
    "numerator_lags": (lambda lags: lags.array[len(lags) // 2 :].tolist(), read_lags),
    "domain": (_write_domain, _read_domain),
    "divergence": (_write_divergence, _read_divergence),
    "match": (_write_match, _read_match),
    "cone": (plain, read_text),
    "graph": (plain, of_type(list, "a list of edges, or a matrix")),
}
