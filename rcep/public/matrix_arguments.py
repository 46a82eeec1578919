"""The checks on the data of a problem with several channels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from rcep.errors import InputError, UnsupportedError
from rcep.public.arguments import check_range, checked_divergence, checked_match, checked_prior
from rcep.quadrature.matrix_basis import MatrixBasis, MatrixNodes
from rcep.quadrature.matrix_extrema import eigenvalue_bound
from rcep.quadrature.uniform import UniformRule
from rcep.statement.divergence import Divergence, is_logarithmic
from rcep.statement.divergences import ItakuraSaito
from rcep.statement.match import Hard, Match
from rcep.statement.matrix_statement import MOST_ENTRIES, MatrixStatement
from rcep.trig.arrays import Array, finite_array
from rcep.trig.domains import Domain, axes_of, first_grid, grid_of_values
from rcep.trig.grid import check_resolves
from rcep.trig.matrices import (
    MatrixMoments,
    MatrixPoly,
    MatrixSequence,
    adjoint,
    check_independent,
    hermitian,
)
from rcep.trig.sequences import Hermitian, TrigPoly
from rcep.trig.stacks import as_stack, least_eigenvalue

MOST_UNKNOWNS = 200_000


def matrix_statement(
    C: MatrixMoments,
    prior: object,
    domain: Domain,
    divergence: Divergence | None,
    match: Match | None,
    cone: str,
    graph: object,
) -> MatrixStatement:
    """Return the checked arguments of a `CovarianceProblem` whose moments are matrices."""
    if (unknowns := C.values.size) > MOST_UNKNOWNS:
        raise InputError(
            f"{C.channels} channels on {len(C.lags)} lags are {unknowns:,} unknowns, past the "
            f"limit of {MOST_UNKNOWNS:,}: use fewer channels or lags."
        )
    divergence, match = checked_divergence(divergence, "sampled"), checked_match(match, C.lags)
    _refuse_unsupported(divergence, match, cone)
    edges = checked_graph(graph, C)
    check_channels(C, edges is None and match is None)
    _check_size(C, first_grid(domain, C.lags).size)
    given = _checked_prior(prior, C, domain, divergence)
    statement = MatrixStatement(C, domain, match, cone, divergence, given, graph=edges)
    _check_size(C, UniformRule(statement.first_grid, statement.symmetry).size * 2)
    return statement


def check_channels(C: MatrixMoments, together: bool) -> None:
    """Refuse a constant channel and, if all entries must be matched, collinear ones."""
    zero = C.values[len(C.lags) // 2]
    alone = {(0,) * C.lags.dim: np.diag(zero.diagonal())}
    check_independent(C if together else MatrixMoments(alone, names=C.names))
    for variance in (zero.diagonal().real.min(), zero.diagonal().real.max()):
        check_range(variance, "A variance")


def _check_size(C: MatrixMoments, points: int) -> None:
    if points * C.channels**2 > 4 * MOST_ENTRIES:
        raise InputError(
            f"{C.channels} channels on this grid are past the limit of {2 * MOST_ENTRIES:,} matrix "
            "entries, or twice that for real data: use fewer channels, lags or points."
        )


def _refuse_unsupported(divergence: Divergence, match: Match | None, cone: str) -> None:
    if not is_logarithmic(divergence) and type(divergence) is not ItakuraSaito:
        raise UnsupportedError(
            f"{divergence} is not defined for several channels: use the default divergence or "
            "rcep.ItakuraSaito()."
        )
    if isinstance(match, Hard):
        raise UnsupportedError("Several channels have no hard match: use rcep.Soft(w).")
    if match is not None and isinstance(match.weights, np.ndarray) and match.weights.ndim:
        raise UnsupportedError(
            "With several channels a soft match takes no matrix of weights: give one number, or "
            "one for each lag."
        )
    if cone != "sampled":
        raise UnsupportedError(
            f"Several channels have no {cone} cone: use cone='sampled', and read "
            "certificate.lower_bound_Q for what happens between the samples."
        )


def checked_graph(graph: object, C: MatrixMoments) -> Array | None:
    """Return an adjacency matrix or a list of edges as a Boolean matrix with a true diagonal."""
    if graph is None:
        return None
    m = C.channels
    if isinstance(graph, str | Mapping) or not isinstance(graph, Iterable):
        raise InputError(
            f"graph must be a list of edges such as [(0, 1)], or a Boolean matrix, not {graph!r}."
        )
    rows = list(np.asarray(graph) if hasattr(graph, "__array__") else graph)
    table = np.asarray(rows, object)
    numbers = all(isinstance(x, int | float | np.number | np.bool_) for x in table.flat)
    if table.shape == (m, m) and numbers and not isinstance(rows[0], tuple):
        adjacent = finite_array(table, "The entries of the graph") != 0
        if (adjacent != adjacent.T).any():
            raise InputError("A graph has no directions: make its matrix symmetric.")
    else:
        adjacent = np.zeros((m, m), bool)
        for edge in rows:
            if isinstance(edge, str) or not isinstance(edge, Iterable) or len(ends := [*edge]) != 2:
                raise InputError(
                    f"{edge!r} is no edge: give pairs of channels, or a {m}×{m} Boolean matrix."
                )
            a, b = (_channel(end, C) for end in ends)
            adjacent[a, b] = adjacent[b, a] = True
    adjacent |= np.eye(m, dtype=bool)
    adjacent.flags.writeable = False
    return adjacent


def _channel(end: object, C: MatrixMoments) -> int:
    if isinstance(end, str) and end in (C.names or ()):
        return (C.names or ()).index(end)
    if isinstance(end, int | np.integer) and not isinstance(end, bool) and 0 <= end < C.channels:
        return int(end)
    names = f", or one of {', '.join(map(repr, C.names))}" if C.names else ""
    raise InputError(
        f"The graph has no channel {end!r}: use a number from 0 to {C.channels - 1}{names}."
    )


def _checked_prior(
    prior: object, C: MatrixMoments, domain: Domain, divergence: Divergence
) -> TrigPoly | MatrixPoly | Array | None:
    dim, m = C.lags.dim, C.channels
    if isinstance(prior, Mapping) and any(np.ndim(value) for value in prior.values()):
        prior = MatrixPoly(prior)
    elif prior is not None and not isinstance(prior, Domain | Hermitian | Mapping | MatrixSequence):
        prior = finite_array(prior, "The values of the prior")
    if not isinstance(prior, MatrixSequence) and getattr(prior, "ndim", 0) <= dim:
        return checked_prior(prior, C.lags, domain, not is_logarithmic(divergence))  # type: ignore[arg-type]
    if is_logarithmic(divergence):
        raise UnsupportedError(
            "The default divergence takes a scalar prior. For a matrix prior, add "
            "divergence=rcep.ItakuraSaito()."
        )
    if isinstance(prior, MatrixSequence):
        return _checked_polynomial(MatrixPoly(prior), C, domain)
    assert isinstance(prior, np.ndarray)
    if prior.shape[dim:] != (m, m):
        raise InputError(
            f"The prior has the shape {prior.shape}: give a MatrixPoly, or values with the shape "
            f"of a grid in {dim} dimension(s) followed by ({m}, {m})."
        )
    check_resolves(prior.shape[:dim], C.lags, "The prior, which is values on a grid,")
    grid_of_values(domain, prior.shape[:dim], "The prior")
    _check_size(C, prior.size // m**2)
    scaled = prior / _units(prior.reshape(-1, m, m).mean(axis=0))
    if np.abs(scaled - adjoint(scaled)).max() > 1e-9 * np.abs(scaled).max():
        raise InputError("The prior's matrices must equal their conjugate transposes.")
    _check_definite(least_eigenvalue(as_stack(hermitian(scaled))))
    values = hermitian(prior)
    values.flags.writeable = False
    return values


def _checked_polynomial(prior: MatrixPoly, C: MatrixMoments, domain: Domain) -> MatrixPoly:
    if (prior.channels, prior.lags.dim) != (C.channels, C.lags.dim):
        raise InputError(
            f"The prior has {prior.channels} channels in {prior.lags.dim} dimension(s) but the "
            f"covariances have {C.channels} in {C.lags.dim}: give both the same."
        )
    grid = first_grid(domain, C.lags, reaching=prior.lags)
    _check_size(C, grid.size)
    scaled = MatrixPoly(prior.values / _units(prior[(0,) * C.lags.dim]), prior.lags)
    least = least_eigenvalue(as_stack(scaled.on(grid)))
    continuous = axes_of(domain, C.lags.dim).continuous
    if least > 0 and any(continuous) and (2 * np.array(prior.lags.degree) < grid.shape).all():
        basis = MatrixBasis(prior.lags, C.channels, real=False)
        nodes = MatrixNodes(basis, UniformRule(grid))
        bound, dips = eigenvalue_bound(nodes, basis.encode(scaled.values), continuous)
        least = bound if len(dips) else least
    _check_definite(least)
    return prior


def _units(mean: Array) -> Array:
    variances = mean.diagonal().real
    _check_definite(1.0 if variances.min() > 0 else variances.min())
    for variance in (variances.min(), variances.max()):
        check_range(variance, "A variance of the prior")
    return np.sqrt(np.outer(variances, variances))


def _check_definite(least: float) -> None:
    if not least > 1e-14:
        raise InputError(
            f"A matrix prior must be positive definite everywhere, but has the relative eigenvalue "
            f"{least:.3g}: add a little to its diagonal."
        )
