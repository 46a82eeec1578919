"""The figures that the report gives, worked out from the records."""

from collections import Counter
from dataclasses import dataclass
from statistics import geometric_mean, median

from benchmarks.contenders import OWN, REFERENCE
from problems.suite import HELD_OUT

MARGIN = 1.25  # a smaller ratio of times may be noise
COUNTERPARTS = {"clarabel": "careful-clarabel", "scs": "careful-scs", "ecos": "careful-ecos"}
KINDS = ("sharp", "changed", "matrix", "general")  # tags; any other instance is "basic"


def distinct(values):
    return list(dict.fromkeys(values))


def complete(records, count):
    """Return the records of the instances that have all their `count` solves."""
    counts = Counter(r.instance for r in records)
    return [r for r in records if counts[r.instance] == count]


@dataclass
class Duel:
    """One of rcep's solvers against rivals, on the instances that some rival does not skip.

    Attributes
    ----------
    taken, ours, theirs : int
        How many such instances there are, and how many each side certifies.
    speedups : dict
        Where both certify, the time of the fastest rival on that instance over ours.
    """

    taken: int
    ours: int
    theirs: int
    speedups: dict[str, float]

    @property
    def mean(self):
        return geometric_mean(self.speedups.values()) if self.speedups else None

    @property
    def spread(self):
        """The least, the median and the greatest speed-up."""
        values = self.speedups.values()
        return [statistic(values) if values else None for statistic in (min, median, max)]


@dataclass
class Loss:
    """Where a rival beat one of rcep's solvers at one tier."""

    ours: str
    rival: str
    tier: str
    only_rival: list[str]  # the instances that the rival alone certified
    slower: list[tuple[float, str]]  # our time over the rival's, largest first, and the instance


class Summary:
    """The records of some instances, each with every solver at every tier."""

    def __init__(self, records):
        self.records = records
        self.at = {(r.instance, r.solver, r.tier): r for r in records}
        self.solvers = distinct(r.solver for r in records)
        self.tiers = distinct(r.tier for r in records)
        self.tags = {r.instance: r.tags.split() for r in records}
        self.infeasible = [name for name, tags in self.tags.items() if "infeasible" in tags]
        self.feasible = [name for name in self.tags if name not in self.infeasible]
        self.main_tier = "mid" if "mid" in self.tiers else self.tiers[0]
        self.reference = REFERENCE if REFERENCE in self.solvers else self.solvers[0]
        self.outside = [solver for solver in self.solvers if solver not in OWN]

    def split(self, label):
        """Return a summary for each label that a function gives to the feasible instances' tags."""
        labels = {name: label(self.tags[name]) for name in self.feasible}
        return {
            wanted: Summary([r for r in self.records if labels.get(r.instance) == wanted])
            for wanted in distinct(labels.values())
        }

    def sets(self):
        """Return the summaries of the tuning set and of the held-out set, of those that ran."""
        found = self.split(lambda tags: HELD_OUT if HELD_OUT in tags else "tuning")
        return dict(sorted(found.items(), reverse=True))

    def kinds(self):
        """Return a summary for each kind of problem."""
        found = self.split(lambda tags: next((kind for kind in KINDS if kind in tags), "basic"))
        return {kind: found[kind] for kind in ("basic", *KINDS) if kind in found}

    def best_outside(self, tier):
        """Return the outside contender that certifies most. Of equals, the faster."""

        def merit(solver):
            times = self.times(solver, tier)
            return len(times), -geometric_mean(times.values() or [1])

        return max(self.outside, key=merit)

    def duel(self, solver, rivals, tier):
        """Hold a solver against the best of some rivals on each instance."""
        taken = {r.instance for s in rivals for r in self.of(s, tier) if r.outcome != "skipped"}
        ours = {name: t for name, t in self.times(solver, tier).items() if name in taken}
        theirs = self.fastest(rivals, tier)
        speedups = {name: theirs[name] / ours[name] for name in ours if name in theirs}
        return Duel(len(taken), len(ours), len(theirs), speedups)

    def fastest(self, solvers, tier):
        """Return the least time in which one of these solvers certifies, by instance."""
        best = {}
        for solver in solvers:
            for name, seconds in self.times(solver, tier).items():
                best[name] = min(seconds, best.get(name, seconds))
        return best

    def of(self, solver, tier):
        """Return the records on the feasible instances."""
        return [self.at[name, solver, tier] for name in self.feasible]

    def times(self, solver, tier):
        """Return the seconds of each certified solve, by instance."""
        return {r.instance: r.seconds for r in self.of(solver, tier) if r.outcome == "certified"}

    def ratios(self, solver, other, tier):
        """Return one solver's time over the other's, on the instances that both certify."""
        ours, theirs = self.times(solver, tier), self.times(other, tier)
        return {name: ours[name] / theirs[name] for name in ours if name in theirs}

    def mean_ratio(self, solver, tier):
        """Return the geometric mean of the time over the reference's, or None."""
        ratios = self.ratios(solver, self.reference, tier)
        return geometric_mean(ratios.values()) if ratios else None

    def false_claims(self, solver, tier):
        """Return how many claims of "optimal" were false, and how many there were."""
        claims = [r for r in self.of(solver, tier) if r.claim == "optimal"]
        return sum(r.false_claim for r in claims), len(claims)

    def profiles(self, tier):
        """Return each solver's certified times over the best of any, in increasing order."""
        times = {solver: self.times(solver, tier) for solver in self.solvers}
        best = self.fastest(self.solvers, tier)
        return {
            solver: sorted(seconds / best[name] for name, seconds in found.items())
            for solver, found in times.items()
        }

    def losses(self):
        """Hold "auto" against every solver, and each conic solver against its use by hand."""
        pairs = [(REFERENCE, rival) for rival in self.outside]
        pairs += [(REFERENCE, rival) for rival in OWN if rival != REFERENCE]
        found = []
        for ours, rival in [*pairs, *COUNTERPARTS.items()]:
            for tier in self.tiers if {ours, rival} <= set(self.solvers) else ():
                ratios = self.ratios(ours, rival, tier)
                only_rival = [name for name in self.times(rival, tier) if name not in ratios]
                slower = [
                    (ratio, name)
                    for name, ratio in ratios.items()
                    if ratio > MARGIN and not self._same(name, ours, rival, tier)
                ]
                if only_rival or slower:
                    found.append(Loss(ours, rival, tier, only_rival, sorted(slower, reverse=True)))
        return found

    def _same(self, instance, ours, rival, tier):
        """Return whether "auto" chose the rival, so that any difference is noise."""
        return (
            rival in OWN and self.at[instance, ours, tier].ran == self.at[instance, rival, tier].ran
        )
