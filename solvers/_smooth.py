"""The dual as a smooth function for ``scipy.optimize.minimize``: scaled to c_0 = 1, by FFT."""

import time

import numpy as np
from scipy import fft, optimize

import rcep
from solvers._channels import MatrixDual
from solvers._functions import Functions
from solvers._terms import (
    Coordinates,
    has_channels,
    has_functions,
    is_logarithmic,
    is_real,
    nu_of,
    power,
    prior_values,
    require,
)


class Transform(Coordinates):
    """Coordinates with the map to values on a grid, and its adjoint under the grid's mean."""

    def __init__(self, lags, real, grid):
        super().__init__(lags, real)
        rows = lags.array[len(self.half) :]
        self.shape, self.index = grid.shape, tuple((rows % grid.shape).T)
        self.phase = np.exp(1j * np.pi * rows @ (np.array(grid.skew) / grid.shape))
        self.phase[1:] *= 2

    def values(self, x):
        padded = np.zeros(self.shape, complex)
        padded[self.index] = self.unpack(x) * self.phase.conj()
        return fft.fftn(padded, overwrite_x=True).real.ravel()

    def adjoint(self, values):
        return self.pack(fft.ifftn(values.reshape(self.shape))[self.index] * self.phase)


class Dual:
    """The objective in the coordinates of Q, followed by those of P but for its fixed mean."""

    def __init__(self, task):
        problem, real = task.problem, is_real(task.problem)
        general = has_functions(problem)
        self.of_q = Functions(task) if general else Transform(problem.c.lags, real, task.grid)
        self.unit, self.weight = power(problem), problem.regularization
        self.linear = self.of_q.pairing(problem.c) / self.unit
        self.of_p = self.prior = self._at = self._values = None
        if problem.gamma is None:
            prior = prior_values(task)
            self.prior, self.unit = prior / prior.mean(), self.unit / prior.mean()
        else:
            self.of_p = Transform(problem.gamma.lags, real, task.grid)
            self.linear = np.r_[self.linear, -self.of_p.pairing(problem.gamma)[1:]]

    def start(self, answer):
        """Return the earlier answer if it is positive on this grid, and else a flat spectrum."""
        if answer is not None:
            x = self.of_q.of(answer.Q) * self.unit
            x = np.r_[x, self.of_p.of(answer.P)[1:]] if self.of_p else x
            if self.inside(x):
                return x
        return np.r_[1.0, np.zeros(len(self.linear) - 1)]

    def sampled(self, x, mean=1.0):
        q, p = np.split(x, [self.of_q.size])
        return self.of_p.values(np.r_[mean, p]) if self.of_p else self.prior, self.of_q.values(q)

    def values(self, x):
        """Return P and Q on the grid. Those of the latest point are kept."""
        if not np.array_equal(x, self._at):
            self._at, self._values = x.copy(), self.sampled(x)
        return self._values

    def inside(self, x):
        P, Q = self.values(x)
        return Q.min() > 0 and (self.of_p is None or P.min() > 0)

    def value_and_gradient(self, x):
        P, Q = self.values(x)
        gradient = self.of_q.adjoint(-P / Q)
        if self.of_p is None:
            return self.linear @ x - np.mean(P * np.log(Q)), self.linear + gradient
        logarithm = np.log(P / Q)
        value = self.linear @ x + np.mean(P * logarithm - self.weight * np.log(P))
        in_p = self.of_p.adjoint(logarithm - self.weight / P)[1:]
        return value, self.linear + np.r_[gradient, in_p]

    def hessian_product(self, x, direction):
        (P, Q), (dP, dQ) = self.values(x), self.sampled(direction, 0.0)
        if self.of_p is None:
            return self.of_q.adjoint(P / Q**2 * dQ)
        in_p = self.of_p.adjoint((1 / P + self.weight / P**2) * dP - dQ / Q)[1:]
        return np.r_[self.of_q.adjoint((P / Q * dQ - dP) / Q), in_p]

    def polynomials(self, x):
        q, p = np.split(x, [self.of_q.size])
        P = self.of_p.polynomial(np.r_[1.0, p]) if self.of_p else None
        return self.of_q.polynomial(q / self.unit), P


class Minimize:
    """A method of SciPy's, asked for a gradient below a tenth of the tolerance."""

    def __init__(self, name, method, *, hessian=False, **options):
        self.name, self.method, self.hessian, self.options = name, method, hessian, options

    def solve(self, task):
        problem, began = task.problem, time.perf_counter()
        require(problem.cone == "sampled", "it has only the sampled cone")
        require(problem.match is None, "it matches the covariances exactly")
        require(is_logarithmic(problem), "it has only the Kullback-Leibler divergence")
        require(nu_of(problem) == 1, "it has only the ordinary cepstrum")
        dual = MatrixDual(task) if has_channels(problem) else Dual(task)
        start = dual.start(task.start)
        # SciPy's line search gives up at an infinite value, but backs away from a high one.
        outside = dual.value_and_gradient(start)[0] + 1, np.zeros(len(start))
        built = time.perf_counter() - began

        def stop_if_late(intermediate_result):
            if task.time_limit and time.perf_counter() - began > task.time_limit:
                raise StopIteration
            if intermediate_result.fun < -1e12:
                raise rcep.SolverError(f"{self.name} finds the dual unbounded.")

        options = {"gtol": task.tol / 10} | self.options | task.options
        result = optimize.minimize(
            lambda x: dual.value_and_gradient(x) if dual.inside(x) else outside,
            start,
            method=self.method,
            jac=True,
            hessp=dual.hessian_product if self.hessian else None,
            callback=stop_if_late,
            options=options,
        )
        reached = np.abs(result.jac).max() <= options["gtol"]  # a stall is a success to L-BFGS too
        status = ("optimal" if reached else "optimal_inaccurate") if result.success else "stopped"
        return rcep.Answer(*dual.polynomials(result.x), status, result.nit, build_time=built)
