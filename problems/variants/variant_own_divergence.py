r"""A divergence of your own.

Pearson's divergence $\int (\Phi - P)^2 / 2P$ gives $\Phi = P \max(1 - Q, 0)$, which can vanish
on a whole band. Four short methods define it, and `check` verifies that they belong together. It
is then solved as a primal, as a dual and by Newton.
"""

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep


# --- model
class Pearson(rcep.Divergence):
    def term(self, spectrum, prior):
        return cp.square(spectrum - prior) / (2 * prior)

    def conjugate(self, Q, prior):
        return cp.multiply(prior / 2, cp.square(cp.pos(1 - Q)) - 1)

    def density(self, Q, prior):
        return prior * np.maximum(1 - Q, 0)

    def curvature(self, Q, prior):
        return prior * (Q < 1)


Pearson().check()
problem = rcep.CovarianceProblem([1, 0.65, 0], 1, divergence=Pearson(), domain=rcep.Circulant(256))
solution = problem.solve()
# --- end of model

print(rcep.compare(problem, ["newton", "clarabel"]))
print(f"Φ is zero at {np.mean(solution.spectrum == 0):.0%} of the frequencies")

theta, half = solution.grid.theta[0], slice(129)
plt.plot(theta[half], solution.spectrum[half], label="Pearson")
plt.plot(theta[half], problem.replace(divergence=None).solve().spectrum[half], label="default")
plt.gca().set(xlabel="θ", ylabel="Φ")
plt.xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
plt.legend()
plt.show()
