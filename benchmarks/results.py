"""The saved results: one JSON object a line, appended as each solve ends."""

import dataclasses
import hashlib
import json
import os
import platform
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

import rcep

FORMAT = 2
ROOT = Path(__file__).resolve().parent.parent
PACKAGES = ("rcep", "numpy", "scipy", "cvxpy", "clarabel", "scs", "ecos", "scikit-image")


@dataclass(frozen=True, kw_only=True)
class Record:
    """One contender on one instance at one tier. README.md explains the fields."""

    instance: str
    solver: str
    tier: str
    outcome: str
    ran: str | None = None
    claim: str | None = None
    false_claim: bool = False
    seconds: float | None = None
    build_seconds: float | None = None
    megabytes: float | None = None
    iterations: int | None = None
    error: float | None = None
    grid_error: float | None = None
    distance: float | None = None
    value: float | None = None
    points: int | None = None
    lags: int | None = None
    tried: bool = True
    tags: str = ""
    message: str = ""
    time_limit: float
    memory_limit: float
    date: str
    environment: dict[str, str]
    format: int = FORMAT

    @property
    def outdated(self):
        """Whether the name has changed its meaning: in format 1, "plain" ran at its defaults."""
        return self.format == 1 and self.solver.startswith("plain-")

    @property
    def key(self):
        """What must be equal for a saved result to stand in for a new one."""
        return self.instance, self.solver, self.tier, self.time_limit, self.memory_limit


def _record(fields):
    if fields["format"] == 1:
        fields = fields | {"tried": not fields.get("message", "").startswith("not tried")}
    return Record(**fields) if fields["format"] in (1, FORMAT) else None


class Store:
    """The results in one directory."""

    def __init__(self, directory):
        self.path = Path(directory) / "results.jsonl"
        self.path.parent.mkdir(parents=True, exist_ok=True)

    def set_aside(self):
        """Start afresh. The results so far are kept until the next time."""
        if self.path.exists():
            self.path.replace(self.path.with_name("previous.jsonl"))

    def load(self):
        """Return the records by key. A line that was cut short counts as not run."""
        records = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else ():
            try:
                fields = json.loads(line)
            except ValueError:
                continue
            try:
                record = _record(fields)
            except (AttributeError, KeyError, TypeError):
                record = None
            if record is None:
                raise rcep.InputError(
                    f"{self.path} does not hold results of format 1 to {FORMAT}: use --fresh, "
                    "or another directory."
                )
            records[record.key] = record
        return records

    def append(self, record):
        line = json.dumps({"format": record.format} | dataclasses.asdict(record))
        with self.path.open("ab+") as file:
            if file.tell():
                file.seek(-1, os.SEEK_END)
                line = line if file.read() == b"\n" else "\n" + line
            file.write(line.encode() + b"\n")


def environment(jobs):
    """Return all that a timing depends on, with a digest of the code that is measured."""
    found = {"CPU": _processor(), "solves at a time": str(jobs), "system": platform.system()}
    found["Python"] = platform.python_version()
    for package in PACKAGES:
        try:
            found[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            found[package] = "not installed"
    found["rcep"] = rcep.__version__  # that of the code which runs, installed or not
    digest = hashlib.sha256()
    for folder in (Path(rcep.__file__).parent, ROOT / "solvers", ROOT / "problems" / "suite"):
        for path in sorted(folder.rglob("*.py")):
            digest.update(path.read_bytes())
    return found | {"source digest": digest.hexdigest()[:10]}


def _processor():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    name = models[0] if models else platform.processor() or platform.machine()
    return f"{name}, {os.cpu_count()} cores"
