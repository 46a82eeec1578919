r"""The Itakura-Saito divergence.

This divergence from a prior $P$ gives $\Phi = 1/(1/P + Q)$. The prior here has a ripple that two
lags cannot express. Kullback-Leibler, the default, keeps the ripple's relative size everywhere.
Itakura-Saito enlarges it at the peak and flattens it in the valley.
"""

import matplotlib.pyplot as plt

import rcep

# --- model
c = rcep.Moments([1, 0.5, -0.1])
prior = rcep.TrigPoly({0: 1, 6: 0.3})
problem = rcep.CovarianceProblem(c, prior, divergence=rcep.ItakuraSaito())
solution = problem.solve()
# --- end of model

P, Q = prior.on(solution.grid), solution.Q.on(solution.grid)
print(f"Φ differs from 1/(1/P + Q) by {abs(solution.spectrum - 1 / (1 / P + Q)).max():.0e}")
print(rcep.compare(problem, ["newton", "clarabel"]))

ax = rcep.plot.spectrum(prior.on(512), label="prior")
rcep.plot.spectrum(solution, ax, label="Itakura-Saito")
rcep.plot.spectrum(rcep.CovarianceProblem(c, prior).solve(), ax, label="Kullback-Leibler")
plt.show()
