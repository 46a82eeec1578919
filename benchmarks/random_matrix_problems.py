"""Seeded random problems with several channels, and a check that shares nothing with the library.

Usage: python -m benchmarks.random_matrix_problems [COUNT] [SOLVER[:FORM] ...]

A problem has 2 to 5 channels in units from 1e-6 to 1e6, real or complex, in one to three
dimensions, on the torus or a periodic grid. It is maximum entropy, or has a prior with or without
zeros, a matrix prior, a soft match or a graph. One in ten is infeasible.
"""

import sys
import time
from collections import Counter

import numpy as np

import rcep
from benchmarks import cubature
from benchmarks.outcomes import WORDS, judged

KINDS = ("entropy", "prior", "zeros", "matrix prior", "soft", "graph")

# By dimension, or 0 for a circulant: the powers of ten that bound the range of the eigenvalues,
# and the share of the density beside two lines.
LIMITS = {0: (8, 4), 1: (6, 2), 2: (4, 1), 3: (2, 0)}


def star(matrices):
    return matrices.conj().swapaxes(-1, -2)


def noise(rng, shape, real):
    return rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape))


def random_lags(rng, dim):
    box = rcep.Lags.box(*rng.integers(1, {1: 6, 2: 3, 3: 2}[dim], dim))
    if rng.random() < 0.6:
        return box
    half = box.array[len(box) // 2 + 1 :]
    return rcep.Lags(half[rng.permutation(len(half))[: rng.integers(1, len(half) + 1)]])


def random_polynomial(rng, lags, m, real, decades, shape):
    """Return a polynomial whose eigenvalues on the grid span about so many powers of ten."""
    values = noise(rng, (len(lags), m, m), real)
    values = values + star(values[::-1])
    levels = np.linalg.eigvalsh(rcep.MatrixPoly(values, lags).on(shape))
    values[len(lags) // 2] += (np.ptp(levels) / 10**decades - levels.min()) * np.eye(m)
    return rcep.MatrixPoly(values, lags)


def random_problem(seed):
    """Return a problem, and whether it is feasible."""
    rng = np.random.default_rng([seed, 1])
    dim = int(rng.choice([1, 2, 3], p=[0.6, 0.35, 0.05]))
    m = int(rng.integers(2, {1: 6, 2: 4, 3: 3}[dim]))
    lags, real, periodic = random_lags(rng, dim), rng.random() < 0.5, rng.random() < 0.5
    shape, domain = ({1: 2**13, 2: 128, 3: 24}[dim],) * dim, rcep.Torus()
    if periodic:
        most = {1: 100, 2: 20, 3: 8}[dim]
        shape = tuple(int(2 * n + rng.integers(1, most)) for n in lags.degree)
        domain = rcep.Circulant(*shape)
    widest, nearest = LIMITS[0 if periodic else dim]
    zero, eye = len(lags) // 2, np.eye(m)

    def polynomial(m, decades, lags=lags):
        return random_polynomial(rng, lags, m, real, decades, shape)

    def moments(spectrum):
        values = np.fft.ifftn(spectrum, axes=range(dim))[tuple(lags.array.T)]
        return values.real if real else values

    spectrum = np.linalg.inv(polynomial(m, rng.uniform(0, widest)).on(shape))
    if rng.random() < 0.5:  # not rational
        factor = polynomial(m, 0.5, rcep.Lags.box(*np.add(lags.degree, 1))).on(shape)
        spectrum = factor @ spectrum @ factor
    C = moments(spectrum)
    C /= np.trace(C[zero]).real
    if nearest and rng.random() < 0.3:  # near the edge of the cone
        share = 10 ** -rng.uniform(0, nearest)
        C *= share
        for _ in range(2):
            u, theta = noise(rng, m, False), 2 * np.pi * rng.integers(0, shape) / shape
            line = np.exp(1j * lags.array @ theta)[:, None, None] * np.outer(u, u.conj())
            C += (1 - share) * (line.real if real else line) / (2 * np.vdot(u, u).real)
    C[zero] += 1e-8 * eye  # white noise, which keeps C this far inside the cone

    kind = rng.choice(KINDS)
    if not (feasible := rng.random() > 0.1):  # a cross-covariance that the variances do not allow
        kind, excess = rng.choice(["entropy", "prior", "graph"]), 1 + 10 ** -rng.uniform(0, 6)
        C[0, 0, 1] = C[-1, 1, 0] = excess * np.sqrt(C[zero, 0, 0] * C[zero, 1, 1])
    units = 10 ** rng.uniform(-6, 6, m) if kind != "soft" else np.full(m, 10 ** rng.uniform(-6, 6))
    scale, options = np.outer(units, units), {}
    if kind == "prior":
        P = polynomial(1, rng.uniform(0, 2)) * 10 ** rng.uniform(-9, 9)
        options["prior"] = rcep.TrigPoly(P.values.ravel(), lags)
    if kind == "zeros":  # one term for each of some axes: zeros at a point, or along the others
        turn = 1 if real else np.exp(2j * np.pi * rng.integers(shape[0]) / shape[0])
        axes = np.eye(dim, dtype=int)[: rng.integers(1, dim + 1)]
        terms = {(0,) * dim: 2 * len(axes)} | {tuple(k): -turn for k in axes}
        options["prior"] = rcep.TrigPoly(terms)
    if kind == "matrix prior":
        prior = polynomial(m, rng.uniform(0, 1.5)).values
        prior = prior * scale * 10 ** rng.uniform(-1, 1) / np.trace(prior[zero]).real
        options = {"prior": rcep.MatrixPoly(prior, lags), "divergence": rcep.ItakuraSaito()}
    if kind == "soft":
        options["match"] = rcep.Soft(scale[0, 0] * 10 ** rng.uniform(-4, 1))
    if kind == "graph":
        options["graph"] = [(0, 1), *map(tuple, np.argwhere(np.triu(rng.random((m, m)) < 0.4, 1)))]
    C = rcep.MatrixMoments((C + star(C[::-1])) / 2 * scale, lags)
    return rcep.CovarianceProblem(C, domain=domain, **options), feasible


def evaluate(polynomial, axes):
    """Return the values on the grid with these axes, by plain sums."""
    degree, values = polynomial.lags.degree, polynomial.values
    box = np.zeros((*(2 * n + 1 for n in degree), *values.shape[1:]), complex)
    box[tuple((polynomial.lags.array + degree).T)] = values
    for axis, (n, theta) in enumerate(zip(degree, axes, strict=True)):
        waves = np.exp(-1j * np.outer(theta, np.arange(-n, n + 1)))
        box = np.moveaxis(np.tensordot(waves, box, (1, axis)), 0, axis)
    return box


def sums(values, lags, axes):
    """Return the means of the values times exp(i k·θ) over the grid with these axes."""
    for axis, (n, theta) in enumerate(zip(lags.degree, axes, strict=True)):
        waves = np.exp(1j * np.outer(np.arange(-n, n + 1), theta)) / len(theta)
        values = np.moveaxis(np.tensordot(waves, values, (1, axis)), 0, axis)
    return values[tuple((lags.array + lags.degree).T)]


class Conditions:
    """The conditions of optimality, for channels that are scaled to the variance 1."""

    def __init__(self, problem, solution):
        C, Q = problem.c, solution.Q
        self.lags, self.m, self.origin = C.lags, C.channels, (0,) * C.lags.dim
        self.plain = isinstance(problem.divergence, rcep.KullbackLeibler)
        target = C.values
        if problem.match is not None:
            neutral = rcep.MatrixPoly({self.origin: self.plain * np.eye(self.m)})
            target = target + problem.match.weights * (Q - neutral).values
        units = np.sqrt(target[len(C.lags) // 2].diagonal().real)
        self.scale = np.outer(units, units)
        self.target, self.matched = target / self.scale, problem.graph
        self.P = solution.P / solution.P[self.origin] if self.plain else None
        level = solution.P[self.origin] if self.plain else 1
        self.Q = rcep.MatrixPoly(Q.values * self.scale / level, Q.lags)
        if not self.plain:
            self.prior = rcep.MatrixPoly(solution.P.values / self.scale, solution.P.lags)
        self.errors = [0.0 if self.matched is None else np.abs(self.Q.values * ~self.matched).max()]
        for line in solution.lines:
            mass, waves = line.mass / self.scale, np.exp(1j * C.lags.array @ line.frequency)
            self.target = self.target - waves[:, None, None] * mass
            at = [[angle] for angle in line.frequency]
            self.errors.append(abs(np.trace(mass @ self.parts(at)[1].reshape(mass.shape))) / self.m)
            self.errors.append(-np.linalg.eigvalsh(mass)[0])

    def parts(self, axes):
        """Return P and R + Q."""
        Q = evaluate(self.Q, axes)
        if self.plain:
            return evaluate(self.P, axes).real[..., None, None], Q
        return 1.0, Q + np.linalg.inv(evaluate(self.prior, axes))

    def by_sums(self, axes, spectrum=None):
        """Take plain sums. On a periodic domain the solution's own spectrum is what is tested."""
        P, A = self.parts(axes)
        size = np.trace(A, 0, -2, -1).real.mean() / self.m
        self.errors.append(-np.linalg.eigvalsh(A).min() / size)
        density = P * np.linalg.inv(A) if spectrum is None else spectrum / self.scale
        if spectrum is not None:
            self.errors.append(np.abs(density @ A - P * np.eye(self.m)).mean())
            self.errors.append(-np.linalg.eigvalsh(density).min())
        miss = sums(density, self.lags, axes) - self.target
        self.errors.append(np.abs(miss * (1 if self.matched is None else self.matched)).max())

    def by_cubature(self):
        """Test the moments of tr WΦ, for a random W on the graph, by an adaptive cubature."""
        m, rng = self.m, np.random.default_rng(0)
        W = noise(rng, (m, m), False) * (1 if self.matched is None else self.matched)
        W = (W + star(W)) / np.linalg.norm(W + star(W))

        def entries(V):  # the real and the imaginary part of each, as polynomials
            pairs = [
                (V.values + s * V.values.swapaxes(1, 2)) / (2 * f) for s, f in ((1, 1), (-1, 1j))
            ]
            return [rcep.TrigPoly(x, V.lags) for part in pairs for x in part.reshape(-1, m * m).T]

        def matrices(values):
            parts = np.stack(values, axis=-1).reshape(*values[0].shape, 2, m, m)
            return parts[..., 0, :, :] + 1j * parts[..., 1, :, :]

        def probe(*values):
            A, rest = matrices(values[: 2 * m * m]), values[2 * m * m :]
            P, A = (rest[0], A) if self.plain else (1, A + np.linalg.inv(matrices(rest)))
            self.errors.append(0.0 if np.linalg.eigvalsh(A).min() > 0 else np.inf)
            return P * np.einsum("ab,...ba->...", W, np.linalg.inv(A)).real

        polynomials = entries(self.Q) + ([self.P] if self.plain else entries(self.prior))
        found = cubature.moments(probe, polynomials, self.lags, 1e-8, 20_000)
        self.errors.append(np.abs(found - np.einsum("ab,kba->k", W, self.target)).max())


def independent_error(problem, solution):
    """Test the conditions of optimality by a quadrature that is not the library's."""
    conditions = Conditions(problem, solution)
    if "adaptive" in repr(solution):
        conditions.by_cubature()
    elif isinstance(problem.domain, rcep.Circulant):
        conditions.by_sums(solution.grid.axes, solution.spectrum)
    else:
        least = {1: 5001, 2: 101}.get(problem.c.lags.dim, 0)
        sizes = [max(n + n // 2 + 1, least) for n in solution.grid.shape]
        conditions.by_sums([2 * np.pi * (np.arange(n) + 0.37) / n for n in sizes])
    return float(np.max(conditions.errors))


def witness_holds(problem, witness):
    """Whether the witness is semidefinite, lies on the graph, and has ⟨C, Q⟩ < 0."""
    C, dim = problem.c, problem.c.lags.dim
    units = np.sqrt(C[(0,) * dim].diagonal().real)
    scaled = rcep.MatrixPoly(witness.values * np.outer(units, units), witness.lags)
    periodic = isinstance(problem.domain, rcep.Circulant)
    shape = problem.domain.sizes if periodic else ({1: 5001, 2: 101, 3: 31}[dim],) * dim
    levels = np.linalg.eigvalsh(evaluate(scaled, [2 * np.pi * np.arange(n) / n for n in shape]))
    on_graph = problem.graph is None or not witness.values[:, ~problem.graph].any()
    negative = np.vdot(witness.values, C.values).real < 0
    return bool(levels.min() > -1e-12 * levels.max() and on_graph and negative)


def outcome(seed, solver="auto", form="dual"):
    """Return whether problem `seed` is feasible, and in a word what its solve came to."""
    problem, feasible = random_problem(seed)
    return feasible, judged(problem, feasible, solver, form, independent_error, witness_holds)


def main(count=150, *solvers):
    print("| solver | feasible | infeasible |", " | ".join(WORDS), "| certified share | seconds |")
    print("|---" * (len(WORDS) + 5) + "|")
    for solver in solvers or ("auto",):
        began = time.perf_counter()
        results = [outcome(seed, *solver.split(":")) for seed in range(int(count))]
        feasible, counts = sum(f for f, _ in results), Counter(word for _, word in results)
        cells = [solver.replace(":", " "), feasible, len(results) - feasible]
        cells += [counts[word] for word in WORDS]
        cells += [f"{counts['certified'] / feasible:.1%}", f"{time.perf_counter() - began:.0f}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
