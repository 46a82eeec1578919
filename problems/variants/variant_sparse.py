r"""A sparse denominator.

An l1 penalty on $Q$, added to the dual, picks the two lags of a sparse model out of twenty. The
penalty lets each covariance miss its estimate by half the penalty's weight, since
$\langle c, q\rangle$ counts the lags $k$ and $-k$ both.
"""

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np

import rcep

true = rcep.TrigPoly({0: 1.25, 1: -0.3, 7: 0.2})
noise = np.random.default_rng(0).standard_normal(2000)
samples = np.fft.ifft(np.fft.fft(noise) / np.sqrt(true.on(2000))).real

# --- model
problem = rcep.CovarianceProblem(rcep.estimate_covariances(samples, 20))
model = problem.dual(symmetry="real")
model.penalize(0.12 * cp.norm1(cp.hstack([model.Q[k] for k in range(1, 21)])))
solution = model.solve()
# --- end of model

lags, kept = np.arange(1, 21), {}
figure, ax = plt.subplots(layout="constrained")
for shift, (name, Q) in enumerate(
    [("true", true), ("no penalty", problem.solve().Q), ("l1", solution.Q)]
):
    kept[name] = [int(k) for k in lags if abs(Q[k]) > 1e-5]
    print(f"{name:10} has the lags {kept[name]}")
    ax.bar(lags + 0.27 * (shift - 1), [Q[k] for k in lags], 0.27, label=name)
print(*solution.certificate.notes)
ax.set(xlabel="lag", ylabel="coefficient of Q", xticks=lags)
ax.legend()
plt.show()
