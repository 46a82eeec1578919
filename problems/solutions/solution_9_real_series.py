# %% [markdown]
r"""Solution 9. Testing a model on years that it has not seen.

The filter $a$ has $a_0 = 1$, so its output is a year's number less the prediction from the years
before. We fit it to the years before 1900, and take the mean square of that output after 1900.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.signal import lfilter

import rcep

years, numbers = rcep.datasets.sunspots()
orders, seen, unseen = np.arange(1, 61), [], []
for n in orders:
    fitted = rcep.fit(numbers[years < 1900], n)
    errors = lfilter(fitted.denominator, 1, numbers - fitted.mean)
    seen.append(fitted.variance)
    unseen.append(np.mean(errors[years >= 1900] ** 2))
best = orders[np.argmin(unseen)]
print(f"{best} lags predict the new years best")

figure, ax = plt.subplots(layout="constrained")
ax.plot(orders, seen, label="the years of the fit")
ax.plot(orders, unseen, label="the years from 1900")
ax.set(xlabel="lags", ylabel="variance of the prediction error", ylim=(0, 700))
ax.legend()
plt.show()

# %% [markdown]
# On the years of the fit the error falls with every lag. On new years it falls at first and then
# rises, because the later lags describe the noise of the first two centuries. It is also higher
# throughout, in part because the cycles of the twentieth century were stronger.
