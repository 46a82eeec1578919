# %% [markdown]
r"""Lesson 6. What changes when the circle is replaced by N points?

A process of period $N$ has a spectrum on $N$ frequencies. Its problem, the circulant one, has sums
for integrals and asks for $Q \ge 0$ only at those frequencies. So more polynomials count as
nonnegative. Covariances are feasible when $\langle c, q\rangle > 0$ for all of them, and so fewer
covariances are feasible.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

c = rcep.Moments([1, -0.9])
for N in (3, 4, 5, 6, 7):
    print(f"N = {N}: feasible is {rcep.feasibility(c, rcep.Circulant(N)).feasible}")

# %% [markdown]
# With $c_1 = -0.9$ the power must lie near $\pi$, and five points have none near enough:
# $\cos(4\pi/5) = -0.81$. The proof is a witness, a polynomial that is nonnegative at the five
# points and has $\langle c, q\rangle < 0$. It is negative between two of the points, so it proves
# nothing about the circle.

# %%
witness = rcep.feasibility(c, rcep.Circulant(5)).witness
print(f"⟨c, q⟩ = {c.values @ witness.values:.4f}, and Q(π) = {witness(np.pi):.4f}")

# %% [markdown]
# As $N$ grows, the circulant $Q$ converges to that of the circle, which is known here:
# $|1 + 0.9 e^{i\theta}|^2 / 0.19$. The error falls geometrically, in the end like
# $0.9^N$, where 0.9 is the radius of the pole. A sharper peak needs more points. That is
# why `rcep.Torus()`, the default domain, adds points until the answer holds on others too.

# %%
exact = rcep.TrigPoly([1.81, 0.9]) / 0.19
sizes = np.arange(8, 200, 12)
solutions = [rcep.CovarianceProblem(c, domain=rcep.Circulant(N)).solve(tol=1e-11) for N in sizes]
errors = np.array([abs((solution.Q - exact).values).max() for solution in solutions])
print("on the torus:", rcep.CovarianceProblem(c).solve())

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
theta = np.linspace(0, 2 * np.pi, 300)
left.plot(theta, witness(theta))
left.plot(2 * np.pi * np.arange(5) / 5, witness.on(5), "ko", label="the five points")
left.axhline(0, color="0.7", linewidth=0.8)
left.set(xlabel="θ", title="the witness for N = 5")
left.set_xticks([0, np.pi, 2 * np.pi], ["0", "π", "2π"])
left.legend()
right.semilogy(sizes, errors, "o", label="largest error of a coefficient")
right.semilogy(sizes, errors[-1] * 0.9 ** (sizes - sizes[-1]), "--", label="the slope of 0.9ᴺ")
right.set(xlabel="N", title="circulant Q against continuous Q")
right.legend()
plt.show()

# %% [markdown]
# **Exercise.** Every even $N$ is feasible here. Why? Predict the least odd $N$ that is feasible
# for $c_1 = -0.99$, and check it. What changes with `rcep.Circulant(N, skew=True)`?
