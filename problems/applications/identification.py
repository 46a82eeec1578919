"""Identifying a 2-D filter.

This is the paper's example: a filter comes back from its covariances and cepstrum. Maximum entropy
matches the same covariances, but its spectrum is another one, and has no stable factor.
"""

import matplotlib.pyplot as plt
import numpy as np

import rcep

B, A = rcep.datasets.recursive_filter()
numerator = abs(np.fft.fft2(B, (30, 30))) ** 2
true = numerator / abs(np.fft.fft2(A, (30, 30))) ** 2
lags, domain = rcep.Lags.box(2, 2), rcep.Circulant(30, 30)
c, gamma = rcep.covariances(true, lags), rcep.cepstrum(true, lags)

solutions = {
    "cepstral matching": rcep.CepstralProblem(c, gamma, domain=domain).solve(),
    "true P as prior": rcep.CovarianceProblem(c, prior=numerator, domain=domain).solve(),
    "maximum entropy": rcep.CovarianceProblem(c, domain=domain).solve(),
}
denominators = {name: rcep.factorize(solution.Q) for name, solution in solutions.items()}
b = rcep.factorize(solutions["cepstral matching"].P)
a, a_me = denominators["cepstral matching"], denominators["maximum entropy"]

# P has mean 1, which fixes a scale that B and A share. The paper's is a[0, 0] = 1.
scale = a.coefficients[0, 0]
for name, factor, divisor in [("B", b, scale), ("A", a, scale), ("A_ME", a_me, 1)]:
    verdict = "exact" if factor.exact else "not exact"
    print(f"{name}: {verdict}, with a relative error of {factor.error:.2g}")
    print((factor.coefficients / divisor).round(4), end="\n\n")

figure, axes = plt.subplots(2, 3, figsize=(13, 6.6), layout="constrained")
rcep.plot.spectrum(true, axes[0, 0], label="true spectrum")
for column, name in enumerate(["cepstral matching", "maximum entropy"], 1):
    rcep.plot.spectrum(solutions[name], axes[0, column], label=name)
    rcep.plot.relative_error(solutions[name], true, axes[1, column])
rcep.plot.singular_values(b, axes[1, 0], label="P, cepstral matching")
for name, factor in denominators.items():
    rcep.plot.singular_values(factor, axes[1, 0], label=f"Q, {name}")

rcep.plot.polynomials(solutions["cepstral matching"])
plt.show()
