"""Run the lessons, solutions, variants and applications, and write their figures."""

import argparse
import re
import runpy
import sys
import time
import traceback
import warnings
from pathlib import Path

import matplotlib.pyplot as plt

FOLDERS = ["lessons", "solutions", "variants", "applications"]


def natural(path):
    """Return a key that sorts lesson 9 before lesson 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(4), path.name)


SCRIPTS = {
    path.stem: path
    for folder in FOLDERS
    for path in sorted(Path(__file__).with_name(folder).glob("[!_]*.py"), key=natural)
}


def chosen(word):
    """Return the scripts whose name begins with a word, or whose folder it names."""
    return [n for n, path in SCRIPTS.items() if n.startswith(word) or path.parent.name == word]


def run(name):
    """Run one script without a window, and return its variables and its figures."""
    plt.switch_backend("agg")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "FigureCanvasAgg is non-interactive")
            variables = runpy.run_path(str(SCRIPTS[name]), run_name="__main__")
        return variables, [plt.figure(number) for number in plt.get_fignums()]
    finally:
        plt.close("all")


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m problems", description=__doc__)
    parser.add_argument(
        "names", nargs="*", help="folders, or beginnings of names: variants lesson_1_"
    )
    parser.add_argument("--out", type=Path, default="figures", help="the folder (%(default)s)")
    options = parser.parse_args(arguments)
    for start in options.names:
        if not chosen(start):
            parser.error(f"no script begins with {start!r}: choose from {', '.join(SCRIPTS)}")
    try:
        options.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out must be a folder that can be written: {error}")

    failed = []
    for name in dict.fromkeys(name for word in options.names or [""] for name in chosen(word)):
        print(f"== {name}", flush=True)
        began = time.perf_counter()
        try:
            _, figures = run(name)
        except Exception:
            traceback.print_exc()
            failed.append(name)
            continue
        for number, figure in enumerate(figures, 1):
            path = options.out / (f"{name}.png" if number == 1 else f"{name}_{number}.png")
            figure.savefig(path)
            print(f"wrote {path} after {time.perf_counter() - began:.1f} s")
    return f"These scripts failed: {', '.join(failed)}" if failed else 0


if __name__ == "__main__":
    sys.exit(main())
