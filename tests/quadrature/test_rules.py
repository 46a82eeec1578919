import numpy as np
import pytest

import rcep
from rcep.quadrature.adaptive import OfPolynomials, Recipe, TooManyNodes, adaptive_rule
from rcep.quadrature.basis import Basis, Gram
from rcep.quadrature.extrema import lower_bound
from rcep.quadrature.nodes import NodeRule
from rcep.trig.domains import axes_of

DOMAINS = [
    rcep.Circulant(None),
    rcep.Circulant(None, None),
    rcep.Circulant(None, 9, skew=True),
    rcep.Circulant(10, None, None),
    rcep.Circulant(None, None, None),
]


def poisson(radii, turns):
    """Return the product of one-pole denominators, whose inverse has the moments Π r^|k|."""
    factors = [
        np.array([-r * np.conj(t), 1 + r * r, -r * t]) / (1 - r * r)
        for r, t in zip(radii, turns, strict=True)
    ]
    box = factors[0]
    for factor in factors[1:]:
        box = np.multiply.outer(box, factor)
    return rcep.TrigPoly(box, rcep.Lags.box(*[1] * len(radii)))


def rule_for(Q, domain, symmetry, tolerance=1e-9, most=10**6):
    axes = axes_of(domain, Q.lags.dim)
    integrand = OfPolynomials.of([Q], axes, lambda V: np.array([1 / V[0]] * 2), np.zeros(1))
    return adaptive_rule(integrand, axes, symmetry, Recipe(tolerance, (2,) * Q.lags.dim, most))


@pytest.mark.parametrize("symmetry", ["none", "real", "even"])
@pytest.mark.parametrize("domain", DOMAINS, ids=repr)
def test_transforms_by_levels_are_the_plain_sums(domain, symmetry):
    dim, rng = len(domain.sizes), np.random.default_rng(0)
    rule = rule_for(poisson([0.8] * dim, [1] * dim), domain, symmetry, 1e-3)
    basis = Basis(rcep.Lags.box(*(2, 1, 1)[:dim]), symmetry)
    matrix, x, f = basis.at(rule.points()), rng.normal(size=basis.size), rng.random(rule.size)
    assert rule.weights.sum() == pytest.approx(1)
    assert np.allclose(basis.synthesize(x, rule), matrix @ x)
    assert np.allclose(basis.analyze(f, rule), f * rule.weights @ matrix)
    assert np.allclose(Gram(basis, basis)(f, rule), matrix.T * (f * rule.weights) @ matrix)


def test_a_list_of_nodes_is_a_rule():
    rng, basis = np.random.default_rng(0), Basis(rcep.Lags.box(2, 1))
    rule = NodeRule(rng.normal(size=(50, 2)), rng.random(50))
    matrix, x, f = basis.at(rule.points()), rng.normal(size=basis.size), rng.random(50)
    assert np.allclose(basis.synthesize(x, rule), matrix @ x)
    assert np.allclose(basis.analyze(f, rule), f * rule.weights @ matrix)


@pytest.mark.parametrize("symmetry, turn", [("none", np.exp(1j)), ("real", 1), ("even", -1)])
def test_moments_of_a_sharp_peak_near_and_far(symmetry, turn):
    radii, Q = np.array([0.999, 0.9]), poisson([0.999, 0.9], [turn, turn])
    rule = rule_for(Q, rcep.Torus(), symmetry, 1e-12)
    lags = np.array([[0, 0], [1, -2], [700, 3], [-3000, 1], [5, 40], [60_000_000, 0]])
    expected = (radii ** np.abs(lags)).prod(axis=1) * turn ** (1.0 * lags.sum(axis=1) + 0j)
    found = rule.far_moments(1 / Q(rule.points()), lags)
    assert found == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_rule_within_its_cap_is_built(dim):
    Q = poisson([0.97] * dim, [1] * dim)
    size = rule_for(Q, rcep.Torus(), "none", 1e-3, most=10**8).size
    assert rule_for(Q, rcep.Torus(), "none", 1e-3, most=size).size == size


def test_a_rule_past_its_cap_is_refused():
    with pytest.raises(TooManyNodes, match="max_points=1000"):
        rule_for(poisson([0.999, 0.999], [1, 1]), rcep.Torus(), "none", most=1000)


@pytest.mark.parametrize("least", [1e-2, 1e-7, -1e-7])
@pytest.mark.parametrize("shape", ["point", "ridge"])
def test_a_lower_bound_is_proven_and_close(shape, least):
    ridge = rcep.TrigPoly({(0, 0): 2 + least, (2, 3): np.exp(0.7j)})
    Q = ridge + rcep.TrigPoly({(0, 0): 60, (1, -1): 30j}) * (shape == "point")
    bound = lower_bound(Q, rcep.Grid((32, 32), (False, False)), (True, True))
    assert least - 0.03 * abs(least) <= bound <= least
