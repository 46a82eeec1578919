"""The time of a default solve on the torus, for spectra that are too sharp for a uniform grid.

The unit is one single-threaded complex FFT of 1024² points. The last line sets a peak of width
1e-4 on the circle against one of width 0.1. Every time is the best of three.
"""

import time

import numpy as np
from scipy import fft
from skimage import data

import rcep

FREQUENCIES = [(0.1, 0.1), (0.2, 0.3125), (0.37, -0.21)]


def best_time(call, repeats=3):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - began)
    return min(times), result


def neighbours(dim, rho):
    return {(0,) * dim: 1} | {tuple(k): rho for k in np.eye(dim, dtype=int)}


def sinusoids(count, decibels, degree):
    lags = rcep.Lags.box(degree, degree)
    waves = sum(np.cos(2 * np.pi * lags.array @ f) for f in FREQUENCIES[:count])
    return rcep.Moments(10 ** (decibels / 10) * waves + ~lags.array.any(axis=1), lags)


def cases():
    for rho in (0.8, 0.95):
        yield f"2-D, neighbours correlate by {rho}", neighbours(2, rho)
    for count, decibels, degree in [(2, -5, 4), (2, 5, 2), (2, 20, 4), (3, 10, 4), (3, 20, 4)]:
        name = f"{count} sinusoids at {decibels} dB, lags to {degree}"
        yield name, sinusoids(count, decibels, degree)
    for name in ("camera", "moon", "brick"):
        image = getattr(data, name)().astype(float)
        yield f"{name}, lags to 5", rcep.estimate_covariances(image, 5)
    yield "3-D, neighbours correlate by 0.6", neighbours(3, 0.6)


def main():
    noise = np.random.default_rng(0).normal(size=(1024, 2048)).view(complex)
    unit = best_time(lambda: fft.fft2(noise), 10)[0]
    print(
        "| maximum entropy | status | error | steps | seconds | FFTs |\n|---|---|--:|--:|--:|--:|"
    )
    for name, c in cases():
        seconds, found = best_time(lambda c=c: rcep.CovarianceProblem(c).solve(progress=False))
        cells = [name, found.status, f"{found.certificate.error:.0e}", found.iterations]
        print("|", " | ".join(map(str, cells)), f"| {seconds:.2f} | {seconds / unit:.0f} |")
    wide, narrow = (
        best_time(lambda r=r: rcep.CovarianceProblem([1, r * np.exp(1j)]).solve(), 20)[0]
        for r in (0.9, 0.9999)
    )
    print(
        f"\nOn the circle, a correlation of 0.9999 takes {narrow / wide:.1f} times as long as one "
        f"of 0.9, which takes {1e3 * wide:.1f} ms."
    )


if __name__ == "__main__":
    main()
