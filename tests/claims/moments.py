"""What the scripts on general moments say."""

import numpy as np
from numpy.testing import assert_allclose


def variant_array(peaks, sources, solution, **_):
    assert solution.status == "optimal" and len(peaks["Capon"]) == 1
    assert_allclose(peaks["maximum entropy"], sources, atol=0.01)
    assert_allclose(peaks["MUSIC"], sources, atol=0.01)


def variant_interpolation(interpolants, sigmas, points, values, **_):
    z = np.exp(1j * np.linspace(0, np.pi, 200))
    for name, (b, a) in interpolants.items():
        assert max(a.degree(), b.degree()) == 3 and np.abs(a.roots()).min() > 1
        assert_allclose(b(points) / a(points), values, atol=1e-10)
        assert_allclose(2 * (b(z) / a(z)).real, np.abs(sigmas[name](z) / a(z)) ** 2, rtol=1e-8)


def variant_band_limited(confined, errors, theta, edge, cosines, c, **_):
    density = confined.density(theta)
    assert not density[theta > edge].any()
    assert_allclose(density @ cosines(theta) / len(theta), c, rtol=1e-6)
    assert errors["on the band"] < errors["on the circle"] / 3
