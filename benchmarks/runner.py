"""Run every contender on every instance at every tier, but for what is already saved."""

import datetime
import itertools
import math
import pickle
import queue
import threading
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass

from benchmarks import isolation, results, scoring
from problems.suite import Instance

LIMITS = ("timed out", "out of memory")  # nothing harder is then tried


@dataclass(frozen=True)
class Plan:
    """What to run, with the limits on each solve in seconds and megabytes.

    After `budget` seconds no further solve is begun.
    """

    instances: list[Instance]
    solvers: list[str]
    tiers: list[str]
    time_limit: float
    memory_limit: float
    jobs: int = 1
    budget: float = math.inf

    def key(self, instance, solver, tier):
        return instance.name, solver, tier, self.time_limit, self.memory_limit

    def keys(self):
        product = itertools.product(self.instances, self.solvers, self.tiers)
        return list(itertools.starmap(self.key, product))


def saved(plan, store):
    """Return the saved records of the plan by key, in its order."""
    records, wanted = store.load(), plan.keys()
    return {key: records[key] for key in wanted if key in records and not records[key].outdated}


def run(plan, store, announce=lambda record: None):
    """Return the records of the plan, in its order. Each new one is saved and announced."""
    schedule = _Schedule(plan, store, announce)
    dear_last = sorted(plan.instances, key=lambda i: "large" in i.tags or "sharp" in i.tags)
    pending = [
        (instance, solver)
        for instance, solver in itertools.product(dear_last, plan.solvers)
        if any(plan.key(instance, solver, tier) not in schedule.records for tier in plan.tiers)
    ]
    if pending:
        schedule.work(pending)
    return list(saved(plan, store).values())


class _Schedule:
    def __init__(self, plan, store, announce):
        self.plan, self.store, self.announce = plan, store, announce
        self.records, self.environment = saved(plan, store), results.environment(plan.jobs)
        self.end = time.monotonic() + plan.budget
        self.lock, self.cancel = threading.Lock(), threading.Event()
        self.free = queue.SimpleQueue()
        for core in isolation.cores()[: plan.jobs] if plan.jobs > 1 else [None]:
            self.free.put(core)

    def work(self, pending):
        isolation.start_server(["benchmarks._preload"])
        # All are built first, since building one would take a core from a timed solve.
        cases, futures = {instance: _built(instance) for instance in dict(pending)}, {}
        with ThreadPoolExecutor(self.plan.jobs) as pool:
            try:
                for instance, solver in pending:
                    smaller = futures.get((instance.after, solver))
                    arguments = instance, cases[instance], solver, smaller
                    futures[instance.name, solver] = pool.submit(self._climb, *arguments)
                for future in as_completed(futures.values()):
                    future.result()
            finally:
                self.cancel.set()
                pool.shutdown(cancel_futures=True)

    def _climb(self, instance, case, solver, smaller):
        """Run the tiers from the loosest, once the run of the `smaller` instance has ended."""
        plan, looser = self.plan, None
        if smaller:
            smaller.result()
        for tier in sorted(plan.tiers, key=scoring.TIERS.get, reverse=True):
            key = plan.key(instance, solver, tier)
            if key not in self.records:
                fields = _implied(looser, self.records.get((instance.after, *key[1:])))
                if fields is None and time.monotonic() < self.end:
                    fields = self._solve(case, solver, tier)
                if fields is None or self.cancel.is_set():
                    return
                self._save(instance, solver, tier, fields)
            looser = self.records[key]

    def _solve(self, case, solver, tier):
        if isinstance(case, ModuleNotFoundError):
            return {"outcome": "skipped", "message": f"the package {case.name} is not installed"}
        (pickled, sizes), plan, core = case, self.plan, self.free.get()
        try:
            return sizes | isolation.call(
                scoring.score,
                (pickled, solver, scoring.TIERS[tier], plan.time_limit),
                seconds=plan.time_limit,
                megabytes=plan.memory_limit,
                core=core,
                cancel=self.cancel,
            )
        except isolation.Stopped as stop:
            return sizes | {"outcome": stop.outcome, "message": str(stop)}
        finally:
            self.free.put(core)

    def _save(self, instance, solver, tier, fields):
        record = results.Record(
            instance=instance.name,
            solver=solver,
            tier=tier,
            tags=" ".join(instance.tags),
            time_limit=self.plan.time_limit,
            memory_limit=self.plan.memory_limit,
            date=datetime.date.today().isoformat(),
            environment=self.environment,
            **fields,
        )
        with self.lock:
            self.store.append(record)
            self.records[record.key] = record
            self.announce(record)
        return record


def _implied(looser, smaller):
    """Return the outcome that follows from a looser tier or from a smaller instance, if any."""
    if looser and looser.outcome in (*LIMITS, "skipped"):
        passed = looser.tried and looser.outcome in LIMITS
        message = f"not tried after the {looser.tier} tier" if passed else looser.message
        return {"outcome": looser.outcome, "message": message, "tried": False}
    if smaller and smaller.outcome in LIMITS:
        message = f"not tried after {smaller.instance}"
        return {"outcome": smaller.outcome, "message": message, "tried": False}
    return None


def _built(instance):
    """Return the pickled case and its size, or the error of a package that it lacks."""
    try:
        case = instance.build()
    except ModuleNotFoundError as error:
        return error
    return pickle.dumps(case), {"lags": case.moments}
