"""Turns a suite's runs into Markdown tables, and into JSON."""

import os
import platform
import statistics
from dataclasses import asdict
from pathlib import Path

from .targets import Memory, Rate, Ratio, Skipped
from .workloads import HUGE, STANDARD


def markdown(suite):
    measured = [series for series in suite.series.values() if series.samples]
    timed = [series for series in measured if series.workload != HUGE]
    header = ("what", "workload", "median", "range", "target", "verdict", "best")
    parts = [
        f"{machine()}. Rounds: {suite.rounds}, with runs of about {suite.seconds:g} s.",
        "## Targets",
        table(header, [target_cells(row) for row in suite.rows]),
    ]
    if timed:
        parts += [
            "## Million committed events a second",
            "Medians. The engine has 2 workers unless a row says otherwise. "
            "A figure marked * is from one round, in which it was far from the best.",
            *rate_tables(timed, suite.rounds),
        ]
    if measured:
        parts += ["## Workloads", workload_table(measured)]
    if failed := [series for series in suite.series.values() if series.failure]:
        lines = (f"- {each.workload.name}: {each.runner.name}: {each.failure}" for each in failed)
        parts += ["## Failed", "\n".join(lines)]
    return "\n\n".join(parts)


def raw(suite):
    """Every run, for `--save`."""

    def describe(series):
        return {
            "workload": series.workload.name,
            "runner": series.runner.name,
            "command": series.end and series.runner.command(series.workload, series.end),
            "failure": series.failure,
            "samples": [asdict(sample) for sample in series.samples],
        }

    used = [series for series in suite.series.values() if series.samples or series.failure]
    return {
        "machine": machine(),
        "rounds": suite.rounds,
        "seconds": suite.seconds,
        "series": [describe(series) for series in used],
    }


def target_cells(row):
    target = row.target
    if isinstance(target, Skipped):
        return (target.what, target.workload_name, "", "", "", f"needs `{target.needs}`", "")
    best = row.best()
    values = figures(target, best) if best else []
    if not values:
        return (target.what, target.workload.name, "", "", "", "**no figure**", "")
    show = {Ratio: "{:.2f}", Rate: "{:,.0f}", Memory: "{:.0f}"}[type(target)].format
    median = statistics.median(values)
    spread = f"{show(min(values))} to {show(max(values))}" if len(values) > 1 else ""
    if isinstance(target, Memory):
        goal, verdict = f"≤ {show(target.most)}", judge(median <= target.most)
    elif target.least is None:
        goal, verdict = "", ""
    else:
        goal, verdict = f"≥ {show(target.least)}", judge(median >= target.least)
    offered = [target.ours, target.theirs] if isinstance(target, Ratio) else []
    chosen = [series.runner.name for series, side in zip(best, offered) if len(side) > 1]
    workload = best[0].workload.name
    return (target.what, workload, show(median), spread, goal, verdict, ", ".join(chosen))


def figures(target, best):
    """The row's figure in each round."""
    samples = best[0].samples
    match target:
        case Ratio():
            return [ours.rate / theirs.rate for ours, theirs in zip(samples, best[1].samples)]
        case Rate():
            return [sample.rate for sample in samples]
        case Memory():
            # The engine knows its peak only on Linux.
            return [each.peak_memory_bytes / each.lps for each in samples if each.peak_memory_bytes]


def judge(is_met):
    return "met" if is_met else "**missed**"


def rate_tables(timed, rounds):
    """A column for each workload, in several tables, so that none is too wide or mostly empty."""
    tables = {}
    for series in timed:
        kind = (series.workload not in STANDARD, series.workload.name.endswith(", long"))
        tables.setdefault(kind, []).append(series)
    for _, members in sorted(tables.items()):
        columns = list(dict.fromkeys(series.workload.name for series in members))
        rows = {}
        for series in members:
            mark = "*" if len(series.samples) < rounds else ""
            cells = rows.setdefault(series.runner.name, dict.fromkeys(columns, ""))
            cells[series.workload.name] = f"{series.rate / 1e6:.3g}{mark}"
        yield table(("", *columns), [(name, *cells.values()) for name, cells in rows.items()])


def workload_table(measured):
    def span(values, form):
        return " to ".join(dict.fromkeys(format(pick(values), form) for pick in (min, max)))

    runs = {}
    for series in measured:
        runs.setdefault(series.workload, []).extend(series.samples)
    rows = []
    for workload, samples in runs.items():
        # A file's folder says nothing to the reader.
        settings = [f"{key}={getattr(value, 'name', value)}" for key, value in workload.parameters]
        ends = span([sample.end for sample in samples], "g")
        seconds = span([sample.seconds for sample in samples], ".1f")
        rows.append((workload.name, f"`{workload.model} {' '.join(settings)}`", ends, seconds))
    return table(("workload", "model", "end time", "seconds a run"), rows)


def table(header, rows):
    lines = [f"| {' | '.join(cells)} |" for cells in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def machine():
    processor = platform.processor() or platform.machine()
    if (cpuinfo := Path("/proc/cpuinfo")).exists():
        names = [line for line in cpuinfo.read_text().splitlines() if line.startswith("model name")]
        processor = names[0].partition(":")[2].strip() if names else processor
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return f"{processor}, {cores} cores"
