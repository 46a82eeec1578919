"""Time "newton-cg" on large problems, and print the results as a Markdown table.

Run ``python -m benchmarks.large [name ...]``. It needs scikit-image, and Linux or macOS.

Each problem runs in a process of its own. Its time is that of the whole call: stating the
problem, solving it and checking the answer. The yardstick is one single-threaded
``scipy.fft.dctn`` of the same image or grid in the same process. Both are the best of several
runs. Peak memory is that of the process, with the interpreter and the making of the data.
"""

import argparse
import multiprocessing
import os
import resource
import sys
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft
from skimage import data, transform

import rcep

TOLERANCE = 1e-9


def camera():
    """Return the 512² photograph."""
    return data.camera() / 255


def phantom():
    """Return the Shepp-Logan phantom at 512², with its edges kept sharp."""
    return transform.resize(data.shepp_logan_phantom(), (512, 512), order=0)


def mosaic():
    """Return a 2048² image of turned tiles. An enlarged photograph would be smoother and easier."""
    rng = np.random.default_rng(0)
    tiles = [np.rot90(tile, turns) for tile in (camera(), phantom()) for turns in range(4)]
    tiles += [tile.T for tile in tiles]
    return np.block([[tiles[i] for i in row] for row in rng.permutation(16).reshape(4, 4)])


def image_data(picture, size):
    """Return an image, the spectrum of its mirrored exponential, the lags and the domain."""
    image = picture()
    height, width = image.shape
    spectrum = np.exp(np.pad(image, ((0, height), (0, width)), "symmetric"))
    domain = rcep.Circulant(2 * height, 2 * width, skew=True)
    return image, spectrum, rcep.Lags.box(size - 1, size - 1), domain


def volume_data():
    """Return the same for a complex ARMA spectrum of degree 4 on a 64³ grid."""
    rng = np.random.default_rng(0)

    def square():
        factor = 0.03 * (rng.normal(size=(5, 5, 5)) + 1j * rng.normal(size=(5, 5, 5)))
        factor[0, 0, 0] = 1
        return np.abs(fft.fftn(factor, (64, 64, 64))) ** 2 + 0.01

    spectrum = square() / square()
    return spectrum, spectrum, rcep.Lags.box(4, 4, 4), rcep.Circulant(64, 64, 64)


@dataclass
class Case:
    """A cepstral problem, and how many times it is solved."""

    title: str
    make: Callable
    regularization: float
    runs: int = 1


CAMERA, PHANTOM = partial(image_data, camera, 60), partial(image_data, phantom, 60)
CASES = {
    "camera": Case("512² camera, 60² each", CAMERA, 1e-2, runs=7),
    "phantom": Case("512² phantom, 60² each", PHANTOM, 1e-2, runs=7),
    "camera-sharp": Case("512² camera, 60² each", CAMERA, 1e-4),
    "phantom-sharp": Case("512² phantom, 60² each", PHANTOM, 1e-4),
    "mosaic": Case("2048² mosaic, 240² each", partial(image_data, mosaic, 240), 1e-2, runs=2),
    "volume": Case("64³ grid, degree 4, complex", volume_data, 1e-2, runs=2),
    "volume-exact": Case("64³ grid, degree 4, complex", volume_data, 0),
}
COLUMNS = ("problem", "λ", "error", "steps", "products", "time", "dctn", "peak")


def run(name):
    """Solve one case, and return its row of the table."""
    case = CASES[name]
    array, spectrum, lags, domain = case.make()
    c = rcep.covariances(spectrum, lags, domain=domain)
    gamma = rcep.cepstrum(spectrum, lags, domain=domain)
    seconds = transform_seconds = np.inf
    for _ in range(case.runs):
        transforms = timeit.repeat(partial(fft.dctn, array), number=1, repeat=5)
        began = time.perf_counter()
        problem = rcep.CepstralProblem(c, gamma, case.regularization, domain=domain)
        solution = problem.solve("newton-cg", tol=TOLERANCE, progress=False)
        seconds = min(seconds, time.perf_counter() - began)
        transform_seconds = min(transform_seconds, *transforms)
    unit = 1 if sys.platform == "darwin" else 1024
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    ratio = seconds / transform_seconds
    return (
        case.title,
        f"{case.regularization:g}",
        f"{solution.certificate.error:.0e}" + ", inaccurate" * (solution.status != "optimal"),
        str(solution.iterations),
        str(sum(line.products for line in solution.history)),
        f"{seconds:.2f} s",
        f"{ratio:.0f}",
        f"{megabytes:.0f} MB",
    )


def main():
    """Print the table, a row at a time."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="name", help=", ".join(CASES))
    names = parser.parse_args().names or list(CASES)
    if unknown := [name for name in names if name not in CASES]:
        parser.error(f"there is no case {unknown[0]!r}: choose from {', '.join(CASES)}")
    threads = os.environ.get("OMP_NUM_THREADS", os.cpu_count())
    print(f"Tolerance {TOLERANCE:g}; threads: {threads}.\n")
    print("|", " | ".join(COLUMNS), "|")
    print("|" + "---|" * len(COLUMNS), flush=True)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        for name in names:
            print("|", " | ".join(pool.submit(run, name).result()), "|", flush=True)


if __name__ == "__main__":
    main()
