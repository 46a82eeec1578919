import numpy as np
import pytest


@pytest.fixture(
    params=[
        ("newton", "dual"),
        ("newton-cg", "dual"),
        ("clarabel", "dual"),
        ("clarabel", "primal"),
    ],
    ids="-".join,
)
def way(request):
    """A solver and a form."""
    return request.param


@pytest.fixture
def means():
    """Means of functions times a spectrum over a box, by one large Gauss rule."""

    def integrate(functions, spectrum, *bounds, nodes=200):
        x, w = np.polynomial.legendre.leggauss(nodes)
        axes = [(low + high) / 2 + (high - low) / 2 * x for low, high in bounds]
        points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(bounds)).squeeze()
        weights = np.prod(np.meshgrid(*[w / 2] * len(bounds)), axis=0).ravel()
        return (weights * spectrum(points)) @ functions(points)

    return integrate
