#!/usr/bin/env python3
"""Measures the strictness of event orders against problem size, on four queueing benchmarks.

Runs and analyses each benchmark with the `warpweft` binary, prints the numbers as Markdown
tables, and draws them. Needs only Python's standard library.
"""

import argparse
import json
import math
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SIDES = [2, 4, 8, 16]  # A benchmark has side × side service centres.
DURATION = 1000
SWEEP_SIDE = 4
SWEEP_DURATIONS = [100, 1000, 10_000, 100_000]


@dataclass(frozen=True)
class Benchmark:
    model: str
    system: str
    load: str
    is_grid: bool

    def settings(self, side):
        shape = [f"n={side}", f"p={side}"] if self.is_grid else [f"n={side * side}"]
        return [word for setting in [*shape, self.load] for word in ("--set", setting)]


@dataclass(frozen=True)
class Curve:
    label: str
    order: str
    window: int
    colour: str
    dashes: str = "none"


BENCHMARKS = [
    Benchmark("lpipe", "open", "rho=0.8", is_grid=False),
    Benchmark("cpipe", "closed", "m=4", is_grid=False),
    Benchmark("min", "open", "rho=0.8", is_grid=True),
    Benchmark("phold-grid", "closed", "m=4", is_grid=True),
]
CURVES = [
    Curve("total", "total", 1, "#000000"),
    Curve("timestamp", "timestamp", 1, "#e69f00", "7 7"),
    Curve("interval, W = 1", "interval", 1, "#009e73"),
    Curve("interval, W = 2", "interval", 2, "#56b4e9", "4 4"),
    Curve("cmb", "cmb", 1, "#d55e00"),
    Curve("partial", "partial", 1, "#0050a0", "2 4"),
]


def warpweft(binary, *arguments):
    command = [str(word) for word in (binary, *arguments, "--json")]
    try:
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {binary}: {error.strerror}; build it with `cargo build --release`")
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed: {done.stderr.strip()}")
    return json.loads(done.stdout)


def measure(binary, benchmark, side, duration, seeds):
    """For each curve, the measures of its order under each seed."""
    print(f"{benchmark.model}, {side * side} centres, until {duration}", file=sys.stderr)
    samples = {curve: [] for curve in CURVES}
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(1, seeds + 1):
            trace = Path(folder, f"{seed}.jsonl")
            run = ["--protocol", "sequential", "--end", duration, "--seed", seed, "--trace", trace]
            warpweft(binary, "run", benchmark.model, *benchmark.settings(side), *run)
            for window in sorted({curve.window for curve in CURVES}):
                orders = warpweft(binary, "analyze", trace, "--window", window)["orders"]
                for curve in (curve for curve in CURVES if curve.window == window):
                    samples[curve].append(orders[curve.order])
            trace.unlink()
    return samples


def mean(samples, key):
    return statistics.fmean(sample[key] for sample in samples)


def print_table(heading, rows):
    """Prints (benchmark, value of `heading`, samples) rows. A ~ marks a sampled strictness."""
    print(f"| benchmark | {heading} | " + " | ".join(curve.label for curve in CURVES) + " |")
    print("|---" * (2 + len(CURVES)) + "|")
    spread = 0
    for benchmark, value, samples in rows:
        cells = []
        for runs in samples.values():
            mark = "" if all(run["exact"] for run in runs) else "~"
            cells.append(f"{mark}{mean(runs, 'strictness'):.5f} ({mean(runs, 'parallelism'):.1f})")
            values = [run["strictness"] for run in runs]
            spread = max(spread, max(values) - min(values))
        print(f"| `{benchmark.model}` | {value} | " + " | ".join(cells) + " |")
    note = f" Strictness differs between seeds by at most {spread:.5f}." if spread else ""
    print(f"\nEach cell is strictness (parallelism).{note}\n", flush=True)


@dataclass(frozen=True)
class Axis:
    title: str
    value: object  # From one curve's samples to the number that is drawn.
    ticks: list
    is_logarithmic: bool

    def share(self, value):
        """How far up the axis `value` lies, from 0 to 1."""
        scale = math.log if self.is_logarithmic else float
        low, high = scale(self.ticks[0]), scale(self.ticks[-1])
        return (scale(value) - low) / (high - low)


AXES = [
    Axis("strictness", lambda s: mean(s, "strictness"), [0, 0.25, 0.5, 0.75, 1], False),
    Axis("1 − strictness", lambda s: 1 - mean(s, "strictness"), [1e-4, 1e-3, 0.01, 0.1, 1], True),
    Axis("parallelism (events / height)", lambda s: mean(s, "parallelism"), [1, 4, 16, 64, 256], True),
]
LEFT, TOP, PANEL_WIDTH, PANEL_HEIGHT, GAP = 80, 80, 190, 170, 30


def text(x, y, content, attributes='text-anchor="middle"'):
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{content}</text>'


def line(points, colour, dashes="none", width=2):
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    style = f'stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}"'
    return f'<polyline points="{path}" fill="none" {style}/>'


def panel(row, column, by_side):
    axis = AXES[row]
    left, top = LEFT + column * (PANEL_WIDTH + GAP), TOP + row * (PANEL_HEIGHT + GAP + 5)
    bottom = top + PANEL_HEIGHT
    xs = [left + PANEL_WIDTH * math.log(side / SIDES[0], SIDES[-1] / SIDES[0]) for side in SIDES]
    for tick in axis.ticks:
        y = bottom - PANEL_HEIGHT * axis.share(tick)
        yield line([(left, y), (left + PANEL_WIDTH, y)], "#dddddd", width=1)
        if column == 0:
            yield text(left - 8, y + 4, f"{tick:g}", 'text-anchor="end"')
    if column == 0:
        turned = 'text-anchor="middle" transform="rotate(-90)"'
        yield text(-(top + bottom) / 2, 20, axis.title, turned)
    for x, side in zip(xs, SIDES):
        yield line([(x, top), (x, bottom)], "#dddddd", width=1)
        yield text(x, bottom + 17, side * side)
    for curve in CURVES:
        values = [axis.value(by_side[side][curve]) for side in SIDES]
        shown = [(x, value) for x, value in zip(xs, values) if value >= axis.ticks[0]]
        points = [(x, bottom - PANEL_HEIGHT * axis.share(value)) for x, value in shown]
        if points:
            yield line(points, curve.colour, curve.dashes)
        for x, y in points:
            yield f'<circle cx="{x:.1f}" cy="{y:.1f}" r="2.5" fill="{curve.colour}"/>'


def plot(results):
    width = LEFT + len(BENCHMARKS) * (PANEL_WIDTH + GAP)
    height = TOP + len(AXES) * (PANEL_HEIGHT + GAP + 5) + 20
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{width}" font-family="sans-serif" font-size="13">'
    )
    yield "<title>Strictness and parallelism of event orders against problem size</title>"
    yield '<rect width="100%" height="100%" fill="white"/>'
    for position, curve in enumerate(CURVES):
        x = LEFT + position * 150
        yield line([(x, 22), (x + 28, 22)], curve.colour, curve.dashes)
        yield text(x + 34, 26, curve.label, 'text-anchor="start"')
    for column, benchmark in enumerate(BENCHMARKS):
        middle = LEFT + column * (PANEL_WIDTH + GAP) + PANEL_WIDTH / 2
        title = f"{benchmark.model} ({benchmark.system}, {benchmark.load})"
        yield text(middle, TOP - 16, title, 'text-anchor="middle" font-weight="bold"')
        yield text(middle, height - 16, "service centres")
        for row in range(len(AXES)):
            yield from panel(row, column, results[benchmark])
    yield "</svg>\n"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target/release/warpweft")
    parser.add_argument("--plot", type=Path, default=ROOT / "docs/strictness.svg")
    parser.add_argument("--seeds", type=int, default=3, help="runs to average (default 3)")
    options = parser.parse_args()
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    if not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")

    binary = options.binary.absolute()
    results = {
        each: {side: measure(binary, each, side, DURATION, options.seeds) for side in SIDES}
        for each in BENCHMARKS
    }
    options.plot.write_text("\n".join(plot(results)), encoding="utf-8")
    sizes = [(each, side * side, results[each][side]) for each in BENCHMARKS for side in SIDES]
    print_table("centres", sizes)
    sweep = [
        (each, duration, measure(binary, each, SWEEP_SIDE, duration, seeds=1))
        for each in BENCHMARKS
        for duration in SWEEP_DURATIONS
    ]
    print_table("duration", sweep)


if __name__ == "__main__":
    main()
