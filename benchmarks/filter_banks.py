"""The filter-bank fit: how close two lines can be, and how long a million samples take.

Run ``python -m benchmarks.filter_banks [resolution] [speed]``. It prints Markdown.
"""

import argparse
import time

import numpy as np
from scipy import fft, signal
from statsmodels.regression.linear_model import burg

import rcep

SIZE, CENTRE, WINDOW, POINTS = 300, 0.43, (0.33, 0.53), 2**14
GAPS = (0.06, 0.03, 0.015, 0.01)
THETA = 2 * np.pi * fft.rfftfreq(POINTS)


def record(angles, rng, size=SIZE):
    """Return unit sinusoids in AR(1) noise with the pole 0.8, driven by noise of deviation 0.25."""
    noise = signal.lfilter([0.25], [1, -0.8], rng.standard_normal(size + 100))[100:]
    return noise + sum(np.sin(a * np.arange(size) + rng.uniform(0, 2 * np.pi)) for a in angles)


def pairs(radius, angle=CENTRE):
    return [0, *[radius * np.exp(1j * angle), radius * np.exp(-1j * angle)] * 6]


def bank(**placement):
    return lambda y: rcep.fit(y, method="filter-bank", **placement).psd(nfft=POINTS)[1]


def yule_walker(order):
    return lambda y: rcep.fit(y, order).psd(nfft=POINTS)[1]


def burgs(order):
    return lambda y: np.abs(fft.rfft([1, *-burg(y, order)[0]], POINTS)) ** -2


METHODS = {
    "periodogram": lambda y: np.abs(fft.rfft(y - y.mean(), POINTS)) ** 2,
    "Yule-Walker, order 12": yule_walker(12),
    "Yule-Walker, order 96": yule_walker(96),
    "Burg, order 12": burgs(12),
    "Burg, order 24": burgs(24),
    "Burg, order 96": burgs(96),
    "Burg, order 144": burgs(144),
    "bank, `band=` the window": bank(band=np.divide(WINDOW, 2 * np.pi)),
    "bank, r = 0.8": bank(poles=pairs(0.8)),
    "bank, r = 0.9": bank(poles=pairs(0.9)),
    "bank, r = 0.95": bank(poles=pairs(0.95)),
    "bank, r = 0.9, misplaced by 0.1": bank(poles=pairs(0.9, CENTRE + 0.1)),
    "bank, r = 0.9, misplaced by 0.5": bank(poles=pairs(0.9, CENTRE + 0.5)),
}


def two_peaks(density):
    """Return the places of the two highest peaks in the window, if a 3 dB dip parts them."""
    peaks = signal.find_peaks(density)[0]
    peaks = peaks[(THETA[peaks] >= WINDOW[0]) & (THETA[peaks] <= WINDOW[1])]
    if len(peaks) < 2:
        return None
    both = np.sort(peaks[np.argsort(density[peaks])[-2:]])
    return both if density[slice(*both)].min() <= density[both].min() / 2 else None


def resolves(density, gap):
    both = two_peaks(density)
    truth = [CENTRE - gap / 2, CENTRE + gap / 2]
    return both is not None and bool((np.abs(THETA[both] - truth) <= gap / 2).all())


def splits(density):
    both = two_peaks(density)
    return both is not None and density[both].max() <= 10 * density[both].min()


def show(title, header, rows):
    print(f"{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, cells))} |")
    print(flush=True)


def resolution(trials):
    rng = np.random.default_rng(0)
    close = {
        g: [record([CENTRE - g / 2, CENTRE + g / 2], rng) for _ in range(trials)] for g in GAPS
    }
    single = [record([CENTRE], rng) for _ in range(trials)]
    rows = [
        [
            name,
            *(sum(resolves(method(y), gap) for y in close[gap]) for gap in GAPS),
            sum(splits(method(y)) for y in single),
        ]
        for name, method in METHODS.items()
    ]
    show(
        f"Of {trials} records, those in which two lines are resolved, or one is split",
        ["method", *(f"gap {gap}" for gap in GAPS), "false split"],
        rows,
    )


def seconds(function):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return np.median(times)


def speed():
    y, rows = record([CENTRE], np.random.default_rng(0), 10**6), []
    banks = {"0 and six complex pairs": pairs(0.9), "13 real": np.linspace(0, 0.9, 13)}
    for name, poles in banks.items():
        ours = seconds(lambda p=poles: rcep.fit(y, method="filter-bank", poles=p).denominator)
        plain = seconds(lambda p=poles: [signal.lfilter([1], [1, -pole], y).size for pole in p])
        rows.append([name, f"{1e3 * plain:.0f} ms", f"{1e3 * ours:.0f} ms", f"{ours / plain:.2f}"])
    show(
        "A million samples",
        ["poles", "`lfilter` once for each", "`fit`", "ratio"],
        rows,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="resolution or speed; both by default")
    parser.add_argument("--trials", type=int, default=100, help="records for each gap")
    arguments = parser.parse_args()
    parts = {"resolution": lambda: resolution(arguments.trials), "speed": speed}
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
