r"""Which economic series are linked directly?

Six quarterly series of the United States, 1959 to 2009, are the channels of one spectrum. We learn
its graph as in [the sparse graphical model](../variants/variant_graphical_model.py), for three
weights of the penalty. Each graph is then fitted without the penalty, and the Bayesian information
criterion (BIC) chooses among them.

Output, consumption and investment form a tight triangle, as they should: the first is mostly the
sum of the other two. The remaining links are weak, and output has no direct one to the interest
rate or to inflation. The data are statsmodels' `macrodata`, which come from the Federal Reserve
Bank of St. Louis and are in the public domain.
"""

from itertools import combinations

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
from statsmodels.datasets import macrodata

import rcep

levels = macrodata.load_pandas().data
growing = {"realgdp": "output", "realcons": "consumption", "realinv": "investment"}
rates = {"unemp": "unemployment", "tbilrate": "interest rate", "infl": "inflation"}
changes = np.log(levels[list(growing)]).join(levels[list(rates)]).diff().iloc[2:]
changes = (changes / changes.std()).rename(columns=growing | rates)  # the penalty sees units

C = rcep.estimate_covariances(changes, 1, channels=True)
problem, pairs = rcep.CovarianceProblem(C), list(combinations(range(6), 2))
weight = cp.Parameter(nonneg=True)
model = problem.dual(symmetry="real")
model.penalize(weight * sum(cp.norm_inf(model.Q.coefficients[:, a, b]) for a, b in pairs))

candidates = []
for weight.value in (0.4, 0.8, 1.4):
    Q = model.solve().Q
    edges = [(a, b) for a, b in pairs if np.abs(Q.values[:, a, b]).max() > 1e-4]
    solution = problem.replace(graph=edges).solve()
    # The value is minus twice the log-likelihood of a sample, and an edge has three coefficients.
    criterion = len(changes) * solution.value + 3 * len(edges) * np.log(len(changes))
    print(f"weight {weight.value}: {len(edges)} edges, BIC {criterion:.0f}")
    candidates.append((criterion, edges, solution))
criterion, edges, solution = min(candidates, key=lambda candidate: candidate[0])

Q = solution.Q.on(256)
own = Q.diagonal(axis1=1, axis2=2).real
partial = (np.abs(Q) ** 2 / (own[:, :, None] * own[:, None])).max(axis=0)
places = np.exp(2j * np.pi * np.arange(6) / 6)
figure, ax = plt.subplots(figsize=(6.5, 5), layout="constrained")
for a, b in edges:
    print(f"{C.names[a]} - {C.names[b]}: partial coherence up to {partial[a, b]:.2f}")
    ends = places[[a, b]]
    ax.plot(ends.real, ends.imag, color="C0", linewidth=0.5 + 10 * partial[a, b])
for name, place in zip(C.names, places, strict=True):
    box = {"boxstyle": "round", "facecolor": "white"}
    ax.text(place.real, place.imag, name, ha="center", va="center", bbox=box)
ax.set(title="The width of a link is its largest partial coherence", xlim=(-1.3, 1.3))
ax.set_axis_off()
plt.show()
