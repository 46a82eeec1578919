import numpy as np
import pytest

import rcep
from rcep.quadrature import uniform as sampling_module
from rcep.quadrature.basis import Basis, Gram, sample, values_symmetry
from rcep.quadrature.uniform import UniformRule
from rcep.trig.symmetry import sequence_symmetry

GRIDS = [
    rcep.Grid((9,), (False,)),
    rcep.Grid((16,), (True,)),
    rcep.Grid((8, 11), (False, True)),
    rcep.Grid((7, 14), (True, False)),
    rcep.Grid((8, 5, 6), (True, False, True)),
]


@pytest.mark.parametrize("matrices", [True, False])
@pytest.mark.parametrize("symmetry", ["none", "real", "even"])
@pytest.mark.parametrize("grid", GRIDS, ids=str)
def test_fast_transforms_equal_the_sums_they_stand_for(grid, symmetry, matrices, monkeypatch):
    if not matrices:
        monkeypatch.setattr(sampling_module, "_MATRIX_DEGREE", -1)
    dim = len(grid.shape)
    rng = np.random.default_rng(0)
    basis = Basis(rcep.Lags.box(*(3, 2, 1)[:dim]), symmetry)
    other = Basis(rcep.Lags.box(*(1, 2, 2)[:dim]), symmetry)
    sampling = UniformRule(grid, symmetry)
    x = rng.normal(size=basis.size)
    P = basis.polynomial(x)
    theta = np.stack(grid.theta, axis=-1)
    waves = np.exp(-1j * theta @ P.lags.array.T)
    values = (waves @ P.values).real

    np.testing.assert_allclose(sampling.unfold(sample(P, sampling)), values, atol=1e-12)
    np.testing.assert_allclose(P.on(grid), values, atol=1e-12)
    np.testing.assert_allclose(P(*grid.theta), values, atol=1e-12)
    np.testing.assert_allclose(basis.encode(P), x, atol=1e-12)
    assert sequence_symmetry(P) == values_symmetry(grid, values) == basis.symmetry

    weight = np.exp(values / 10)
    rows, columns = (b.at(theta.reshape(-1, dim)) for b in (basis, other))
    np.testing.assert_allclose(rows @ x, values.ravel(), atol=1e-12)
    np.testing.assert_allclose(rows.T @ rows / grid.size, np.eye(basis.size), atol=1e-12)
    folded = sampling.fold(weight)
    assert sampling.mean(folded) == pytest.approx(weight.mean())
    np.testing.assert_allclose(
        basis.analyze(folded, sampling), weight.ravel() @ rows / grid.size, atol=1e-12
    )
    np.testing.assert_allclose(
        Gram(basis, other)(folded, sampling),
        rows.T * weight.ravel() @ columns / grid.size,
        atol=1e-12,
    )
