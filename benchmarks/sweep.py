"""Time a 50-point sweep through `replace` beside 50 fresh solves.

Usage: python -m benchmarks.sweep
"""

import time

import numpy as np

import rcep

POINTS = 50


def sweeps():
    """Yield a title, a problem class, its arguments, and the changes along the sweep."""
    theta = 2 * np.pi * np.arange(256) / 256
    spectrum = np.exp(np.cos(theta) + np.cos(3 * theta) / 2)
    c, domain = rcep.covariances(spectrum, rcep.Lags.box(4)), rcep.Circulant(256)
    priors = [{"prior": rcep.TrigPoly([1, p])} for p in np.linspace(-0.45, 0.45, POINTS)]
    yield "prior, 256 points", rcep.CovarianceProblem, {"c": c, "domain": domain}, priors
    white = rcep.Moments([1, 0, 0, 0, 0])
    moments = [{"c": c + t * white} for t in np.linspace(0, 1, POINTS)]
    yield "moments, 256 points", rcep.CovarianceProblem, {"c": c, "domain": domain}, moments
    spectrum, lags = (
        np.exp(np.cos(theta[::8] + theta[::8, None]) + np.cos(theta[::8])),
        rcep.Lags.box(2, 2),
    )
    data = {"c": rcep.covariances(spectrum, lags), "gamma": rcep.cepstrum(spectrum, lags)}
    weights = [{"regularization": weight} for weight in np.geomspace(1, 1e-3, POINTS)]
    yield (
        "λ, 32×32 points",
        rcep.CepstralProblem,
        data | {"domain": rcep.Circulant(32, 32)},
        weights,
    )


def timed(problems, solver):
    began = time.perf_counter()
    solutions = [problem.solve(solver, progress=False) for problem in problems]
    assert all(solution.status == "optimal" for solution in solutions)
    build = sum(solution.build_time for solution in solutions)
    return time.perf_counter() - began, build, sum(solution.iterations for solution in solutions)


def main():
    print("| swept | solver | fresh s | sweep s | times faster | build s | iterations |")
    print("|---|---|--:|--:|--:|---|---|")
    for title, kind, arguments, changes in sweeps():
        for solver in ("newton", "clarabel"):
            kind(**arguments).solve(solver)  # untimed warm-up
            fresh = timed((kind(**arguments | change) for change in changes), solver)
            base = kind(**arguments)
            swept = timed((base.replace(**change) for change in changes), solver)
            print(
                f"| {title} | {solver} | {fresh[0]:.2f} | {swept[0]:.2f} "
                f"| {fresh[0] / swept[0]:.1f} | {fresh[1]:.2f} → {swept[1]:.2f} "
                f"| {fresh[2]} → {swept[2]} |"
            )


if __name__ == "__main__":
    main()
