# %% [markdown]
r"""Solution 4. The bias of regularization, and the reach of a numerator.

Regularization moves the cepstrum by the moments of $\lambda/P$. So for a small $\lambda$ the error
in $b$ is proportional to $\lambda$.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

true = abs(np.fft.fft([1, 0.8], 1024) / np.fft.fft([1, -0.5], 1024)) ** 2
c, gamma = rcep.covariances(true, [1]), rcep.cepstrum(true, [1])
weights, errors = np.logspace(-5, 0, 11), []
for weight in weights:
    b = rcep.factorize(rcep.CepstralProblem(c, gamma, weight).solve(tol=1e-9).P).coefficients
    errors.append(abs(b[1] / b[0] - 0.8))
print(f"for a small λ the error is {errors[0] / weights[0]:.1f} λ")

# %% [markdown]
# The filter $(1 + bz)/(1 - az)$ has $\gamma_1 = a + b$. The zero can go no further than $b = 1$,
# and there $c_1/c_0 = (1 + a)/2$. So the largest $\gamma_1$ that can be matched is $2c_1/c_0$.
# Beyond it, the solution's `slack` holds what is missed.

# %%
largest = 2 * c[1] / c[0]
asked = np.linspace(1.2, 1.8, 13)
solutions = [rcep.CepstralProblem(c, {1: value}).solve() for value in asked]
missed = np.array([sum(line.mass for line in solution.slack) for solution in solutions])
print(f"the largest γ₁ is {largest:.4f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
left.loglog(weights, errors, "o-")
left.set(xlabel="λ", ylabel="error in b")
right.plot(asked, asked - missed, "o-")
right.axhline(largest, color="0.7", label="2 c₁ / c₀")
right.set(xlabel="γ₁ that is asked for", ylabel="γ₁ that is reached")
right.legend()
plt.show()
