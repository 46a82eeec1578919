"""The fit of 28 channels and 100,000 samples, beside statsmodels' VAR.

Run ``python -m benchmarks.channel_fits``. It prints Markdown.
"""

import time

import numpy as np
from statsmodels.tsa.api import VAR

import rcep

CHANNELS, SIZE, HIGHEST = 28, 100_000, 6


def simulate():
    """Return a stable vector autoregression of order 2 with dense matrices."""
    rng = np.random.default_rng(0)
    first, second = (r * np.linalg.qr(rng.standard_normal((CHANNELS,) * 2))[0] for r in (0.6, 0.3))
    y = rng.standard_normal((SIZE + 500, CHANNELS))
    for t in range(2, len(y)):
        y[t] += first @ y[t - 1] + second @ y[t - 2]
    return y[500:]


def timed(function, *arguments):
    """Return the median time of three calls, and the result."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        result = function(*arguments)
        times.append(time.perf_counter() - start)
    return np.median(times), result


def ours(y, order):
    return -rcep.fit(y, order, channels=True).denominator[1:]


def theirs(y, order):
    return (VAR(y).fit(HIGHEST, ic="bic") if order == "auto" else VAR(y).fit(order)).coefs


def main():
    y = simulate()
    print(f"{CHANNELS} channels and {SIZE:,} samples. For the automatic order,")
    print(f"`fit` tries up to 50 and statsmodels up to {HIGHEST}.\n")
    print("| order | statsmodels | `fit` | ratio | largest difference in a coefficient |")
    print("| --- | --- | --- | --- | --- |")
    for order in (2, 10, "auto"):
        (peer, expected), (own, found) = timed(theirs, y, order), timed(ours, y, order)
        name = f"automatic: {len(found)}" if order == "auto" else order
        difference = np.abs(found - expected).max()
        print(f"| {name} | {peer:.2f} s | {own:.2f} s | {own / peer:.2f} | {difference:.0e} |")


if __name__ == "__main__":
    main()
