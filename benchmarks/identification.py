"""The cepstral fit beside statsmodels' maximum likelihood: accuracy, speed and scaling.

Run ``python -m benchmarks.identification [accuracy] [speed] [scaling] [orders]``.
It prints Markdown.
"""

import argparse
import time
import tracemalloc
import warnings

import numpy as np
from rich.console import Console
from rich.progress import track
from scipy import fft, signal
from statsmodels import datasets
from statsmodels.tsa.arima.model import ARIMA

import rcep


def pairs(*roots):
    """Return the real polynomial with a pair of roots at each (radius, ±angle)."""
    return np.poly([r * np.exp(sign * 1j * t) for r, t in roots for sign in (1, -1)]).real


MODELS = {  # numerator, denominator
    "ARMA(1,1)": ([1, 0.5], [1, -0.8]),
    "ARMA(1,1), zero at 0.9": ([1, 0.9], [1, -0.5]),
    "MA(2)": (pairs((0.7, 1.2)), [1]),
    "ARMA(2,1)": ([1, 0.4], pairs((0.9, 0.8))),
    "ARMA(2,2)": (pairs((0.7, 2)), pairs((0.9, 0.7))),
    "ARMA(2,2), zeros at 0.95": (pairs((0.95, 2)), pairs((0.8, 0.7))),
    "ARMA(2,2), poles at 0.99": ([1, 0.5, 0.3], pairs((0.99, 0.5))),
    "ARMA(4,2)": (pairs((0.8, 2.5)), pairs((0.95, 0.5), (0.85, 1.5))),
    "ARMA(4,4)": (pairs((0.8, 1), (0.7, 2.6)), pairs((0.95, 0.5), (0.9, 1.8))),
}
TIMED = ["ARMA(1,1)", "ARMA(2,2)", "ARMA(4,4)"]


def simulate(model, size, seed):
    return signal.lfilter(*model, np.random.default_rng(seed).standard_normal(size + 3000))[3000:]


def cepstral(samples, model, **options):
    m, n = (len(part) - 1 for part in model)
    fitted = rcep.fit(samples, n, "cepstral", numerator_order=m, **options)
    return fitted.numerator, fitted.denominator, fitted.variance


def likelihood(samples, model):
    """Exact Gaussian likelihood with a mean, spared the standard errors that rcep lacks."""
    m, n = (len(part) - 1 for part in model)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about its starting values and its iteration limit
        result = ARIMA(samples, order=(n, 0, m)).fit(cov_type="none")
    return result.polynomial_ma, result.polynomial_ar, result.params[-1]


def error(estimate, model):
    """Return the root mean square of the difference of the log-spectra."""
    logs = [
        np.log(variance * np.abs(fft.fft(b, 8192) / fft.fft(a, 8192)) ** 2)
        for b, a, variance in (estimate, (*model, 1))
    ]
    return np.sqrt(np.mean((logs[0] - logs[1]) ** 2))


def seconds(function, *arguments, repeats=1):
    """Return the median time of a call."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function(*arguments)
        times.append(time.perf_counter() - start)
    return np.median(times)


def megabytes(function, *arguments):
    """Return the peak of what a call allocates through NumPy and Python."""
    tracemalloc.start()
    function(*arguments)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def progress(items, description):
    console = Console(stderr=True)
    return track(
        items, description, console=console, transient=True, disable=not console.is_terminal
    )


def show(title, header, rows):
    print(f"{title}\n")
    for cells in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def accuracy(trials):
    variants = [{}, {"refine": False}, {"refine": False, "taper": None}]
    rows = []
    for name, model in progress(MODELS.items(), "accuracy"):
        errors = []
        for seed in range(trials):
            samples = simulate(model, 2000, seed)
            fits = [likelihood(samples, model), *(cepstral(samples, model, **v) for v in variants)]
            errors.append([error(estimate, model) for estimate in fits])
        peer, *ours = np.mean(errors, axis=0)
        rows.append([name, f"{peer:.4f}", *(f"{value / peer:.2f}" for value in ours)])
    show(
        f"Mean log-spectral error over {trials} series of 2,000 samples",
        [
            "model",
            "maximum likelihood",
            "ratio of `fit`",
            "with `refine=False`",
            "and `taper=None`",
        ],
        rows,
    )


def speed():
    rows = []
    for name in progress(TIMED, "speed"):
        model = MODELS[name]
        samples = simulate(model, 100_000, 0)
        likelihood(samples[:500], model)  # warm-up
        ours, peer = (
            seconds(cepstral, samples, model, repeats=7),
            seconds(likelihood, samples, model),
        )
        rows.append([name, f"{peer:.1f} s", f"{1e3 * ours:.0f} ms", f"{peer / ours:.0f}"])
    show(
        "Time at 100,000 samples",
        ["model", "maximum likelihood", "`fit`", "ratio"],
        rows,
    )


def scaling():
    rows, model = [], MODELS["ARMA(2,2)"]
    for size in progress([10**5, 10**6, 10**7], "scaling"):
        samples = simulate(model, size, 0)
        ours, plain = (
            seconds(cepstral, samples, model, repeats=3),
            seconds(fft.rfft, samples, repeats=5),
        )
        peak = megabytes(cepstral, samples, model)
        rows.append(
            [
                f"{size:,}",
                f"{1e3 * ours:.0f} ms",
                f"{ours / plain:.1f}",
                f"{peak:.0f} MB",
                f"{1e6 * peak / samples.nbytes:.1f}",
            ]
        )
    show(
        "The cepstral fit of ARMA(2,2) to long series:",
        [
            "samples",
            "time",
            "in `rfft`s of the samples",
            "peak of arrays",
            "in copies of the samples",
        ],
        rows,
    )


def orders():
    monthly = datasets.co2.load_pandas().data.co2.resample("MS").mean()
    series = {
        "sunspots": rcep.datasets.sunspots()[1],
        "monthly CO2": monthly.interpolate().to_numpy(),
        "monthly CO2, with its 5 gaps": monthly.to_numpy(),
        "El Niño": datasets.elnino.load_pandas().data.iloc[:, 1:].to_numpy().ravel(),
    }

    def automatic(samples):
        return rcep.fit(samples, method="cepstral", missing="skip")

    rows = []
    for name, samples in progress(series.items(), "orders"):
        fitted = automatic(samples)
        ours = seconds(automatic, samples, repeats=3)
        peer = seconds(likelihood, samples, MODELS["ARMA(4,4)"], repeats=3)
        chosen = f"ARMA({fitted.order[0]},{fitted.numerator_order[0]})"
        times = f"{peer:.2f} s", f"{ours:.2f} s", f"{ours / peer:.2f}"
        rows.append([name, str(len(samples)), chosen, *times])
    show(
        "The cepstral fit with automatic orders",
        ["series", "samples", "chosen", "one ARIMA(4,0,4) fit", "`fit`", "ratio"],
        rows,
    )
    right = [
        (fitted.numerator_order[0] + 1, fitted.order[0] + 1) == tuple(map(len, model))
        for model in MODELS.values()
        for size in (300, 2000)
        for fitted in (automatic(simulate(model, size, seed)) for seed in range(3))
    ]
    print(f"The true orders were chosen for {sum(right)} of {len(right)} simulated series.\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", help="accuracy, speed, scaling or orders; all by default"
    )
    parser.add_argument("--trials", type=int, default=50, help="series for each model")
    arguments = parser.parse_args()
    parts = {
        "accuracy": lambda: accuracy(arguments.trials),
        "speed": speed,
        "scaling": scaling,
        "orders": orders,
    }
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    for name in arguments.parts or parts:
        parts[name]()


if __name__ == "__main__":
    main()
