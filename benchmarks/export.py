"""Write the suite in the Conic Benchmark Format, with an index of sizes and optimal values."""

import argparse
import gzip
import sys
import warnings
from collections import Counter
from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from pathlib import Path

import rcep
from benchmarks.results import ROOT
from benchmarks.selection import chosen_instances, positive
from benchmarks.text import comma_separated, table, write_whole
from problems.suite import HELD_OUT

PAGE = "benchmark-instances.md"
VALUE_TOL = 1e-9
CONES = {
    "L=": "zero",
    "L+": "nonnegative",
    "QR": "second-order",
    "EXP": "exponential",
    "POW": "power",
}
INTRODUCTION = f"""# Benchmark instances

`python -m benchmarks.export` writes each instance as a conic program, and this list of them.
[Benchmarks](benchmarks.md) describes the files.

*Moments* counts the covariances, with both signs of each lag. The other sizes are those of the
instance's scaled file. The optimal value is that of the dual, or of a changed model's own
objective. It is rcep's, certified to {VALUE_TOL:.0e} unless another tolerance is in brackets.
On the torus it is the value on the last rule of that solve. Where the prior or Q has a zero, the
value of the continuous problem can differ from that in the fifth digit."""


@dataclass
class Entry:
    """An instance's line in the index."""

    instance: str
    about: str
    tags: str
    moments: int | None = None
    variables: int | None = None
    rows: int | None = None
    nonzeros: int | None = None
    cones: str = ""
    sense: str = ""
    value: Decimal | str = ""
    tol: float | None = None
    file: str = ""


def sizes(path):
    """Return the sizes, the cones and the sense that a file states."""
    cones, nonzeros, rows = Counter(), 0, 0
    with gzip.open(path, "rt") as file:
        for keyword in map(str.strip, file):
            if keyword == "OBJSENSE":
                sense = next(file).strip().lower()
            elif keyword == "VAR":
                variables = int(next(file).split()[0])
            elif keyword == "PSDCON":
                sides = [int(next(file)) for _ in range(int(next(file)))]
                cones["semidefinite"], rows = len(sides), sum(n * (n + 1) // 2 for n in sides)
            elif keyword == "CON":
                for _ in range(int(next(file).split()[1])):
                    name, length = next(file).rpartition(":")[2].split()
                    cones[CONES[name]] += int(length) if name.startswith("L") else 1
                    rows += int(length)
            elif keyword in ("ACOORD", "HCOORD"):
                nonzeros += int(next(file))
    listed = ", ".join(f"{count:,} {name}" for name, count in cones.items())
    return {
        "variables": variables,
        "rows": rows,
        "nonzeros": nonzeros,
        "cones": listed,
        "sense": sense,
    }


def optimum(case, form):
    """Return the optimal value, and the tightest tolerance to which it is certified."""
    for tol in (VALUE_TOL, 1e-6, 1e-3):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rcep.AccuracyWarning)
            try:
                solution = case.solve(form=form, tol=tol, progress=False)
            except rcep.InfeasibleError:
                return {"value": "infeasible data"}
            except (rcep.SolverError, rcep.UnsupportedError):
                continue
        if solution.status == "optimal":
            return {"value": Decimal(f"{solution.value:.10g}"), "tol": tol}
    return {"value": "unknown"}


def exported(instance, folder, options):
    """Write an instance's file, and return its entry."""
    known = instance.name, instance.about, " ".join(instance.tags)
    try:
        case = instance.build()
    except ModuleNotFoundError as error:
        return Entry(*known, cones=f"no file: the package {error.name} is not installed")
    path, form = folder / f"{instance.name}.cbf.gz", None if case.change else options.form
    try:
        scaled, memory = not options.as_written, options.max_memory
        rcep.export(case.stated(), path, form=form, scaled=scaled, max_memory=memory)
        program = sizes(path) | {"file": path.name}
    except rcep.UnsupportedError as error:
        program = {"cones": f"no file: {str(error).partition(':')[0]}"}
    return Entry(*known, case.moments, **program, **optimum(case, form))


def page(entries):
    """Return the index as Markdown, with a table for each set."""

    def row(entry):
        counts = [entry.moments, entry.variables, entry.rows, entry.nonzeros]
        value = f"{entry.sense} {entry.value}" if entry.tol else entry.value
        value += f" ({entry.tol:.0e})" if (entry.tol or 0) > VALUE_TOL else ""
        counts = ["–" if count is None else f"{count:,}" for count in counts]
        return [entry.instance, entry.about, entry.cones, *counts, value]

    parts, sized = [INTRODUCTION], ["moments", "variables", "rows", "nonzeros"]
    for title, held_out in (("tuning", False), (HELD_OUT, True)):
        if rows := [row(e) for e in entries if (HELD_OUT in e.tags.split()) == held_out]:
            headings = ["instance", "what it is", "cones", *sized, "optimal value"]
            parts += [f"## The {title} set", table(headings, rows, left=3)]
    return "\n\n".join(parts) + "\n"


def parser():
    parser = argparse.ArgumentParser("python -m benchmarks.export", description=__doc__)
    add = parser.add_argument
    default = ROOT / "benchmarks" / "results" / "cbf"
    add("folder", nargs="?", type=Path, default=default, help="default: benchmarks/results/cbf")
    add("--instances", nargs="+", metavar="PATTERN", help="names or tags, with * for any text")
    add("--form", choices=["dual", "primal"], default="dual", help="of the problems")
    add("--as-written", action="store_true", help="in the data's units, and not scaled")
    memory = "leave out a program that needs more to solve (default: %(default)g)"
    add("--max-memory", type=positive, default=4.0, metavar="GB", help=memory)
    add("--publish", action="store_true", help=f"also write the index to docs/{PAGE}")
    return parser


def execute(options):
    if options.publish and (options.instances or options.as_written or options.form != "dual"):
        raise rcep.InputError("The manual lists every scaled dual: use --publish by itself.")
    entries, instances = [], chosen_instances(options.instances)
    options.folder.mkdir(parents=True, exist_ok=True)
    for count, instance in enumerate(instances, 1):
        entries.append(entry := exported(instance, options.folder, options))
        print(f"{count:3}/{len(instances)}  {entry.instance:24}{entry.cones}", flush=True)
    rows = [asdict(entry).values() for entry in entries]
    index = comma_separated([field.name for field in fields(Entry)], rows)
    write_whole(options.folder / "index.csv", index.encode())
    if options.publish:
        write_whole(ROOT / "docs" / PAGE, page(entries).encode())
    print(f"Wrote {sum(bool(e.file) for e in entries)} files and index.csv to {options.folder}")


def main(arguments=None):
    """Return the exit status: 2 for bad input."""
    try:
        execute(parser().parse_args(arguments))
    except (rcep.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
