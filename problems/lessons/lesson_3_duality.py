# %% [markdown]
r"""Lesson 3. Where does the denominator Q come from?

The primal problem maximises $\int P \log\Phi$ over all spectra with the covariances $c$, and
nothing in it is rational. Give the constraint at lag $k$ a multiplier $q_k$. The Lagrangian

$$\int (P \log\Phi - Q\Phi) + \langle c, q\rangle$$

is largest at $\Phi = P/Q$, where $Q$ is the polynomial with the coefficients $q_k$. What remains
is the dual problem: minimise $\langle c, q\rangle - \int P \log Q$, plus the constant
$\int P (\log P - 1)$.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

c, P = rcep.Moments([1, 0.5, 0.1]), rcep.TrigPoly([1, 0.3])
problem = rcep.CovarianceProblem(c, P, domain=rcep.Circulant(64))
primal = problem.solve("clarabel", form="primal")
dual = problem.solve("clarabel", form="dual")

print("the primal's multipliers:", primal.Q)
print("the dual's unknowns:     ", dual.Q)

# %% [markdown]
# The primal has an unknown for each of the 64 frequencies and the dual only one for each lag, yet
# they give the same $Q$. With the constant put back, their optimal values are equal too.

# %%
constant = np.mean(P.on(64) * (np.log(P.on(64)) - 1))
print(f"primal {primal.value:.7f}, dual {dual.value + constant:.7f}")

# %% [markdown]
# A multiplier is a price. If $c_1$ rises by a small $\delta$, so does $c_{-1}$, and the optimal
# value changes by $2 q_1 \delta$. In the figure that is the tangent. The optimal value is concave
# in $c$ and so stays below it: one $Q$ bounds the value for all covariances at once.

# %%
moved = np.linspace(0.25, 0.7, 19)
spectra = [problem.replace(c=[1, c1, 0.1]).solve().spectrum for c1 in moved]
values = np.array([np.mean(P.on(64) * np.log(spectrum)) for spectrum in spectra])
tangent = primal.value + 2 * dual.Q[1] * (moved - c[1])

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
rcep.plot.spectrum(primal, left, label="the primal's Φ")
theta = np.linspace(0, np.pi, 200)
left.plot(theta, P(theta) / dual.Q(theta), color="0.8", linewidth=6, label="P/Q from the dual")
left.legend()
right.plot(moved, values, label="optimal value")
right.plot(moved, tangent, "--", label="the line of slope 2 q₁")
right.plot(c[1], primal.value, "ko")
right.set(xlabel="c₁", ylabel="∫ P log Φ")
right.legend()
plt.show()

# %% [markdown]
# **Exercise.** Show from $\Phi = P/Q$ that $\langle c, q\rangle = \int P$ at the optimum, and
# check it with `c.values @ dual.Q.values`. Then find the $c_2$ whose price $q_2$ is zero. How is it
# related to the extension of $c_0$ and $c_1$ alone?
