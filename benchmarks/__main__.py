"""Run the benchmark, resuming from the saved results, and write its report."""

import argparse
import math
import sys
from pathlib import Path

import rcep
from benchmarks import contenders, isolation, report, results, runner, scoring, summary
from benchmarks.selection import chosen_instances, positive, select
from problems import suite

TIME_LIMIT, QUICK_TIME_LIMIT, MEMORY_LIMIT = 10.0, 1.0, 2000.0


def parser():
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="only the instances tagged quick, for less time")
    add("--instances", nargs="+", metavar="PATTERN", help="names or tags, with * for any text")
    add("--solvers", nargs="+", metavar="PATTERN", help="names, with * for any text")
    add("--tiers", nargs="+", choices=scoring.TIERS)
    limits = f"for each solve (default: {TIME_LIMIT:g}, or {QUICK_TIME_LIMIT:g} if quick)"
    add("--time-limit", type=positive, metavar="SECONDS", help=limits)
    limits = f"for each process (default: {MEMORY_LIMIT:g})"
    add("--memory-limit", type=positive, metavar="MB", help=limits)
    limits = "begin no solve after this, and write a partial report"
    add("--budget", type=positive, default=math.inf, metavar="MINUTES", help=limits)
    cores = len(isolation.cores())
    add(
        "--jobs",
        type=int,
        choices=range(1, cores + 1),
        default=min(2, cores),
        metavar="N",
        help="solves at a time, each on its own core (default: %(default)s)",
    )
    add(
        "--results",
        type=Path,
        default=results.ROOT / "benchmarks" / "results",
        metavar="DIRECTORY",
        help="for the results and the report (default: benchmarks/results)",
    )
    start = parser.add_mutually_exclusive_group().add_argument
    start("--fresh", action="store_true", help="set the saved results aside and run everything")
    start("--report", action="store_true", help="run nothing: report on the saved results")
    add("--publish", action="store_true", help="write the report to docs/ instead")
    add("--list", action="store_true", help="show the chosen instances and solvers, and stop")
    return parser


def plan_of(options):
    usual = [name for name in contenders.names() if name not in contenders.ON_REQUEST]
    return runner.Plan(
        chosen_instances(options.instances, options.quick),
        select({name: [name] for name in contenders.names()}, options.solvers or usual, "solver"),
        [tier for tier in scoring.TIERS if tier in (options.tiers or scoring.TIERS)],
        options.time_limit or (QUICK_TIME_LIMIT if options.quick else TIME_LIMIT),
        options.memory_limit or MEMORY_LIMIT,
        options.jobs,
        60 * options.budget,
    )


def adopt_saved(options):
    """Fill in what the options leave open from the saved results, with the latest limits."""
    store = results.Store(options.results)
    if not (records := [record for record in store.load().values() if not record.outdated]):
        raise rcep.InputError(f"{store.path} has no results to report: run without --report.")
    options.time_limit = options.time_limit or records[-1].time_limit
    options.memory_limit = options.memory_limit or records[-1].memory_limit
    records = [r for r in records if r.key[3:] == (options.time_limit, options.memory_limit)]
    options.solvers = options.solvers or list({r.solver for r in records} & {*contenders.names()})
    options.tiers = options.tiers or {r.tier for r in records}


def execute(options):
    if options.report:
        adopt_saved(options)
    plan = plan_of(options)
    if options.list:
        for instance in plan.instances:
            print(f"{instance.name:24}{instance.about} [{' '.join(instance.tags)}]")
        print("\nsolvers:", *plan.solvers)
        return 0
    store = results.Store(options.results)
    if options.fresh:
        store.set_aside()
    keys, records = plan.keys(), list(runner.saved(plan, store).values())
    done = len(records)
    print(f"{len(keys)} solves, of which {done} are saved.", flush=True)

    def announce(record):
        nonlocal done
        done += 1
        taken = "" if record.seconds is None else f" in {record.seconds:.3g} s"
        what = f"{record.instance:23} {record.solver:17} {record.tier:5}"
        print(f"{done:4}/{len(keys)}  {what} {record.outcome}{taken}", flush=True)

    if not options.report:
        records = runner.run(plan, store, announce)
    if len(records) < len(keys):
        print(f"{len(keys) - len(records)} solves are left: run it again without --fresh for them.")
    complete = summary.complete(records, len(plan.solvers) * len(plan.tiers))
    if not complete:
        raise rcep.InputError("No instance has all its solves yet, so there is nothing to report.")
    directory = results.ROOT / "docs" if options.publish else options.results
    print(f"Wrote {report.write(complete, directory, list(suite.instances()))}")
    wrong = [record for record in records if record.outcome == "wrong"]
    for record in wrong:
        print(f"Wrong: {record.solver} on {record.instance}: {record.message}", file=sys.stderr)
    return 1 if wrong else 0


def main(arguments=None):
    """Return the exit status: 1 if a verdict on feasibility was wrong, and 2 for bad input."""
    try:
        return execute(parser().parse_args(arguments))
    except (rcep.InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. Resume by leaving out --fresh, or use --report.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
