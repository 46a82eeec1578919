# %% [markdown]
r"""Lesson 8. How do I solve a problem that the library does not have?

Suppose that the signal is known to contain white noise of variance 0.18, so that its spectrum is
nowhere below that. Maximum entropy does not know this, and goes lower. There are two ways to say
it. The first is to open the primal of a built-in problem and add the constraint.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

c, noise, domain = rcep.Moments([1, 0.5, -0.1]), 0.18, rcep.Circulant(128)
problem = rcep.CovarianceProblem(c, domain=domain)
plain = problem.solve()

model = problem.primal()
model.subject_to(model.spectrum >= noise)
floored = model.solve()
print(f"the least value rises from {plain.spectrum.min():.4f} to {floored.spectrum.min():.4f}")
print(floored.certificate)

# %% [markdown]
# The certificate has checked the covariances and the new constraint. The second way is to write a
# model from nothing, and we use it for the dual of the same problem. Call the noise variance
# $\sigma^2$. A multiplier $M(\theta) \ge 0$ for the constraint $\Phi \ge \sigma^2$ gives
# $\Phi = 1/(Q - M)$ and the dual
#
# $$\text{minimise}\quad \langle c, q\rangle - \int \log(Q - M) - \sigma^2 \int M - 1.$$
#
# If the two optimal values are equal, each proves the other optimal.

# %%
dual = rcep.Model(domain)
Q, M = dual.polynomial(c.lags, "Q"), dual.density("M")
dual.minimize(rcep.inner(c, Q) - rcep.integral(rcep.log(Q - M) + noise * M) - 1)
bound = dual.solve()
print(f"primal {floored.value:.6f}, dual {bound.value:.6f}")

# %% [markdown]
# The dual also explains the shape. $M$ is zero wherever the floor is not reached, and there the
# spectrum is still $1/Q$. So the answer is $\max(1/Q, \sigma^2)$, with a new $Q$.
#
# A model must be convex by CVXPY's rules. One that is not is refused, and the term is named.

# %%
try:
    dual.minimize(rcep.integral(M * rcep.log(Q)))
except rcep.InputError as error:
    print(error)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
rcep.plot.spectrum(plain, left, label="maximum entropy")
rcep.plot.spectrum(floored, left, label="with the floor")
theta, half = floored.grid.theta[0], slice(65)
right.plot(theta[half], bound.Q(theta[half]), label="Q")
right.plot(theta[half], M.value[half], label="M")
right.plot(theta[half], np.full(65, 1 / noise), "k:", label="1/σ²")
right.set(xlabel="θ", title="M is what Q has above 1/σ²")
right.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
right.legend()
plt.show()

# %% [markdown]
# **Exercise.** Raise the floor until the problem is infeasible. Compare that level with the least
# eigenvalue of the Toeplitz matrix of $c$, and explain what you find. What does the spectrum look
# like just below it?
