"""The options that the commands share."""

import argparse
import fnmatch
import math

import rcep
from problems import suite


def positive(text):
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def select(labels, patterns, what):
    """Return the names that have a label which some pattern matches."""
    chosen = set()
    for pattern in patterns or ["*"]:
        if not (found := [name for name in labels if fnmatch.filter(labels[name], pattern)]):
            raise rcep.InputError(
                f"No {what} matches {pattern!r}: python -m benchmarks --list shows them."
            )
        chosen.update(found)
    return [name for name in labels if name in chosen]


def chosen_instances(patterns, quick=False):
    """Return the instances whose name or tags match, with the held-out set last."""
    instances = suite.instances()
    labels = {
        name: (name, *one.tags, *(() if suite.HELD_OUT in one.tags else ("tuning",)))
        for name, one in instances.items()
        if "quick" in one.tags or not quick
    }
    chosen = [instances[name] for name in select(labels, patterns, "instance")]
    return sorted(chosen, key=lambda instance: suite.HELD_OUT in instance.tags)
