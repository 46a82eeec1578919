r"""The alpha family of divergences.

A divergence says how far a spectrum is from the prior $P$. The alpha family has a parameter
$\nu$, and gives $\Phi = P/(1 + Q/\nu)^\nu$. At $\nu = 1$ this is the paper's spectrum, at
$\nu = 2$ it is Hellinger's, and as $\nu$ grows it nears Shannon's. The peak falls on the way.
"""

import matplotlib.pyplot as plt

import rcep

# --- model
problem = rcep.CovarianceProblem([1, 0.5, -0.1], prior=1)
family = [rcep.Alpha(1), rcep.Hellinger(), rcep.Alpha(8), rcep.Shannon()]
solutions = [problem.replace(divergence=divergence).solve() for divergence in family]
# --- end of model

ax = None
for divergence, solution in zip(family, solutions, strict=True):
    low, high = solution.spectrum.min(), solution.spectrum.max()
    print(f"{divergence!r:12} {solution.status}: Φ runs from {low:.3f} to {high:.3f}")
    ax = rcep.plot.spectrum(solution, ax, label=repr(divergence))
print(rcep.compare(problem.replace(divergence=rcep.Hellinger()), ["newton", "clarabel"]))
plt.show()
