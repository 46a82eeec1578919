"""Solve seeded random problems, and hold each "optimal" answer against a check of our own.

Usage: python -m benchmarks.reliability [COUNT] [SOLVER[:FORM[:harsh]] ...]

The harsh problems go to the limits of double precision.
"""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_limits

import rcep
from benchmarks import cubature
from benchmarks.outcomes import SLACK, WORDS, judged

# By dimension, or 0 for a circulant: the powers of ten that bound the range of P/Q, the share of
# the density beside two lines, and the regularization.
LIMITS = {
    False: {0: (10, 5, 8), 1: (8, 2, 6), 2: (8, 2, 6), 3: (4, 1, 6)},
    True: {0: (16, 7, 8), 1: (12, 3, 6), 2: (8, 3, 6), 3: (4, 2, 6)},
}


def random_lags(rng, dim):
    degree = rng.integers(1, {1: 9, 2: 4, 3: 2}[dim], dim)
    box = rcep.Lags.box(*degree)
    if rng.random() < 0.6:
        return box
    half = box.array[len(box) // 2 + 1 :]
    return rcep.Lags(half[rng.permutation(len(half))[: rng.integers(1, len(half) + 1)]])


def random_polynomial(rng, lags, real, spread, shape, periodic=True):
    """Return a polynomial whose largest value is about `spread` times its least."""
    values = rng.normal(size=len(lags)) + (0 if real else 1j * rng.normal(size=len(lags)))
    rough = rcep.TrigPoly(values + values[::-1].conj(), lags)
    on = rough.on(shape)
    least = on.min()
    if not periodic:  # a prior must be nonnegative between the samples too
        lowest = np.unravel_index(np.argsort(on, axis=None)[:20], shape)
        for start in 2 * np.pi * np.transpose(lowest) / shape:
            least = min(least, optimize.minimize(lambda theta: rough(*theta), start).fun)
    lift = (on.max() - least) / spread - least
    return rough + rcep.TrigPoly({(0,) * lags.dim: lift})


def random_problem(seed, harsh=False):
    """Return a problem, and whether it is feasible."""
    rng = np.random.default_rng(seed)
    dim = int(rng.choice([1, 2, 3], p=[0.55, 0.33, 0.12]))
    lags, real, periodic = random_lags(rng, dim), rng.random() < 0.5, rng.random() < 0.5
    if periodic:
        shape = tuple(
            int(2 * n + rng.integers(1, {1: 200, 2: 30, 3: 10}[dim])) for n in lags.degree
        )
        domain = rcep.Circulant(*shape)
    else:
        shape, domain = ({1: 2**15, 2: 256, 3: 48}[dim],) * dim, rcep.Torus()
    widest, nearest, weakest = LIMITS[harsh][0 if periodic else dim]

    def polynomial(decades, everywhere=False):
        return random_polynomial(rng, lags, real, 10**decades, shape, periodic or not everywhere)

    decades, split = rng.uniform(0, widest), rng.random()
    spectrum = polynomial(split * decades).on(shape) / polynomial((1 - split) * decades).on(shape)
    if rng.random() < 0.5:  # not rational
        spectrum *= random_polynomial(
            rng, rcep.Lags.box(*np.add(lags.degree, 2)), real, 2, shape
        ).on(shape)
    spectrum /= spectrum.mean()
    lines = np.zeros(shape)
    for index in zip(*(rng.integers(0, n, 2) for n in shape), strict=True):
        mass = rng.uniform(0.2, 1)
        lines[index] += mass
        lines[tuple(-np.array(index))] += mass * real
    lines /= lines.mean()
    if nearest and rng.random() < 0.4:  # near the edge of the cone
        share = 10 ** -rng.uniform(0, nearest)
        spectrum = share * spectrum + (1 - share) * lines
    spectrum += 1e-8  # white noise, which keeps c this far inside the cone
    scale = 10 ** rng.uniform(-9, 9)
    c, gamma = rcep.covariances(scale * spectrum, lags), rcep.cepstrum(spectrum, lags)

    if feasible := rng.random() > 0.1:
        kind = rng.choice(["entropy", "prior", "zeros", "cepstral", "regularized"])
    else:  # a covariance larger than the variance
        kind, lag = rng.choice(["entropy", "cepstral"]), list(lags)[-1]
        c = rcep.Moments(
            {k: c[k] for k in list(lags)[len(lags) // 2 :]}
            | {lag: c[(0,) * dim] * (1 + 10 ** -rng.uniform(0, 6))}
        )
    if kind in ("cepstral", "regularized"):
        regularization = 0 if kind == "cepstral" else 10 ** -rng.uniform(0, weakest)
        return rcep.CepstralProblem(c, gamma, regularization, domain=domain), feasible
    prior = None
    if kind == "prior":
        prior = polynomial(rng.uniform(0, widest / 2), everywhere=True) * 10 ** rng.uniform(-9, 9)
    if kind == "zeros":  # one term for each of some axes: zeros at a point, or along the others
        turn = 1 if real else np.exp(2j * np.pi * rng.integers(shape[0]) / shape[0])
        axes = np.eye(dim, dtype=int)[: rng.integers(1, dim + 1)]
        prior = rcep.TrigPoly({(0,) * dim: 2 * len(axes)} | {tuple(k): -turn for k in axes})
    return rcep.CovarianceProblem(c, prior, domain=domain), feasible


def waves(lags, axes):
    """Return a function that sums values times exp(i k·θ) over the grid with these axes."""
    tables = [
        np.exp(1j * np.outer(np.arange(-n, n + 1), t))
        for n, t in zip(lags.degree, axes, strict=True)
    ]

    def moments(values):
        for table in tables:
            values = np.tensordot(values, table, (0, 1)) / table.shape[1]
        return values[tuple((lags.array + lags.degree).T)]

    return moments


def evaluate(polynomial, axes):
    degree = polynomial.lags.degree
    box = np.zeros([2 * n + 1 for n in degree], complex)
    box[tuple((polynomial.lags.array + degree).T)] = polynomial.values
    for n, theta in zip(degree, axes, strict=True):
        box = np.tensordot(box, np.exp(-1j * np.outer(np.arange(-n, n + 1), theta)), (0, 0))
    return box.real


def independent_error(problem, solution):
    """Test the conditions of optimality by a quadrature that is not the library's."""
    sharp = "adaptive" in repr(solution)
    return error_by_cubature(problem, solution) if sharp else error_by_sums(problem, solution)


def error_by_cubature(problem, solution):
    P, Q, zero = solution.P, solution.Q, (0,) * problem.c.lags.dim
    power, errors = problem.c[zero], [0.0]

    def density(p, q):
        errors.append(0.0 if q.min() > 0 and p.min() >= -1e-12 * P[zero] else np.inf)
        return p / q / power

    def of_masses(lines, polynomial, lags):
        errors.append(sum(x.mass * abs(polynomial(*x.frequency)) for x in lines) / P[zero])
        errors.extend(-x.mass for x in lines)
        return sum(x.mass * np.exp(1j * lags.array @ x.frequency) for x in lines)

    found = power * cubature.moments(density, [P, Q], problem.c.lags, 1e-8)
    errors.append(
        np.abs(found + of_masses(solution.lines, Q, problem.c.lags) - problem.c.values).max()
        / power
    )
    if problem.gamma is not None:
        lags, weight = problem.gamma.lags, problem.regularization
        found = cubature.moments(
            lambda p, q: np.log(density(p, q)) - weight / p, [P, Q], lags, 1e-8
        )
        miss = found - of_masses(solution.slack, P, lags) - problem.gamma.values
        errors.append(np.abs(miss[: len(lags) // 2]).max())
    return np.max(errors)


def error_by_sums(problem, solution):
    """Take plain sums, on a grid of our own if it is a torus."""
    periodic, c = isinstance(problem.domain, rcep.Circulant), problem.c
    zero, shape = (0,) * c.lags.dim, solution.grid.shape
    axes = solution.grid.axes
    if not periodic:
        sizes = [max(n + n // 2 + 1, {1: 20001, 2: 301}.get(len(shape), 0)) for n in shape]
        axes = [2 * np.pi * (np.arange(n) + 0.37) / n for n in sizes]
    P, Q = evaluate(solution.P, axes), evaluate(solution.Q, axes)
    errors = [-P.min() / solution.P[zero], -Q.min() / solution.Q[zero]]
    density = solution.spectrum if periodic else np.abs(P / Q)
    errors += [np.abs(density * Q - P).mean() / solution.P[zero] if periodic else 0, -density.min()]
    found = waves(c.lags, axes)(density)
    for line in solution.lines:
        found += line.mass * np.exp(1j * c.lags.array @ line.frequency)
        errors += [line.mass * abs(solution.Q(*line.frequency)) / solution.P[zero], -line.mass]
    errors.append(np.abs(found - c.values).max() / c[zero])
    if problem.gamma is not None:
        errors.append(cepstral_error(problem, solution, axes, P, Q))
    return max(errors)


def cepstral_error(problem, solution, axes, P, Q):
    """Return the error in γ that no masses on the zeros of P explain."""
    lags, floor = problem.gamma.lags, 1e-9
    gone = (np.abs(P) < floor) | (1e-13 * Q.mean() > Q)
    density = np.abs(P).clip(1e-16) / np.abs(Q).clip(1e-16 * Q.mean())
    if isinstance(problem.domain, rcep.Circulant):  # at a peak, Q summed anew has few digits left
        density = np.where(solution.spectrum > 0, solution.spectrum, density)
    values = np.log(density) - np.where(gone, 0, problem.regularization / P.clip(floor))
    miss = (waves(lags, axes)(values) - problem.gamma.values)[len(lags) // 2 + 1 :]
    zeros = [line.frequency for line in solution.slack if solution.P(*line.frequency) < SLACK]
    if isinstance(problem.domain, rcep.Circulant):
        zeros += [[t[i] for t, i in zip(axes, index, strict=True)] for index in np.argwhere(gone)]
    if zeros:
        columns = np.exp(1j * lags.array[len(lags) // 2 + 1 :] @ np.transpose(zeros))
        columns, miss = np.vstack([columns.real, columns.imag]), np.append(miss.real, miss.imag)
        miss = miss - columns @ np.linalg.lstsq(columns, miss)[0]
    return np.abs(miss).max()


def witness_holds(problem, witness):
    dim = problem.c.lags.dim
    periodic = isinstance(problem.domain, rcep.Circulant)
    shape = problem.domain.sizes if periodic else ({1: 20001, 2: 301, 3: 61}[dim],) * dim
    least = evaluate(witness, [2 * np.pi * np.arange(n) / n for n in shape]).min()
    return least > -1e-12 and np.vdot(witness.values, problem.c.values).real < 0


def outcome(seed, solver="auto", form="dual", harsh=""):
    """Return whether problem `seed` is feasible, and in a word what its solve came to."""
    problem, feasible = random_problem(seed, bool(harsh))
    return feasible, judged(problem, feasible, solver, form, independent_error, witness_holds)


# The solver and the number of problems. Each row has the first problems of the same sequence.
ROWS = {"auto": 600, "auto:dual:harsh": 200, "clarabel:dual": 200, "clarabel:primal": 200}


def outcomes(solver, count):
    """Yield the outcomes of the first problems, from two processes, and name those that miss."""
    with ProcessPoolExecutor(2, initializer=threadpool_limits, initargs=(1,)) as pool:
        found = pool.map(outcome, range(count), *map(repeat, solver.split(":")))
        for seed, (feasible, word) in enumerate(found):
            if word not in ("certified", "proven infeasible"):
                print(f"{solver}, seed {seed}: {word}", file=sys.stderr, flush=True)
            yield feasible, word


def main(count=None, *solvers):
    print("| solver | feasible | infeasible |", " | ".join(WORDS), "| certified share |")
    print("|---" + "|--:" * (len(WORDS) + 3) + "|")
    for solver in solvers or ROWS:
        results = list(outcomes(solver, int(count or ROWS[solver])))
        feasible, counts = sum(f for f, _ in results), Counter(word for _, word in results)
        name = solver.replace("auto:dual", "auto").replace(":", " ")
        cells = [name, feasible, len(results) - feasible, *(counts[word] for word in WORDS)]
        cells.append(f"{counts['certified'] / feasible:.1%}")
        print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
