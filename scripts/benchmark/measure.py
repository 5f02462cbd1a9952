"""Chooses end times, takes the runs in turn, and checks that they did the same work."""

import math
import statistics
from dataclasses import dataclass, field, replace

from .runners import RunError, Sample
from .targets import Memory, Rate, Ratio, Skipped
from .workloads import Workload

# A program keeps the sequential run's end time if it takes up to this many times `--seconds`.
PATIENCE = 1.3
# After the first round, a candidate for "best" goes on only if it is this close to the fastest.
CONTENDING_SHARE = 0.7
# Other programs draw other random numbers, and some stop a little after the end time.
EVENT_TOLERANCE = 0.03


@dataclass
class Series:
    """The runs of one program on one workload, one for each round that it took part in."""

    workload: Workload
    runner: object
    end: float | None = None
    # The rate in calibration. It is no figure, but saves a candidate whose first run was unlucky.
    probed_rate: float = 0
    samples: list[Sample] = field(default_factory=list)
    # Once a run has failed, the series has no samples and takes no further part.
    failure: str | None = None

    @property
    def rate(self):
        return statistics.median(sample.rate for sample in self.samples) if self.samples else 0

    def fail(self, cause):
        self.failure, self.samples = str(cause), []


@dataclass
class Row:
    """A target with the series that compete for each of its sides."""

    target: Ratio | Rate | Memory | Skipped
    sides: list[list[Series]]

    def best(self):
        """The fastest series of each side, or None if a side has no figure."""
        best = [fastest(side) for side in self.sides]
        return best if all(series.samples for series in best) else None


class Suite:
    """All runs of one invocation. `reference` is the sequential engine, which defines the work."""

    def __init__(self, targets, reference, rounds, seconds, log):
        self.reference, self.rounds, self.seconds, self.log = reference, rounds, seconds, log
        self.series = {}
        self.rows = [Row(target, self._sides(target)) for target in targets]
        self._full_ends = {}
        self._references = {}

    def measure(self):
        def is_long(row):
            return isinstance(row.target, Ratio) and row.target.stretch

        long_rows = [row for row in self.rows if is_long(row)]
        timed = [row for row in self.rows if isinstance(row.target, Ratio | Rate)]
        # Of a long row, the short runs only find which of `theirs` is the one to beat.
        sides = [side for row in timed for side in row.sides[1 if is_long(row) else 0 :]]
        for series in in_turn(sides):
            self._calibrate(series)
        self._take_rounds("round", sides)

        for row in long_rows:
            self._lengthen(row)
        self._take_rounds("long round", [side for row in long_rows for side in row.sides])

        for row in self.rows:
            if isinstance(row.target, Memory):
                [[series]] = row.sides
                series.end = series.workload.least_end
                self._sample("memory", series)

    def _sides(self, target):
        match target:
            case Ratio():
                sides = [target.ours, target.theirs]
            case Rate() | Memory():
                sides = [[target.runner]]
            case Skipped():
                sides = []
        return [[self._series(target.workload, runner) for runner in side] for side in sides]

    def _series(self, workload, runner):
        return self.series.setdefault((workload, runner), Series(workload, runner))

    def _run(self, workload, runner, end):
        return runner.run(workload, end, timeout=60 + 30 * self.seconds)

    def _probe(self, workload, runner):
        """Makes ever longer runs, and returns the first that is long enough to estimate from."""
        end = workload.probe_end
        while (probe := self._run(workload, runner, end)).seconds < self.seconds / 8:
            if end > 1e8:
                raise RunError("its run time does not grow with the end time")
            end = two_digits(end * min(max(self.seconds / 5 / probe.seconds, 2), 50))
        return probe

    def _calibrate(self, series):
        """Gives the series the workload's end time, halved as often as a slow program needs."""
        workload = series.workload
        try:
            if workload not in self._full_ends:
                self.log(f"calibrating {workload.name}")
                end = two_digits(self._probe(workload, self.reference).end_for(self.seconds))
                self._full_ends[workload] = max(end, workload.least_end)
            series.end = self._full_ends[workload]
            if series.runner != self.reference and series.end > workload.least_end:
                probe = self._probe(workload, series.runner)
                series.probed_rate = probe.rate
                affordable = probe.end_for(PATIENCE * self.seconds)
                halvings = max(0, math.ceil(math.log2(series.end / affordable)))
                series.end = max(series.end / 2**halvings, workload.least_end)
        except RunError as cause:
            self._fail(series, cause)

    def _lengthen(self, row):
        """Replaces the row's sides by `ours` and the fastest of `theirs`, with a later end."""
        target, rival = row.target, fastest(row.sides[1])
        if not rival.samples:
            return
        workload = replace(target.workload, name=f"{target.workload.name}, long")
        end = two_digits(max(each.end_for(target.stretch * self.seconds) for each in rival.samples))
        row.sides = [[self._series(workload, runner)] for runner in (*target.ours, rival.runner)]
        for [series] in row.sides:
            series.end = max(end, workload.least_end)

    def _take_rounds(self, label, sides):
        for number in range(self.rounds):
            ready = in_turn(sides)
            # Every other round runs backwards, so that a drift in the machine favours no one.
            for series in reversed(ready) if number % 2 else ready:
                self._sample(f"{label} {number + 1}/{self.rounds}", series)
            if number == 0:
                sides = [contenders(side) for side in sides]

    def _sample(self, label, series):
        if series.failure or series.end is None:
            return
        try:
            sample = self._run(series.workload, series.runner, series.end)
            self._check(series, sample)
        except RunError as cause:
            self._fail(series, cause)
            return
        series.samples.append(sample)
        figure = f"{sample.rate / 1e6:.3g} M/s in {sample.seconds:.2f} s"
        self.log(f"{label}: {series.workload.name}: {series.runner.name}: {figure}")

    def _check(self, series, sample):
        """Holds a run to the sequential run with the same end, which is made if there is none."""
        key = (series.workload, sample.end)
        if key not in self._references:
            self._references[key] = (
                sample
                if series.runner == self.reference
                else self._run(series.workload, self.reference, sample.end)
            )
        expected = self._references[key]
        if sample.digest is None:
            tolerance = EVENT_TOLERANCE * expected.events + 5 * math.sqrt(expected.events)
        elif sample.digest == expected.digest:
            tolerance = 0
        else:
            raise RunError(f"digest {sample.digest}, where sequential has {expected.digest}")
        if abs(sample.events - expected.events) > tolerance:
            raise RunError(f"{sample.events} events, where sequential has {expected.events}")

    def _fail(self, series, cause):
        series.fail(cause)
        self.log(f"FAILED: {series.workload.name}: {series.runner.name}: {cause}")


def fastest(side):
    """A series that was dropped after one round does not beat one that was measured in full."""
    return max(side, key=lambda series: (len(series.samples), series.rate))


def contenders(side):
    least = CONTENDING_SHARE * fastest(side).rate
    return [series for series in side if max(series.rate, series.probed_rate) >= least]


def in_turn(sides):
    """Each series once. Those of one workload are neighbours, as they will be compared."""
    by_workload = {}
    for side in sides:
        for series in side:
            by_workload.setdefault(series.workload, {})[series.runner] = series
    return [series for group in by_workload.values() for series in group.values()]


def two_digits(value):
    return float(f"{value:.2g}")
