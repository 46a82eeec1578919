"""The report: a Markdown page, its figures, and every record as CSV."""

import dataclasses
import re
from collections import Counter, defaultdict
from decimal import Decimal
from pathlib import Path
from statistics import median

from benchmarks import figures
from benchmarks.contenders import AT_DEFAULTS, OWN, REFERENCE
from benchmarks.headlines import headlines
from benchmarks.results import Record
from benchmarks.runner import LIMITS
from benchmarks.scoring import REPEAT_SECONDS, REPEATS, TIERS
from benchmarks.summary import MARGIN, Summary, distinct
from benchmarks.text import comma_separated, escaped, number, table, write_whole

PAGE, CSV = "benchmark-report.md", "benchmark-results.csv"
PROFILES, SCALING = "figures/benchmark_profiles.png", "figures/benchmark_scaling.png"
OUTCOMES = {
    "certified": "the certificate accepts the answer at the tier's tolerance",
    "inaccurate": "there is an answer, and the certificate does not accept it",
    "failed": "the solver gave no answer",
    "timed out": "the call passed the limit on time",
    "out of memory": "the process passed the limit on memory",
    "skipped": "the solver does not take such a problem",
    "refuted": "infeasible data were proven to be so",
    "wrong": "feasible data were called infeasible, or the reverse",
}
_MISSES = ("inaccurate", "failed", *LIMITS, "skipped", "wrong")
_LISTED = 4  # instances named in one cell


def write(records, directory, suite):
    """Write all the files, and return the path of the page. `suite` has every instance's name."""
    summary, directory = Summary(records), Path(directory)
    drawn = {PROFILES: figures.profiles(summary)}
    drawn[SCALING] = figures.scaling(summary, summary.tiers[0])
    files = {name: figures.png(figure) for name, figure in drawn.items() if figure}
    parts = ["# Benchmark report", *_caveats(summary, suite)]
    if summary.feasible:
        parts += ["\n".join(f"- {line}" for line in headlines(summary)), *_profiles()]
    parts += _method(summary)
    if summary.feasible:
        parts += [*_duels(summary), *_shares(summary), *_claims(summary)]
        parts += [*_costs(summary, SCALING in files), *_losses(summary)]
    parts += [*_infeasible(summary), *_skips(summary), *_instances(summary), *_versions(summary)]
    files |= {CSV: _csv(records).encode(), PAGE: ("\n\n".join(parts) + "\n").encode()}
    for name, content in files.items():
        write_whole(directory / name, content)
    for name in drawn.keys() - files.keys():
        (directory / name).unlink(missing_ok=True)
    return directory / PAGE


def _csv(records):
    names = [field.name for field in dataclasses.fields(Record) if field.name != "environment"]
    exact = [dataclasses.replace(r, value=r.value and Decimal(f"{r.value:.12g}")) for r in records]
    rows = [[*(getattr(r, n) for n in names), r.environment.get("source digest")] for r in exact]
    return comma_separated([*names, "source"], rows)


def _environment(summary):
    """Return the values that each entry of the environment has among the records."""
    records = summary.records
    keys = distinct(key for r in records for key in r.environment)
    return {key: distinct(r.environment.get(key, "unknown") for r in records) for key in keys}


def _caveats(summary, suite):
    if missing := [name for name in suite if name not in summary.tags]:
        yield (
            f"**This report is partial.** It leaves out {len(missing)} of the suite's {len(suite)} "
            f"instances, which not every solver has run: {escaped(_listed(missing, 12))}."
        )
    if mixed := [key for key, values in _environment(summary).items() if len(values) > 1]:
        yield (
            f"**These results come from different versions or machines** (they differ in: "
            f"{escaped(', '.join(mixed))}), so they may not be comparable. Run with `--fresh`."
        )


def _profiles():
    yield f"![Performance profiles]({PROFILES})"
    yield (
        "A performance profile shows the share of the instances that a solver certifies within a "
        "factor of the fastest solver's time. Higher is better. Outside contenders are dashed. A "
        "curve ends at the solver's share of all instances, the skipped ones included."
    )


def _method(summary):
    first, tiers = summary.records[0], [f"{tier} ({TIERS[tier]:.0e})" for tier in summary.tiers]
    untried = [r for r in summary.records if not r.tried and r.outcome in LIMITS]
    yield "## How to read this"
    yield (
        "[Benchmarks](benchmarks.md) describes the solvers and the two sets of instances, and "
        f"[the CSV file]({CSV}) has every solve. A *tier* is an accuracy that is asked for: "
        f"{', '.join(tiers)}. Every solver is called through `solve`, and the same certificate "
        "judges every answer. Each solve has one of these outcomes."
    )
    yield table(["outcome", "meaning"], OUTCOMES.items(), left=2)
    yield (
        f"A solve may take {first.time_limit:g} s and {first.memory_limit:g} MB. A solver that "
        "passes a limit is not tried again at a tighter tier, nor on a larger instance of the same "
        f"series. Those solves, {len(untried)} of the {len(summary.records):,}, are given the same "
        "outcome. The rule is the same for rcep's solvers and for the outside contenders."
    )


def _duels(summary):
    if not summary.outside or REFERENCE not in summary.solvers:
        return
    yield "## Against the outside contenders"
    yield (
        f"Here {REFERENCE} meets whichever outside contender does best on each instance, which is "
        "better than any one of them does. *Taken* counts the instances that at least one of them "
        f"does not skip. The speed-up is the fastest one's time over that of {REFERENCE}, where "
        "both certify, and its mean is geometric. A speed-up below 1 is a loss."
    )
    rows = []
    for name, part in summary.sets().items():
        for tier in summary.tiers:
            duel = part.duel(REFERENCE, summary.outside, tier)
            speedups = [number(x, 2) for x in (duel.mean, *duel.spread)]
            rows.append([name, tier, duel.taken, duel.ours, duel.theirs, *speedups])
    counts = ["taken", f"certified by {REFERENCE}", "certified outside"]
    yield table(["set", "tier", *counts, "mean speed-up", "least", "median", "most"], rows, left=2)


def _shares(summary):
    main = summary.main_tier
    yield "## Certified share"
    yield (
        "The share of the feasible instances that each solver certifies at each tier. A skipped "
        f"instance counts as a miss. The other columns count the misses at the {main} tier."
    )
    for name, part in summary.sets().items():
        rows, count = [], len(part.feasible)
        for solver in summary.solvers:
            outcomes = Counter(r.outcome for r in part.of(solver, main))
            shares = [f"{len(part.times(solver, tier)) / count:.0%}" for tier in summary.tiers]
            rows.append([solver, *shares, *(outcomes[miss] for miss in _MISSES)])
        yield f"The {name} set, of {count}:"
        yield table(["solver", *summary.tiers, *_MISSES], rows)
    if len(kinds := summary.kinds()) > 1:
        yield f"The number certified at the {main} tier in both sets, by the kind of problem:"
        rows = [[s, *(_count(part, s) for part in kinds.values())] for s in summary.solvers]
        yield table(["solver", *(f"{k}, of {len(p.feasible)}" for k, p in kinds.items())], rows)


def _count(summary, solver):
    outcomes = Counter(r.outcome for r in summary.of(solver, summary.main_tier))
    return "skipped" if set(outcomes) == {"skipped"} else outcomes["certified"]


def _claims(summary):
    main = summary.main_tier
    yield '## False claims of "optimal"'
    yield (
        'A claim is false when a solver says "optimal" and its answer misses the tier. It is '
        "judged on the solver's own last grid, so discretization error is not held against it. "
        "The table gives the false claims out of all claims, in both sets. A solver's word refers "
        "to its own residuals, which are not the certificate's, so the largest error of any "
        "claim is given too. The last column does not rest on the certificate: it is the largest "
        f"relative distance from a known answer among the solves certified at the {main} tier. A "
        "spectrum can be far less accurate than its moments."
    )
    if unasked := [solver for solver in summary.solvers if solver.endswith(AT_DEFAULTS)]:
        yield (
            f"{escaped(', '.join(unasked))} was asked for no accuracy, so its claims are not "
            "counted."
        )
    rows = []
    for solver in summary.solvers:
        counts = ["{} of {}".format(*summary.false_claims(solver, tier)) for tier in summary.tiers]
        counts = ["–"] * len(counts) if solver in unasked else counts
        records = summary.of(solver, main)
        errors = [r.grid_error for r in records if r.claim == "optimal"]
        distances = [r.distance for r in records if r.outcome == "certified"]
        rows.append([solver, *counts, _largest(errors), _largest(distances)])
    yield table(["solver", *summary.tiers, f"worst claim, {main}", "from known answers"], rows)


def _largest(values):
    values = [value for value in values if value is not None]
    return f"{max(values):.0e}" if values else "–"


def _costs(summary, has_scaling):
    main, reference = summary.main_tier, summary.reference
    yield "## Time and memory"
    yield (
        f"The time over that of {escaped(reference)}, as a geometric mean over the instances that "
        "both certify, with their number in brackets. The sets differ, which flatters a solver "
        "that certifies only easy instances. A time is that of the whole call, building and "
        f"checking included, on one thread after a warm-up. A call under {REPEAT_SECONDS:g} s is "
        f"made up to {REPEATS} times from a cold start, and the best counts. Memory is what the "
        f"solve adds to its process at the peak, over the solves certified at the {main} tier."
    )
    rows = []
    for solver in summary.solvers:
        ratios = [
            f"{number(summary.mean_ratio(solver, tier), 2)} "
            f"({len(summary.ratios(solver, reference, tier))})"
            for tier in summary.tiers
        ]
        used = [r.megabytes for r in summary.of(solver, main) if r.outcome == "certified"]
        memory = [f"{statistic(used):.0f}" if used else "–" for statistic in (median, max)]
        rows.append([solver, *ratios, *memory])
    yield table(["solver", *summary.tiers, "median MB", "most MB"], rows)
    if has_scaling:
        yield f"Time against size at the {summary.tiers[0]} tier. Only certified solves are drawn."
        yield f"![Time against size]({SCALING})"


def _listed(texts, most=_LISTED):
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more or "–"


def _losses(summary):
    yield "## Where we lose"
    rows = []
    for name in summary.feasible if REFERENCE in summary.solvers else ():
        records = [summary.at[name, REFERENCE, tier] for tier in summary.tiers]
        if missed := [r for r in records if r.outcome != "certified"]:
            tiers = ", ".join(r.tier for r in missed)
            rows.append([name, tiers, f"{missed[0].outcome}: {missed[0].message}"])
    if rows:
        yield f"What {REFERENCE} does not certify:"
        yield table(["instance", "tiers", "at the first of them"], rows, left=3)
    claims = defaultdict(list)
    for r in summary.records:
        if r.solver in OWN and r.false_claim and r.grid_error is not None:
            claims[r.solver, r.tier].append((r.grid_error, r.instance))
    if claims:
        yield 'Where our own solvers falsely said "optimal", each answer caught by the certificate:'
        rows = [
            [
                solver,
                tier,
                _listed([f"{name} ({error:.0e})" for error, name in sorted(found)[::-1]]),
            ]
            for solver in summary.solvers
            for tier in summary.tiers
            if (found := claims.get((solver, tier)))
        ]
        yield table(["solver", "tier", "instances (error)"], rows, left=3)
    rows = [
        [
            loss.ours,
            loss.rival,
            loss.tier,
            _listed(loss.only_rival),
            _listed([f"{name} ({number(ratio, 2)}×)" for ratio, name in loss.slower]),
        ]
        for loss in summary.losses()
    ]
    yield (
        f"A rival wins where it alone certifies, or is more than {MARGIN:g} times as fast. "
        f"{REFERENCE} is held against every solver, and each conic solver through rcep against its "
        f"use by hand.{'' if rows else ' No rival wins in this run.'}"
    )
    if rows:
        headings = ["ours", "rival", "tier", "only the rival certifies", "the rival is faster"]
        yield table(headings, rows, left=5)


def _infeasible(summary):
    if not summary.infeasible:
        return
    main = summary.main_tier
    yield "## Infeasible instances"
    yield (
        f"These ({len(summary.infeasible)}) are in none of the figures above. If a solver fails on "
        "such data, rcep itself proves them infeasible, so a proof is no merit of the solver. "
        "*Refuted* means that the call ended within the limits in an `InfeasibleError`, whose "
        'witness the benchmark checked. A false claim is an outside contender\'s "optimal" on the '
        "way there. rcep's own solvers cannot be overheard like that through the public API, so "
        f"they have no entry. All at the {main} tier."
    )
    rows = []
    for solver in summary.solvers:
        records = [summary.at[name, solver, main] for name in summary.infeasible]
        outcomes = Counter(r.outcome for r in records)
        counts = [outcomes["refuted"], outcomes["skipped"]]
        claims = "–" if solver in OWN else sum(r.false_claim for r in records)
        slowest = max((r.seconds for r in records if r.outcome == "refuted"), default=None)
        rows.append([solver, *counts, len(records) - sum(counts), claims, number(slowest, 2)])
    yield table(
        ["solver", "refuted", "skipped", "any other outcome", "false claims", "most s"], rows
    )


def _skips(summary):
    skipped = defaultdict(list)
    for r in summary.records:
        if r.outcome == "skipped" and r.tier == summary.main_tier:
            reason = r.message.partition(": ")[0]  # what follows is a cure for the user
            skipped[re.sub(f"^{re.escape(r.solver)} ", "it ", reason)].append(r)
    if skipped:
        yield "## Skipped solves"
        rows = [
            [
                reason,
                ", ".join(distinct(r.solver for r in records)),
                _listed(distinct(r.instance for r in records)),
            ]
            for reason, records in skipped.items()
        ]
        yield table(["reason", "solvers", "instances"], rows, left=3)


def _instances(summary):
    def cell(record):
        if record.outcome in ("certified", "refuted"):
            return number(1000 * record.seconds, 2)
        return record.outcome

    main = summary.main_tier
    yield "## Each instance"
    yield (
        f"The milliseconds of a solve that is certified or refuted at the {main} tier, and "
        "otherwise its outcome. [The list of instances](benchmark-instances.md) says what each is."
    )
    own = [solver for solver in summary.solvers if solver in OWN]
    for solvers in filter(None, (own, summary.outside)):
        rows = [
            [name, *(cell(summary.at[name, solver, main]) for solver in solvers)]
            for name in summary.tags
        ]
        yield table(["instance", *solvers], rows)


def _versions(summary):
    found = {"date": distinct(r.date for r in summary.records)} | _environment(summary)
    yield "## Machine and versions"
    yield "`python -m benchmarks` wrote this page from the saved results."
    yield table(["setting", "value"], [(k, " / ".join(v)) for k, v in found.items()], left=2)
