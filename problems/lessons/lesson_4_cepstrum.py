# %% [markdown]
r"""Lesson 4. Can the data choose the numerator too, and why is that regularized?

The cepstral coefficients $\gamma_k$ are the moments of $\log\Phi$, as the covariances are those
of $\Phi$. Matching both determines a spectrum $P/Q$ with no prior to choose. From exact moments
of a rational spectrum, that spectrum comes back.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np

import rcep

true = abs(np.fft.fft([1, 0.8], 1024) / np.fft.fft([1, -0.5], 1024)) ** 2
c, gamma = rcep.covariances(true, [1]), rcep.cepstrum(true, [1])
exact = rcep.CepstralProblem(c, gamma).solve()
print(f"γ_1 = {gamma[1]:.2f} gives b =", rcep.factorize(exact.P).coefficients * np.hypot(1, 0.8))

# %% [markdown]
# Estimated moments need not fit together. Keep the covariances, and let $\gamma_1$ be too large.
# No $P/Q$ of degree one has these moments. A numerator may not be negative, and the best one
# goes as far as it can: $P$ gets a zero on the circle, and the cepstrum is missed.

# %%
problem = rcep.CepstralProblem(c, {1: 1.7})
edge = problem.solve()
print(f"P(π) = {edge.P(np.pi):z.6f}", *edge.certificate.notes, sep="\n")

# %% [markdown]
# Regularization adds $-\lambda \int \log P$ to the dual, with a weight $\lambda > 0$. This term is
# a barrier: it grows as $P$ nears zero, and so keeps $P$ positive. The covariances still hold
# exactly. The cepstrum is missed by a known amount, the moments of $\lambda/P$. As $\lambda$
# grows, $P$ flattens and the spectrum nears that of maximum entropy.

# %%
solutions, misses, predictions = {}, [], []
for weight in (0.01, 0.1, 1, 10):
    solution = solutions[weight] = problem.replace(regularization=weight).solve()
    misses.append(rcep.cepstrum(solution.spectrum, [1])[1] - 1.7)
    predictions.append(rcep.covariances(weight / solution.P.on(solution.grid), [1])[1])
    print(
        f"λ = {weight:<5} P(π) = {solution.P(np.pi):.5f}, "
        f"γ_1 is missed by {misses[-1]:.4f}, predicted {predictions[-1]:.4f}"
    )

# %% [markdown]
# The barrier cures a second fault. For white noise any $P = Q$ is optimal, since a common factor
# cancels. With $\lambda > 0$ the answer is unique, $P = Q = 1$.

# %%
white = rcep.CepstralProblem([1, 0], {1: 0}, regularization=0.01).solve()
print("white noise:", white.P, white.Q)

# %% [markdown]
# The figure shows the numerators of the second example, and their spectra. The spectrum for
# $\lambda = 10$ is already close to the dashed one of maximum entropy.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
theta = np.linspace(0, np.pi, 300)
for weight, solution in solutions.items():
    left.plot(theta, solution.P(theta), label=f"λ = {weight}")
    rcep.plot.spectrum(solution, right)
left.plot(theta, edge.P(theta), "k:", label="λ = 0")
left.set(xlabel="θ", ylabel="P", title="the barrier lifts P off zero")
left.set_xticks([0, np.pi / 2, np.pi], ["0", "π/2", "π"])
left.legend()
maxent = rcep.CovarianceProblem(c).solve()
right.plot(theta, 1 / maxent.Q(theta), "k--", label="maximum entropy", zorder=4)
right.legend()
right.set_title("all have the same covariances")
plt.show()

# %% [markdown]
# **Exercise.** Regularize the exact moments of the first cell. How does the error in `b` depend on
# $\lambda$? Then find the largest $\gamma_1$ that can be matched with $\lambda = 0$.
