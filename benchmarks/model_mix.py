"""Seeded random models, each with the answer that it must give.

A seed draws a grid (three in four have one axis), a spectrum on it, the unit of the data, another
for the model's own variables and a factor on the objective, each from 1e-9 to 1e9, and one of the
`KINDS`, in turn. The answer is a closed form, or that of the same model in plain CVXPY with every
unit 1 and each exact penalty written as a constraint.
"""

import contextlib
import warnings
from dataclasses import dataclass

import cvxpy as cp
import numpy as np

import rcep


@dataclass
class Case:
    """A model, and what it must give in unit 1. A `value` of None means that it is infeasible."""

    name: str
    model: rcep.Model
    value: float | None
    spectrum: np.ndarray | None
    unit: float
    in_unit_one: object  # takes the model's value to the one that is compared


class Draw:
    """The random data of one model. Its spectrum `g` has mean 1, and 1/g is a polynomial."""

    def __init__(self, seed, decades):
        rng = self.rng = np.random.default_rng(seed)
        self.shape = (int(rng.choice([24, 32, 48])),) if rng.random() < 0.75 else (7, 6)
        self.lags = rcep.Lags.box(
            *rng.integers(1, 5 if len(self.shape) == 1 else 3, len(self.shape))
        )
        self.domain, self.size = rcep.Circulant(*self.shape), int(np.prod(self.shape))
        theta = 2 * np.pi * np.indices(self.shape).reshape(len(self.shape), -1).T / self.shape
        phases = theta @ np.array(list(self.lags))[len(self.lags) // 2 :].T
        self.waves = np.hstack([np.cos(phases), np.sin(phases[:, 1:])]).T / self.size
        Q = rng.normal(size=len(self.waves)) @ self.waves
        Q = (Q - Q.min()) / np.ptp(Q) + 10 ** -rng.uniform(0.3, decades)
        self.g = (1 / Q) / np.mean(1 / Q)
        self.s, self.u, self.k = 10 ** rng.uniform(-9, 9, 3)

    def roughen(self):
        """Make g a spectrum that maximum entropy does not give, so that bounds near it bind."""
        self.g = self.g * self.rng.uniform(0.4, 1.6, self.size)

    def moments(self, unit):
        return rcep.covariances((unit * self.g).reshape(self.shape), self.lags)

    def pick(self, table, count=1):
        return [list(table)[i] for i in self.rng.choice(len(table), count, replace=False)]

    def primal(self):
        """Return a model with the moments of g, its density, and that as a vector."""
        model = rcep.Model(self.domain)
        f = model.density()
        model.subject_to(rcep.moments(f, self.lags) == self.moments(self.s))
        return model, f, cp.vec(f.values, order="C")

    def by_hand(self, write):
        """Return the value and the solution of plain CVXPY, where `write(x)` gives the rest."""
        x = cp.Variable(self.size, nonneg=True)
        cost, rows = write(x)
        problem = cp.Problem(cp.Minimize(cost), [self.waves @ x == self.waves @ self.g, *rows])
        for tight, step in ((1e-10, 0.9), (1e-8, 0.8), (1e-7, 0.6)):
            tolerances = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tight)
            with warnings.catch_warnings(), contextlib.suppress(cp.SolverError):
                warnings.simplefilter("ignore")
                problem.solve("CLARABEL", warm_start=False, max_step_fraction=step, **tolerances)
            if problem.status == "optimal":
                return problem.value, x.value
        raise RuntimeError("Plain CVXPY gave no reference.")

    def entropic(self, name, model, value, spectrum):
        """Return the case of a model that minimises k times (cost - mean log f)."""
        return Case(name, model, value, spectrum, self.s, lambda v: v / self.k + np.log(self.s))


def mean(x):
    return cp.sum(x) / x.size


def square(x, n):
    return cp.reshape(x[: n * n], (n, n), order="C")


COSTS = {  # of x in the unit s, each without a unit
    "norm1": lambda x, s: cp.norm1(x - s) / x.size / s,
    "norm2": lambda x, s: cp.norm(x) / x.size / s,
    "norm3": lambda x, s: cp.pnorm(x, 3) / x.size / s,
    "norm_inf": lambda x, s: cp.norm_inf(x) / 10 / s,
    "tv": lambda x, s: cp.tv(x) / x.size / s,
    "sum_squares": lambda x, s: cp.sum_squares(cp.diff(x)) / x.size / s**2,
    "huber": lambda x, s: mean(cp.huber(x - s, 0.3 * s)) / s**2,
    "power": lambda x, s: mean(cp.power(x, 1.5, approx=False)) / s**1.5,
    "sqrt": lambda x, s: -mean(cp.sqrt(x)) / s**0.5,
    "inv_pos": lambda x, s: mean(cp.inv_pos(x)) * s / 10,
    "kl_div": lambda x, s: mean(cp.kl_div(x, s)) / s,
    "entr": lambda x, s: -mean(cp.entr(x) + x * np.log(s)) / s,
    "log_sum_exp": lambda x, s: cp.log_sum_exp(x / s) / 10,
    "logistic": lambda x, s: mean(cp.logistic(x / s)),
    "geo_mean": lambda x, s: -cp.geo_mean(x[:4]) / 10 / s,
    "harmonic_mean": lambda x, s: -cp.harmonic_mean(x[3:9]) / 10 / s,
    "sum_largest": lambda x, s: cp.sum_largest(x, 4) / x.size / s,
    "cvar": lambda x, s: cp.cvar(x, 0.8) / 5 / s,
    "quad_over_lin": lambda x, s: cp.quad_over_lin(x[:5], x[7]) / 20 / s,
    "lambda_max": lambda x, s: cp.lambda_max(square(x, 3) + square(x, 3).T) / 20 / s,
    "nuclear": lambda x, s: cp.normNuc(square(x, 3)) / 20 / s,
    "log_det": lambda x, s: (3 * np.log(s) - cp.log_det(cp.diag(x[:3]) + 0.1 * s)) / 20,
    "matrix_frac": lambda x, s: cp.matrix_frac(np.ones(3), cp.diag(x[4:7])) * s / 50,
}


def bounded_variable(x, g, s, u):
    return [x * (u / s) <= cp.Variable(x.size, bounds=[0, 1.05 * g.max() * u])]


def complex_variable(x, g, s, u):
    z, wave = cp.Variable(complex=True), np.exp(1j * np.arange(x.size) ** 2) / x.size
    return [z * (s / u) == wave @ x, cp.abs(z / u - wave @ g) <= 0.01]


def matrix_variable(x, g, s, u):
    X = cp.Variable((2, 2), PSD=True)
    return [cp.diag(X) * (s / u) == x[2:4], X[0, 1] == 0.95 * u * np.sqrt(g[2] * g[3])]


def mixed_vector(x, g, s, u):
    z = cp.Variable(2)
    return [x <= z[0], x * (u / s) >= z[1], z[0] / s - z[1] / u <= 1.02 * np.ptp(g)]


CONSTRAINTS = {  # that s·g keeps, with variables in the unit u
    "cap": lambda x, g, s, u: [x <= 1.1 * s * g],
    "floor": lambda x, g, s, u: [x[::3] >= 0.95 * s * g[::3]],
    "far bound": lambda x, g, s, u: [x <= 1e9 * s, x >= 1e-9 * s],
    "band power": lambda x, g, s, u: [cp.sum(x[4:9]) == s * g[4:9].sum()],
    "SOC": lambda x, g, s, u: [cp.SOC(cp.Constant(0.1 * s * g.max()), x - s * g)],
    "ExpCone": lambda x, g, s, u: [
        cp.ExpCone(u * np.log(0.9 * s * g[:4] / u), np.full(4, u), x[:4])
    ],
    "PowCone3D": lambda x, g, s, u: [
        cp.PowCone3D(x[5], x[6] * (u / s), 0.98 * (s * g[5]) ** 0.3 * (u * g[6]) ** 0.7, 0.3)
    ],
    "PSD": lambda x, g, s, u: [cp.bmat([[x[8], s**0.5], [s**0.5, 1.05 / g[8]]]) >> 0],
    "log": lambda x, g, s, u: [mean(cp.log(x[10:14])) >= np.log(0.98 * s * g[10:14]).mean()],
    "bounded variable": bounded_variable,
    "complex variable": complex_variable,
    "matrix variable": matrix_variable,
    "mixed vector": mixed_vector,
}


def planted(seed):
    """Maximum entropy in six spellings, with ranges to 1e8. The answer is g."""
    draw = Draw(seed, 8)
    (name,) = draw.pick(["primal", "dual", "hypograph", "cone", "opened primal", "opened dual"])
    value, k, s = -np.log(draw.g).mean(), draw.k, draw.s
    if name.startswith("opened"):
        problem, draw.k = rcep.CovarianceProblem(draw.moments(s), domain=draw.domain), -1
        if name == "opened primal":
            model = problem.primal()
            model.subject_to(model.spectrum <= 2 * s * draw.g.max())
            return draw.entropic(name, model, value, draw.g)
        model = problem.dual()
        model.subject_to(2 / s / draw.g.min() >= model.Q)
        return draw.entropic(name, model, value - 1, draw.g)
    if name == "dual":
        model, draw.k = rcep.Model(draw.domain), -1
        Q = model.polynomial(draw.lags)
        model.minimize(rcep.inner(draw.moments(s), Q) - rcep.integral(rcep.log(Q)))
        return draw.entropic(name, model, value - 1, draw.g)
    model, f, x = draw.primal()
    v = rcep.log(f) if name == "primal" else model.function()
    if name == "hypograph":
        model.subject_to(rcep.exp(v) <= f)
    elif name == "cone":
        model.subject_to(cp.ExpCone(cp.vec(v.values, order="C"), np.ones(draw.size), x))
    model.minimize(-k * rcep.integral(v))
    return draw.entropic(name, model, value, draw.g)


def added(seed, costs, constraints):
    draw = Draw(seed, 2.5)
    draw.roughen()
    terms, rows = draw.pick(COSTS, costs), draw.pick(CONSTRAINTS, constraints)

    def write(x, s=1.0, u=1.0):
        cost = sum(COSTS[name](x, s) for name in terms) - mean(cp.log(x))
        return cost, [row for name in rows for row in CONSTRAINTS[name](x, draw.g, s, u)]

    model, _, x = draw.primal()
    cost, own = write(x, draw.s, draw.u)
    model.minimize(draw.k * cost)
    model.subject_to(own)
    return draw.entropic(" + ".join(terms + rows), model, *draw.by_hand(write))


def atoms(seed):
    """Entropy and two of the `COSTS`."""
    return added(seed, 2, 0)


def cones(seed):
    """Entropy and two of the `CONSTRAINTS`."""
    return added(seed, 0, 2)


def both(seed):
    """Entropy and one of each."""
    return added(seed, 1, 1)


def no_entropy(seed):
    """One of the `COSTS` alone, through an epigraph variable. Only the value is unique."""
    draw = Draw(seed, 2.5)
    draw.roughen()
    (name,), t = draw.pick(COSTS), cp.Variable()
    model, _, x = draw.primal()
    model.minimize(draw.k * t)
    model.subject_to(COSTS[name](x, draw.s) <= t / draw.u)
    model.subject_to(x <= 1.5 * draw.s * draw.g)
    value, _ = draw.by_hand(lambda x: (COSTS[name](x, 1.0), [x <= 1.5 * draw.g]))
    return Case(name, model, value, None, draw.s, lambda v: v / draw.k / draw.u)


def weights(seed):
    """An exact penalty with a weight from 1e3 to 1e9, which acts as a constraint."""
    draw = Draw(seed, 2)
    draw.roughen()
    (name,) = draw.pick(["cap", "values", "moments", "norm of moments"])
    w, s, g = 10 ** draw.rng.uniform(3, 9), draw.s, draw.g
    model, f, x = draw.primal()
    rows = {"cap": lambda x: [x <= 1.1 * g], "values": lambda x: [x[:3] == g[:3]]}.get(name)
    if rows:
        miss = cp.sum(cp.pos(x - 1.1 * s * g)) if name == "cap" else cp.norm1(x[:3] - s * g[:3])
    else:
        model = rcep.Model(draw.domain)
        f = model.density()
        miss = (rcep.moments(f, draw.lags) - draw.moments(s)).norm(1 if name == "moments" else 2)
    model.minimize(draw.k * (w / s * miss - rcep.integral(rcep.log(f))))
    reference = draw.by_hand(lambda x: (-mean(cp.log(x)), rows(x) if rows else []))
    return draw.entropic(name, model, *reference)


def parameters(seed):
    """Moments and a cap as Parameters, solved in one unit and then moved to another."""
    draw = Draw(seed, 2.5)
    draw.roughen()
    model, cap = rcep.Model(draw.domain), cp.Parameter(draw.shape)
    f, parts = model.density(), cp.Parameter((2, len(draw.lags)))
    model.minimize(-draw.k * rcep.integral(rcep.log(f)))
    model.subject_to(rcep.moments(f, draw.lags) == parts[0] + 1j * parts[1], f <= cap)
    for unit, room in ((draw.u, draw.rng.choice([1.2, 1e6])), (draw.s, 1.1)):
        if cap.value is not None:
            with warnings.catch_warnings(), contextlib.suppress(rcep.Error):
                warnings.simplefilter("ignore", rcep.AccuracyWarning)
                model.solve()
        c = draw.moments(unit).values
        parts.value, cap.value = (
            np.array([c.real, c.imag]),
            (room * unit * draw.g).reshape(draw.shape),
        )
    reference = draw.by_hand(lambda x: (-mean(cp.log(x)), [x <= 1.1 * draw.g]))
    return draw.entropic("moved", model, *reference)


def contradictions(seed):
    """Bounds that no spectrum with the moments keeps, by a margin from 1e-3 to 1."""
    draw = Draw(seed, 2.5)
    (name,) = draw.pick(["floor", "cap", "norm", "entropy"])
    (model, f, x), s, more = draw.primal(), draw.s, 1 + 10 ** draw.rng.uniform(-3, 0)
    model.minimize(-draw.k * rcep.integral(rcep.log(f)))
    rows = {
        "floor": x >= more * s * draw.g,
        "cap": x <= s * draw.g / more,
        "norm": cp.norm(x) <= s * draw.size**0.5 / more,
        "entropy": mean(cp.log(x)) >= np.log(more * s * draw.g).mean(),
    }
    model.subject_to(rows[name])
    return draw.entropic(name, model, None, None)


KINDS = (
    planted,
    atoms,
    cones,
    weights,
    planted,
    both,
    no_entropy,
    parameters,
    weights,
    contradictions,
)


def hidden(seed):
    """Entropy beside a term up to 1e9 times as large, which is not zero at the optimum."""
    draw, t = Draw(seed, 3), cp.Variable()
    (name,), w = draw.pick(["linear", "square", "power"]), 10 ** draw.rng.uniform(3, 9)
    model, f, _ = draw.primal()
    large = {"linear": t / draw.u, "square": t**2 / draw.u**2, "power": rcep.integral(f) / draw.s}
    model.minimize(draw.k * (w * large[name] - rcep.integral(rcep.log(f))))
    model.subject_to(t >= draw.u)
    value = w - np.log(draw.g).mean()
    return draw.entropic(name, model, value, draw.g)


def torus(seed):
    """Maximum entropy on Torus() for c = (1, r), with |r| up to 0.999, against its closed form."""
    draw = Draw(seed, 1)
    r = (1 - 10 ** -draw.rng.uniform(0.3, 3)) * np.exp(1j * draw.rng.uniform(0, 2 * np.pi))
    model, c, value = rcep.Model(), draw.s * np.array([1, r]), -np.log(1 - abs(r) ** 2)
    if draw.rng.random() < 0.5:
        f = model.density()
        model.minimize(-draw.k * rcep.integral(rcep.log(f)))
        model.subject_to(rcep.moments(f, 1) == c)
        return draw.entropic("primal", model, value, None)
    Q, draw.k = model.polynomial(1), -1
    model.minimize(rcep.inner(c, Q) - rcep.integral(rcep.log(Q)))
    return draw.entropic("dual", model, value - 1, None)


EXTRA = (hidden, torus)
"""Two kinds that were added after the mix was fixed, for faults that it had missed."""


def case(seed, kinds=KINDS):
    """Return the model of this seed."""
    return kinds[seed % len(kinds)](seed)


def is_right(case, value, spectrum):
    """Whether a value is right to 1e-4, and a spectrum, where it is unique, to 1% everywhere."""
    if case.value is None or not abs(case.in_unit_one(value) - case.value) <= 1e-4 * max(
        1, abs(case.value)
    ):
        return False
    return (
        case.spectrum is None or abs(spectrum.ravel() / case.unit / case.spectrum - 1).max() < 0.01
    )
