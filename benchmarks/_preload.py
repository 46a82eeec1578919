"""Imported by the fork server, so that each solve's process starts with rcep loaded and warm."""

import contextlib
import gc

import problems.suite  # noqa: F401
from benchmarks import contenders, isolation, scoring  # noqa: F401

for _name in contenders.names():
    with contextlib.suppress(Exception):  # its own solves will say what is wrong with it
        scoring.warm_up(*contenders.load(_name))
gc.freeze()  # a collection in a child would copy every page that it visits
