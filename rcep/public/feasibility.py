"""The test of feasibility, without a solve."""

from __future__ import annotations

from rcep.public.arguments import checked_covariances, checked_match
from rcep.public.matrix_arguments import matrix_statement
from rcep.solving.infeasibility import Feasibility, examine
from rcep.statement.match import Match
from rcep.trig.domains import Domain, as_domain, axes_of, first_grid
from rcep.trig.matrices import MatrixMoments
from rcep.trig.sequences import SequenceLike


def feasibility(
    c: SequenceLike | MatrixMoments, domain: Domain | None = None, *, match: Match | None = None
) -> Feasibility:
    r"""Test whether a positive spectrum on the domain has the covariances c, without a solve.

    One has exactly when :math:`\langle c, q\rangle > 0` for every nonzero Q ≥ 0. A Q that breaks
    this is the witness. It has mean 1.

    Parameters
    ----------
    c : Moments or MatrixMoments
        The covariances, or anything that `Moments` takes.
    domain : Torus or Circulant, optional
        The frequencies on which the spectrum lives. ``Torus()``, the default, is all of them.
    match : Hard, optional
        Ask instead whether one has covariances in this ball around c.

    Examples
    --------
    >>> rcep.feasibility([1, -0.9]).feasible
    True
    >>> rcep.feasibility([1, -0.9], rcep.Circulant(5)).kind
    'coarse grid'
    """
    domain = as_domain(domain)
    if isinstance(c, MatrixMoments):
        matrix_statement(c, None, domain, None, match, "sampled", None)
    else:
        c = checked_covariances(c)
    grid = first_grid(domain, c.lags)
    free = axes_of(domain, c.lags.dim).free
    return examine(c, checked_match(match, c.lags), domain, grid, free)
