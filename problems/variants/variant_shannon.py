r"""Shannon's entropy.

Shannon's entropy relative to a prior $P$ gives $\Phi = P e^{-Q}$. Under a flat prior the
logarithm of the spectrum is a polynomial, so the cepstrum stops at the last given lag. That of the
paper's maximum-entropy spectrum $1/Q$ goes on.
"""

import matplotlib.pyplot as plt

import rcep

# --- model
c = rcep.Moments([1, 0.5, -0.1])
problem = rcep.CovarianceProblem(c, prior=1, divergence=rcep.Shannon())
shannon = problem.solve()
# --- end of model

print(rcep.compare(problem, ["newton", "clarabel"]))
ax = None
for name, solution in {"exp(-Q)": shannon, "1/Q": rcep.CovarianceProblem(c).solve()}.items():
    gamma = rcep.cepstrum(solution.spectrum, rcep.Lags.box(5))
    print(f"{name:8} cepstrum at lags 1 to 5:", *(f"{gamma[k]:z7.4f}" for k in range(1, 6)))
    ax = rcep.plot.spectrum(solution, ax, label=name)
plt.show()
