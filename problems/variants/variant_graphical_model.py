r"""A sparse graphical model.

Two channels are independent, given all the others, when their entry of $Q$ is zero at every lag.
So a penalty on the largest $|Q_k[a,b]|$ of each pair learns which channels are linked directly.

Here five channels form a chain, in which each drives the next. All are correlated, and without the
penalty all ten pairs are linked. With it, only the four links of the chain remain. The penalty
also shrinks those, so we then solve again on the graph that was found.
"""

from itertools import combinations

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep

samples = np.random.default_rng(0).standard_normal((1000, 5))
for a in range(1, 5):
    samples[1:, a] += 0.6 * samples[:-1, a - 1]

# --- model
C = rcep.estimate_covariances(samples, 1, channels=True)
problem = rcep.CovarianceProblem(C, domain=rcep.Circulant(32))
model = problem.dual(symmetry="real")
Q, pairs = model.Q.coefficients, list(combinations(range(5), 2))
model.penalize(0.9 * sum(cp.norm_inf(Q[:, a, b]) for a, b in pairs))
sparse = model.solve()
edges = [(a, b) for a, b in pairs if np.abs(sparse.Q.values[:, a, b]).max() > 1e-4]
refitted = problem.replace(graph=edges).solve()
# --- end of model

print("edges:", edges)
solutions = {"no penalty": problem.solve(), "with the penalty": sparse, "on its graph": refitted}
figure, axes = plt.subplots(1, 3, figsize=(10, 3.4), layout="constrained")
for ax, (title, solution) in zip(axes, solutions.items(), strict=True):
    strength = np.abs(solution.Q.values).max(axis=0)
    linked = (strength > 1e-4) & ~np.eye(5, dtype=bool)
    image = ax.imshow(np.where(linked, strength, np.nan), vmin=0, vmax=0.7)
    ax.set(title=title, xlabel="channel", xticks=range(5), yticks=range(5))
axes[0].set(ylabel="channel")
figure.colorbar(image, ax=axes, label=r"largest $|Q_k[a,b]|$, for a ≠ b")
plt.show()
