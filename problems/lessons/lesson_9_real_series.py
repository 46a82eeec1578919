# %% [markdown]
r"""Lesson 9. How do I get from measured samples to a spectrum?

So far the covariances were given. In practice they are estimated from samples $y_1, \dots, y_N$.
We take the yearly sunspot numbers since 1700, subtract their mean, and use

$$c_k = \frac1N \sum_t y_{t+k} y_t.$$

The sum has only $N - k$ terms, so this estimate is biased towards zero. In return, some spectrum
always has these covariances, which is not so if one divides by $N - k$.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

import rcep

years, numbers = rcep.datasets.sunspots()
c = rcep.estimate_covariances(numbers, 9)
solution = rcep.CovarianceProblem(c).solve()

theta = np.linspace(0.2, np.pi, 2000)  # below 0.2 lies the slow change between centuries
period = 2 * np.pi / theta[solution.Q(theta).argmin()]
print(f"{solution.status}: the spectrum 1/Q peaks at a period of {period:.1f} years")

# %% [markdown]
# "Optimal" says that the problem was solved. It does not say that nine lags were the right number.
# With few lags the spectrum is too smooth, and with many it follows the noise in the estimates.
#
# The prediction error variance $\sigma^2 = \exp\int\log\Phi$ falls with every lag, so it cannot
# choose. The Bayesian information criterion (BIC) charges for each one: it is
# $N \log\sigma^2 + n \log N$ for $n$ lags, and the least value wins.

# %%
N, orders = len(numbers), np.arange(1, 25)
fits = {n: rcep.fit(numbers, n) for n in orders}  # each estimates, solves and factorizes
variances = np.array([fitted.variance for fitted in fits.values()])
criterion = N * np.log(variances) + orders * np.log(N)
best = orders[criterion.argmin()]
print(f"the criterion chooses {best} lags, and rcep.fit(numbers) is {rcep.fit(numbers)}")

# %% [markdown]
# A model can be tested. If $\Phi = \sigma^2/|a|^2$ is right, the filter $a$ turns the samples into
# white noise, whose correlations at all lags but 0 are within about $2/\sqrt N$ of zero.

# %%
figure, (left, middle, right) = plt.subplots(1, 3, figsize=(12, 3.8), layout="constrained")
rcep.plot.spectrum(fits[2], left, samples=numbers, fs=1, label="2 lags")
rcep.plot.spectrum(fits[best], left, fs=1, label=f"{best} lags")
left.set_xlabel("cycles per year")
middle.plot(orders, criterion, "o-")
middle.set(xlabel="lags", ylabel="BIC")

left_over = {}
for n in (2, best):
    noise = lfilter(fits[n].denominator, 1, numbers - numbers.mean())[n:]
    r = rcep.estimate_covariances(noise, 20)
    left_over[n] = np.array([r[k] / r[0] for k in range(1, 21)])
    right.plot(range(1, 21), left_over[n], "o-", label=f"{n} lags")
right.axhspan(-2 / np.sqrt(N), 2 / np.sqrt(N), color="0.92")
right.set(xlabel="lag", ylabel="correlation after the filter", xticks=range(0, 21, 5))
right.legend()
plt.show()

# %% [markdown]
# **Exercise.** Fit models of 1 to 60 lags to the years before 1900. With each, predict every later
# year from the years before it. Does the error on these new years fall with every lag too?
