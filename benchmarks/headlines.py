"""The five lines that open the report. Each figure in them is of a whole set of instances."""

from benchmarks.contenders import AT_DEFAULTS, REFERENCE
from benchmarks.scoring import TIERS
from benchmarks.summary import COUNTERPARTS
from benchmarks.text import escaped, number
from problems.suite import HELD_OUT


def headlines(summary):
    """Return the lines. A run without "auto" or without an outside contender has fewer."""
    lines = [_scope(summary)]
    if summary.outside and REFERENCE in summary.solvers:
        lines += [_certified(summary), _speed(summary), _conic(summary), _claims(summary)]
    return [line for line in lines if line]


def _scope(summary):
    sets = " and ".join(
        f"{len(p.feasible)} in the {name} set" for name, p in summary.sets().items()
    )
    return (
        f"**Scope.** {len(summary.solvers)} solvers, {len(summary.outside)} of them outside "
        f"contenders, ran on {len(summary.feasible)} feasible instances: {sets}. A solve had "
        f"{summary.records[0].time_limit:g} s. The figures here are for an accuracy of "
        f"{TIERS[summary.main_tier]:.0e}."
    )


def _certified(summary):
    tier = summary.main_tier
    best, count = summary.best_outside(tier), len(summary.times(REFERENCE, tier))
    duel = summary.duel(REFERENCE, [best], tier)
    line = (
        f"**Certified.** rcep's default solver, {REFERENCE}, certifies {count} of the "
        f"{len(summary.feasible)}. The best outside contender, {escaped(best)}, takes {duel.taken} "
        f"of them and certifies {duel.theirs}, where {REFERENCE} certifies {duel.ours}."
    )
    if part := summary.sets().get(HELD_OUT):
        duel = part.duel(REFERENCE, [best], tier)
        line += f" In the held-out set that is {duel.theirs} and {duel.ours} of {duel.taken}."
    return line


def _speedup(duel):
    least, _, most = duel.spread
    return (
        f"{number(duel.mean, 2)} times as fast (from {number(least, 2)} to {number(most, 2)}, "
        f"over {len(duel.speedups)} instances)"
    )


def _speed(summary):
    tier = summary.main_tier
    if not (duel := summary.duel(REFERENCE, summary.outside, tier)).speedups:
        return f"**Speed.** No instance is certified by both {REFERENCE} and an outside contender."
    losses = sum(speedup < 1 for speedup in duel.speedups.values())
    line = (
        f"**Speed.** Against the fastest outside contender on each instance, {REFERENCE} is in the "
        f"geometric mean {_speedup(duel)}. It is the slower on {losses}."
    )
    part = summary.sets().get(HELD_OUT)
    if part and (duel := part.duel(REFERENCE, summary.outside, tier)).speedups:
        line += f" In the held-out set it is {_speedup(duel)}."
    return line


def _conic(summary):
    rival = COUNTERPARTS["clarabel"]
    if not {"clarabel", rival} <= set(summary.solvers):
        return None
    duel = summary.duel("clarabel", [rival], summary.main_tier)
    line = (
        f"**The same conic solver.** Clarabel certifies {duel.ours} of {duel.taken} through rcep, "
        f"and {duel.theirs} through a careful model written by hand."
    )
    return line + (f" Through rcep it is {_speedup(duel)}." if duel.speedups else "")


def _claims(summary):
    tier = summary.main_tier
    asked = [solver for solver in summary.outside if not solver.endswith(AT_DEFAULTS)]
    counts = {solver: summary.false_claims(solver, tier) for solver in (REFERENCE, *asked)}
    said = {solver: "{} of {}".format(*count) for solver, count in counts.items()}
    line = f'**False claims.** {REFERENCE} said "optimal" and missed the accuracy in '
    line += f"{said[REFERENCE]} claims."
    if claiming := [solver for solver in asked if counts[solver][1]]:
        claiming.sort(key=lambda s: (counts[s][0] / counts[s][1], -counts[s][1]))
        ends = [f"{said[s]} ({escaped(s)})" for s in dict.fromkeys((claiming[0], claiming[-1]))]
        line += (
            f" For the outside contenders it was {'from ' * (len(ends) > 1)}{' to '.join(ends)}."
        )
    return line
