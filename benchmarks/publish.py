"""Run benchmark scripts, and put what they print into the manual.

A page of docs/ marks the place with the script and any arguments. What is between is replaced:

    <!-- benchmarks/identification.py speed -->
    <!-- end -->
"""

import argparse
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

from benchmarks.text import write_whole

ROOT = Path(__file__).resolve().parent.parent
BLOCK = re.compile(
    r"^<!-- benchmarks/(?P<name>\w+)\.py(?P<arguments>[^\n]*) -->\n"
    r"(?:(?!<!--).*\n)*?<!-- end -->$",
    re.M,
)


class Failed(Exception):
    """A script gave nothing that can be published."""


def places(root):
    """Return the page and the arguments of each marked place, by the name of its script."""
    found = {}
    for page in sorted((root / "docs").glob("*.md")):
        for block in BLOCK.finditer(page.read_text("utf-8")):
            found.setdefault(block["name"], []).append((page, block["arguments"]))
    return found


def output(root, name, arguments):
    """Run a script from the top of the repository, and return the Markdown that it prints."""
    command = [sys.executable, "-m", f"benchmarks.{name}", *shlex.split(arguments)]
    environment = os.environ | {"PYTHONUTF8": "1"}
    run = subprocess.run(
        command, cwd=root, env=environment, stdout=subprocess.PIPE, encoding="utf-8"
    )
    if run.returncode:
        raise Failed(f"{name}.py ended with the status {run.returncode}")
    if not re.search(r"^\|[-:| ]+\|$", run.stdout, re.M):
        raise Failed(f"{name}.py printed no table")
    return run.stdout.strip()


def insert(page, name, arguments, text):
    """Replace what stands between the marks of this script and these arguments."""

    def replaced(block):
        if (block["name"], block["arguments"]) != (name, arguments):
            return block[0]
        return f"<!-- benchmarks/{name}.py{arguments} -->\n\n{text}\n\n<!-- end -->"

    write_whole(page, BLOCK.sub(replaced, page.read_text("utf-8")).encode())


def main(arguments=None, root=ROOT):
    """Return the exit status: 1 if a script failed. Its table then stays as it was."""
    marked, status = places(root), 0
    parser = argparse.ArgumentParser(
        "python -m benchmarks.publish",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="+", metavar="SCRIPT", help=", ".join(sorted(marked)))
    names = [Path(name).stem for name in parser.parse_args(arguments).names]
    if unknown := [name for name in names if name not in marked]:
        parser.error(f"no page has a place for {unknown[0]!r}: use {', '.join(sorted(marked))}")
    for name in names:
        for page, words in marked[name]:
            try:
                text = output(root, name, words)
            except Failed as error:
                print(f"error: {error}, so {page.name} keeps its table.", file=sys.stderr)
                status = 1
            else:
                insert(page, name, words, text)
                print(f"{text}\n\nWrote that to docs/{page.name}.\n", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
