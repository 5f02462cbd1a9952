"""Run with `python3 -m unittest discover -s scripts`. Nothing is built or timed."""

import contextlib
import io
import sys
import unittest
from dataclasses import dataclass, field

from . import command, report
from .measure import Suite
from .runners import Outsider, RunError, Sample
from .targets import Ratio
from .workloads import CLASSIC


@dataclass(eq=False)
class Fake:
    """A program that reports a fixed rate."""

    name: str
    rate: float
    digest: str | None = "right"
    events_per_unit: int = 8192
    runs: list = field(default_factory=list)

    def run(self, workload, end, timeout):
        events = int(end * self.events_per_unit)
        self.runs.append(events / self.rate)
        return Sample(end, events, events / self.rate, self.digest and f"{self.digest} {end}")


def measure(*targets):
    suite = Suite(targets, Fake("sequential", 1e7), rounds=3, seconds=1, log=lambda _: None)
    suite.measure()
    return suite


class Measuring(unittest.TestCase):
    def test_the_fastest_candidate_is_held_to_the_target(self):
        ours, theirs = [Fake("slow", 1e6), Fake("fast", 2e7)], [Fake("peer", 1e7, digest=None)]
        suite = measure(*(Ratio("row", CLASSIC, ours, theirs, least) for least in (1.9, 2.1)))
        met, missed = (report.target_cells(row)[2:] for row in suite.rows)
        self.assertEqual(met, ("2.00", "2.00 to 2.00", "≥ 1.90", "met", "fast"))
        self.assertEqual(missed[3], "**missed**")

    def test_a_hopeless_candidate_gets_one_short_run(self):
        hopeless = Fake("hopeless", 2e5)
        suite = measure(Ratio("row", CLASSIC, [hopeless, Fake("a", 2e7)], [Fake("b", 1e7)]))
        self.assertEqual([len(series.samples) for series in suite.rows[0].sides[0]], [1, 3])
        self.assertLess(max(hopeless.runs), 1.5)

    def test_a_run_that_did_other_work_gives_no_figure(self):
        for wrong, word in [
            (Fake("engine", 1e6, digest="wrong"), "digest"),
            (Fake("peer", 1e6, digest=None, events_per_unit=7400), "events"),
        ]:
            suite = measure(Ratio("row", CLASSIC, [wrong], [Fake("other", 1e7)], 0.01))
            self.assertIn(word, suite.series[CLASSIC, wrong].failure)
            self.assertIn("**no figure**", report.target_cells(suite.rows[0]))

    def test_a_long_row_meets_only_the_fastest_rival_for_three_seconds(self):
        auto, slow, fast = Fake("auto", 1.8e7), Fake("slow", 1.6e7), Fake("fast", 2e7)
        suite = measure(Ratio("row", CLASSIC, [auto], [slow, fast], 0.85, stretch=3.3))
        self.assertEqual(report.target_cells(suite.rows[0])[2], "0.90")
        self.assertGreater(min(auto.runs + fast.runs[-3:]), 3)
        self.assertLess(max(slow.runs), 1.5)


class Peers(unittest.TestCase):
    def run_script(self, script):
        return Outsider("peer", (sys.executable, "-c", script)).run(CLASSIC, 20, timeout=60)

    def test_a_peer_is_given_the_workload_and_its_last_result_is_read(self):
        script = "print('events 1 seconds 1\\nevents {lps} seconds {end}\\ndone')"
        self.assertEqual(self.run_script(script), Sample(20, 8192, 20.0))

    def test_a_peer_with_no_usable_result_is_an_error(self):
        for script in ("print('done')", "print('events 5 seconds 0')", "exit(3)"):
            self.assertRaises(RunError, self.run_script, script)

    def test_bad_options_are_named(self):
        for arguments, word in [
            (["--peer", "a=run {lp}"], "{lp}"),
            (["--peer", "a=run {lps}"], "{population}"),
            (["--only", "trace,tarce"], "tarce"),
            (["--seconds", "nan"], "nan"),
        ]:
            with contextlib.redirect_stderr(io.StringIO()) as errors, self.assertRaises(SystemExit):
                command.parse(arguments)
            self.assertIn(word, errors.getvalue().splitlines()[-1])
