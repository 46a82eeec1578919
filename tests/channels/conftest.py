"""Planted matrix problems, made with NumPy's FFT alone."""

import numpy as np
import pytest

import rcep


def star(matrices):
    return matrices.conj().swapaxes(-1, -2)


class Planting:
    def polynomial(self, m, degree, seed=0, real=False, floor=0.3, graph=None, lags=None):
        """A positive definite polynomial whose least eigenvalue is `floor` times its dip."""
        rng, lags = np.random.default_rng(seed), lags or rcep.Lags.box(*degree)
        X = rng.normal(size=(len(lags), m, m))
        X = X if real else X + 1j * rng.normal(size=X.shape)
        X = (X + star(X[::-1])) / 2 * (1 if graph is None else graph)
        least = np.linalg.eigvalsh(rcep.MatrixPoly(X, lags).on(self.shape(lags.dim))).min()
        X[len(lags) // 2] -= least * (1 + floor) * np.eye(m)
        return rcep.MatrixPoly(X, lags)

    def shape(self, dim):
        return {1: (8192,), 2: (96, 96), 3: (24, 24, 24)}[dim]

    def moments(self, spectrum, lags, skew=False):
        shape = spectrum.shape[:-2]
        values = np.fft.ifftn(spectrum, axes=range(len(shape)))[tuple(lags.array.T)]
        values *= np.exp(1j * np.pi * lags.array @ (np.array(skew) / shape))[:, None, None]
        units = np.sqrt(values[len(lags) // 2].diagonal().real)
        real = (np.abs(values.imag) < 1e-13 * np.outer(units, units)).all()
        return rcep.MatrixMoments(values.real if real else values, lags)

    def covariances(self, Q, prior=None):
        shape = self.shape(Q.lags.dim)
        weight = 1 if prior is None else prior.on(shape)[..., None, None]
        return self.moments(weight * np.linalg.inv(Q.on(shape)), Q.lags)

    def error(self, found, Q):
        """The largest error of a coefficient, in the units of its own two channels."""
        units = np.sqrt(np.abs(Q.values).max(axis=0).diagonal())
        return (np.abs(found.values - Q.values) / np.outer(units, units)).max()


@pytest.fixture
def plant():
    return Planting()
