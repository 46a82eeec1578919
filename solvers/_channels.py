"""The dual for several channels: minimise ⟨C, Q⟩ - ∫ P log det Q over matrix polynomials Q."""

import numpy as np
from scipy import fft

import rcep
from solvers._terms import is_logarithmic, is_real, prior_values, require


def adjoint(matrices):
    return matrices.conj().swapaxes(-1, -2)


class Channels:
    """Real coordinates of Q = V + V*, where V has one lag of each pair ±k and a triangular V_0.

    If `normalised`, they are for channels of variance 1 and a prior of mean 1.
    """

    def __init__(self, task, normalised):
        problem, grid, C = task.problem, task.grid, task.problem.c
        require(problem.match is None, "it matches the covariances exactly")
        require(is_logarithmic(problem), "it has only the Kullback-Leibler divergence")
        self.lags, middle, m = C.lags, len(C.lags) // 2, C.channels
        rows, prior = C.lags.array[middle:], prior_values(task)
        self.shape, self.index = grid.shape, tuple((rows % grid.shape).T)
        self.phase = np.exp(1j * np.pi * rows @ (np.array(grid.skew) / grid.shape))[:, None, None]
        graph = np.ones((m, m), bool) if problem.graph is None else problem.graph
        self.real = np.tile(graph | np.eye(m, dtype=bool), (len(rows), 1, 1))
        self.imaginary = self.real & (not is_real(problem))
        self.real[0], self.imaginary[0] = np.triu(self.real[0]), np.triu(self.imaginary[0], 1)
        self.size = self.real.sum() + self.imaginary.sum()
        deviations = np.sqrt(C.values[middle].diagonal().real) if normalised else np.ones(m)
        scale, level = np.outer(deviations, deviations), prior.mean() if normalised else 1.0
        self.prior, self.unit = prior / level, level / scale
        self.linear = 2 * self.pack(C.values[middle:] / scale)

    def pack(self, V):
        return np.r_[V.real[self.real], V.imag[self.imaginary]]

    def unpack(self, x):
        V = np.zeros(self.real.shape, complex)
        V.real[self.real], V.imag[self.imaginary] = np.split(x, [self.real.sum()])
        return V

    def values(self, x):
        """Return Q at each point of the grid."""
        padded = np.zeros(self.shape + self.unit.shape, complex)
        padded[self.index] = self.unpack(x) * self.phase.conj()
        V = fft.fftn(padded, axes=range(len(self.shape))).reshape(-1, *self.unit.shape)
        return V + adjoint(V)

    def adjoint(self, values):
        """Return the gradient of the mean of tr(values Q)."""
        values = values.reshape(self.shape + self.unit.shape)
        return 2 * self.pack(
            fft.ifftn(values, axes=range(len(self.shape)))[self.index] * self.phase
        )

    def of(self, Q):
        V = Q.values[len(self.lags) // 2 :] / self.unit
        V[0] -= np.diag(V[0].diagonal()) / 2
        return self.pack(V)

    def polynomial(self, x):
        V = self.unpack(x) * self.unit
        V[0] += adjoint(V[0])
        values = np.concatenate([adjoint(V[:0:-1]), V])
        return rcep.MatrixPoly(values if self.imaginary.any() else values.real, self.lags)


class MatrixDual:
    """The objective as a smooth function, for ``scipy.optimize.minimize``."""

    def __init__(self, task):
        self.of_q, self._at, self._found = Channels(task, normalised=True), None, None
        self.prior = self.of_q.prior[:, None, None]

    def start(self, answer):
        """Return the earlier answer if it is positive on this grid, and else Q = I."""
        if answer is not None and self.inside(x := self.of_q.of(answer.Q)):
            return x
        V = np.zeros(self.of_q.real.shape)
        V[0] = np.eye(len(V[0])) / 2
        return self.of_q.pack(V)

    def factored(self, x):
        """Return log det Q and Q⁻¹, or None if Q is not positive. The latest are kept."""
        if not np.array_equal(x, self._at):
            self._at, Q = x.copy(), self.of_q.values(x)
            try:
                diagonals = np.linalg.cholesky(Q).diagonal(axis1=1, axis2=2).real
                self._found = 2 * np.log(diagonals).sum(axis=1), np.linalg.inv(Q)
            except np.linalg.LinAlgError:
                self._found = None
        return self._found

    def inside(self, x):
        return self.factored(x) is not None

    def value_and_gradient(self, x):
        (logarithms, inverse), linear = self.factored(x), self.of_q.linear
        value = linear @ x - np.mean(self.of_q.prior * logarithms)
        return value, linear - self.of_q.adjoint(self.prior * inverse)

    def hessian_product(self, x, direction):
        _, inverse = self.factored(x)
        return self.of_q.adjoint(self.prior * inverse @ self.of_q.values(direction) @ inverse)

    def polynomials(self, x):
        return self.of_q.polynomial(x), None
