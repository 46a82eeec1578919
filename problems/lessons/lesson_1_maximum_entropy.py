# %% [markdown]
r"""Lesson 1. Which spectrum assumes least beyond the known covariances?

The spectrum $\Phi(\theta)$ of a signal says how its power is spread over the frequencies $\theta$.
Its Fourier coefficients are the covariances, $c_k = \int e^{ik\theta} \Phi$, where $\int$ is the
mean over the circle. We know only $c_0, \dots, c_n$, and many spectra share those.

Maximum entropy picks the one with the largest $\int \log\Phi$. Since $\exp\int\log\Phi$ is the
error variance of the best one-step prediction, that is the least predictable process.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import solve_toeplitz

import rcep

n = 4
true = abs(np.fft.fft([1, 0.8], 1024) / np.fft.fft([1, -1.1, 0.8], 1024)) ** 2
c = rcep.covariances(true, rcep.Lags.box(n))
solution = rcep.CovarianceProblem(c).solve()

for name, spectrum in [("true", true), ("maximum entropy", solution.spectrum)]:
    print(f"{name:16} prediction error variance {np.exp(np.log(spectrum).mean()):.4f}")

# %% [markdown]
# The answer is $1/Q$, where $Q$ is a trigonometric polynomial of degree $n$. In one dimension such
# a $Q$ can be written as $|a|^2/\sigma^2$ with a stable filter $a$, so the process is an
# autoregression. The coefficients of $a$ also solve the Yule-Walker equations, a linear system that
# Levinson's recursion solves with no optimization. The two ways agree.

# %%
factor = rcep.factorize(solution.Q).coefficients
column = np.array([c[k] for k in range(n + 1)])
levinson = np.r_[1, -solve_toeplitz(column[:-1], column[1:])]
print("convex program:", (factor / factor[0]).round(6))
print("Levinson:      ", levinson.round(6))

# %% [markdown]
# A spectrum has covariances at every lag, so it extends the given ones. This extension agrees
# with the truth up to lag $n$ and then departs from it. The true spectrum has a valley at $\pi$
# that comes from a zero, which an autoregression of low order cannot follow.
#
# Levinson's recursion ends here. The convex program goes on: to a prior, to lags with gaps, and
# to more dimensions.

# %%
lags = np.arange(21)
extension, actual = solution.extend(lags), rcep.covariances(true, lags)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
rcep.plot.spectrum(true, left, label="true")
rcep.plot.spectrum(solution, left, label="maximum entropy")
right.plot(lags, [actual[k] for k in lags], "o-", label="true")
right.plot(lags, [extension[k] for k in lags], ".--", label="maximum entropy")
right.axvspan(-0.5, n + 0.5, color="0.92", label="given")
right.set(xlabel="lag", ylabel="covariance", xticks=lags[::4])
right.legend()
plt.show()

# %% [markdown]
# **Exercise.** Raise `n` until the prediction error variance is within 1% of the true one. Then
# move the zero nearer to the circle, from 0.8 to 0.95. How large must `n` be now?
