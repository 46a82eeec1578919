"""Image compression: the phantom, and quality against bytes beside the DCT, JPEG and WebP.

The photographs come with scikit-image: camera (CC0, Lav Varshney), astronaut (public domain,
NASA) and chelsea (CC0, Stefan van der Walt). Each is cut square and made grey and 256×256.
MSSIM is scikit-image's, with the settings in `MSSIM`.
"""

import argparse
import io
import lzma
import math
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageOps
from scipy import fft
from skimage import data
from skimage.metrics import structural_similarity

import rcep

ROOT = Path(__file__).resolve().parents[1]
MSSIM = {"data_range": 1, "gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
BUDGETS = (500, 1000, 2000, 4000)
DCT_HEADER = 20  # bytes for the sides, the size, the step, a version and a checksum


def mssim(image, decoded):
    return structural_similarity(image, decoded.clip(0, 1), **MSSIM)


def timed(function):
    began = time.perf_counter()
    return function(), time.perf_counter() - began


def experiments():
    """Run the paper's experiments as a user would, each in a process of its own."""
    for name in ("chequerboard", "phantom", "photograph"):
        script = ROOT / "problems" / "applications" / f"image_{name}.py"
        environment = os.environ | {"MPLBACKEND": "agg"}
        subprocess.run([sys.executable, script], env=environment, check=True, capture_output=True)


def phantom_figures():
    """Print the quality and the time of the compression of the phantom."""
    phantom = rcep.image.shepp_logan(256)
    tuned, tuning = timed(lambda: rcep.image.compress(phantom, size=30, tune=True))
    file, searching = timed(lambda: rcep.image.compress(phantom, max_bytes=2000).to_bytes())
    small = rcep.image.Packed.from_bytes(file)
    print("| case | parameters | bytes | MSSIM | seconds |\n|---|--:|--:|--:|--:|")
    for call, packed, seconds in [
        ("size=30, tune=True", tuned, tuning),
        ("max_bytes=2000", small, searching),
    ]:
        sizes = f"{packed.parameters:,} | {len(packed.to_bytes()):,}"
        quality = mssim(phantom, packed.decode())
        print(f"| phantom, `{call}` | {sizes} | {quality:.3f} | {seconds:.1f} |")
    print(f"| the paper's three experiments | | | | {timed(experiments)[1]:.1f} |")


def rational(method, levels, budget):
    file = rcep.image.compress(levels, method=method, max_bytes=budget).to_bytes()
    yield len(file), rcep.image.Packed.from_bytes(file).decode()


def coded_length(numbers):
    """Return the bytes that integers take when they are coded as in a .rcep file."""
    digits = bytearray()
    for folded in np.where(numbers < 0, -2 * numbers - 1, 2 * numbers).astype(int).tolist():
        while folded > 127:
            digits.append(folded & 127 | 128)
            folded >>= 7
        digits.append(folded)
    filters = [{"id": lzma.FILTER_LZMA1, "lc": 0, "lp": 0, "pb": 0, "dict_size": 4096}]
    return len(lzma.compress(digits, lzma.FORMAT_RAW, filters=filters))


def truncated_dct(levels, budget):
    """For each of several sizes, the low coefficients at the finest step within the budget."""
    transform = fft.dctn(levels / 255, norm="ortho")
    for size in np.rint(math.sqrt(budget) * np.geomspace(0.8, 2.5, 12)).astype(int):
        kept = transform[:size, :size]
        rings = np.argsort((np.indices(kept.shape) ** 2).sum(axis=0), axis=None, kind="stable")
        fine, step, length = 1e-4, 1e3, math.inf
        while step > 1.005 * fine:
            middle = math.sqrt(fine * step)
            trial = DCT_HEADER + coded_length(np.rint(kept / middle).ravel()[rings])
            fine, step, length = (
                (fine, middle, trial) if trial <= budget else (middle, step, length)
            )
        yield length, fft.idctn(step * np.rint(kept / step), s=levels.shape, norm="ortho")


def pillow(name, options, levels, budget):
    """Each setting of the quality, up to where the files are well past the budget."""
    for quality in range(101):
        file = io.BytesIO()
        Image.fromarray(levels).save(file, name, quality=quality, **options)
        if file.tell() > 1.2 * budget:
            return
        yield file.tell(), np.asarray(Image.open(file).convert("L")) / 255


CODECS = {
    "cepstral": partial(rational, "cepstral"),
    "maxent": partial(rational, "maxent"),
    "DCT": truncated_dct,
    "JPEG": partial(pillow, "JPEG", {"optimize": True}),
    "WebP": partial(pillow, "WEBP", {"method": 6}),
}


def images():
    yield "phantom", np.rint(255 * rcep.image.shepp_logan(256)).astype(np.uint8)
    for name in ("camera", "astronaut", "chelsea"):
        grey = Image.fromarray(getattr(data, name)()).convert("L")
        yield name, np.asarray(ImageOps.fit(grey, (256, 256), Image.Resampling.LANCZOS))


def best(codec, levels, budget):
    """Return the MSSIM and the length of a codec's best file within the budget, or NaN."""
    files = codec(levels, budget)
    scores = [(mssim(levels / 255, pixels), n) for n, pixels in files if n <= budget]
    return max(scores, default=(math.nan, math.nan))


def comparison(path):
    """Print the table of quality against bytes, and draw it."""
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    axes = figure.subplots(1, 4, sharey=True)
    print(f"\n| image | bytes | {' | '.join(CODECS)} |\n{'|---' * (2 + len(CODECS))}|")
    for ax, (name, levels) in zip(axes, images(), strict=True):
        rows = []
        for budget in BUDGETS:
            rows.append([best(codec, levels, budget) for codec in CODECS.values()])
            cells = ["-" if math.isnan(score) else f"{score:.3f}" for score, _ in rows[-1]]
            print(f"| {name} | {budget} | {' | '.join(cells)} |", flush=True)
        curves = np.transpose(rows, (1, 2, 0))
        for label, marker, (scores, lengths) in zip(CODECS, "osx^D", curves, strict=True):
            ax.semilogx(lengths, scores, marker=marker, markersize=4, label=label)
        ax.set(title=name, xlabel="bytes")
        ax.set_xticks(BUDGETS, map(str, BUDGETS))
        ax.minorticks_off()
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("MSSIM")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["phantom", "comparison"], help="run one part")
    parser.add_argument("--figure", type=Path, default=ROOT / "docs/figures/image_bytes.png")
    args = parser.parse_args()
    if args.only != "comparison":
        phantom_figures()
    if args.only != "phantom":
        comparison(args.figure)


if __name__ == "__main__":
    main()
