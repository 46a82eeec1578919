"""What the contenders read off a task: real coordinates for polynomials, and the prior."""

import numpy as np

import rcep


class Coordinates:
    """A polynomial as ``x_0 + 2 Σ (a_k cos k·θ + b_k sin k·θ)``, with one of each pair ±k.

    For real data there are no sines.
    """

    def __init__(self, lags, real):
        self.lags, self.real = lags, real
        self.half = lags.array[len(lags) // 2 + 1 :]
        self.size = 1 + len(self.half) * (1 if real else 2)
        self.multiplicity = np.r_[1.0, np.full(self.size - 1, 2.0)]

    def pack(self, values):
        """Return the coordinates of values at lag 0 and at `half`."""
        return values.real.copy() if self.real else np.r_[values.real, values[1:].imag]

    def unpack(self, x):
        """Return the values at lag 0 and at `half`."""
        count = len(self.half) + 1
        return x if self.real else x[:count] + 1j * np.r_[0, x[count:]]

    def of(self, sequence):
        """Return the coordinates of moments or of a polynomial on these lags."""
        return self.pack(sequence.values[len(self.half) :])

    def pairing(self, moments):
        """Return the vector whose product with the coordinates of q is ⟨moments, q⟩."""
        return self.multiplicity * self.of(moments)

    def polynomial(self, x):
        values = self.unpack(x)
        return rcep.TrigPoly(np.r_[values[:0:-1].conj(), values], self.lags)


def is_real(problem):
    """Return whether the answer is a sum of cosines."""
    if isinstance(problem.prior, np.ndarray) or has_functions(problem):
        return False
    data = (problem.c, problem.gamma, problem.prior)
    return not any(np.iscomplexobj(part.values) for part in data if part is not None)


def has_channels(problem):
    return isinstance(problem.c, rcep.MatrixMoments)


def has_functions(problem):
    return isinstance(problem, rcep.MomentProblem)


def nu_of(problem):
    """Return the exponent of a generalized cepstrum, which is 1 for any other problem."""
    return problem.nu if isinstance(problem, rcep.CepstralProblem) else 1


def points_of(grid):
    """Return the grid's angles in [-π, π), as the functions of a `MomentProblem` take them."""
    points = (np.column_stack([angles.ravel() for angles in grid.theta]) + np.pi) % (2 * np.pi)
    return (points if len(grid.shape) > 1 else points[:, 0]) - np.pi


def is_logarithmic(problem):
    return isinstance(problem.divergence, rcep.KullbackLeibler)


def prior_values(task):
    """Return the prior of a covariance problem on the task's grid, flattened."""
    problem, prior = task.problem, task.problem.prior
    if prior is None:
        any_level = problem.match is None and is_logarithmic(problem)
        return np.full(task.grid.size, 1.0 if any_level else power(problem))
    if isinstance(prior, rcep.TrigPoly):
        prior = prior.on(task.grid)
    elif callable(prior):
        prior = prior(points_of(task.grid))
    return np.maximum(np.ravel(prior), np.zeros(task.grid.size))


def power(problem):
    """Return c_0."""
    return problem.c[0 if has_functions(problem) else (0,) * problem.c.lags.dim]


def require(condition, reason):
    """Skip the problem unless the condition holds."""
    if not condition:
        raise rcep.UnsupportedError(reason)
