#!/usr/bin/env python3
"""Prints the table of docs/delivery.md: anomalies and costs under each delivery service.

Builds and uses target/release/warpweft, unless WARPWEFT names another binary.
"""

import json
import os
import subprocess
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SERVICES = ["receive", "causal-vector", "causal-barrier", "causal-dispatcher", "causal-total", "timestamp"]
STORIES = ["observer", "pilots", "gun", "diversion"]
ORDERS = ["causal", "total", "timestamp"]
SEEDS = range(1, 21)


def binary():
    if "WARPWEFT" in os.environ:
        return os.environ["WARPWEFT"]
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / "target/release/warpweft"


def totals(warpweft, service, scenario):
    """Sums each result over the seeds."""
    sums = Counter()
    for seed in SEEDS:
        command = [warpweft, "run", "federation", "--protocol", "sequential", "--seed", str(seed), "--json"]
        command += ["--set", f"delivery={service}", "--set", f"scenario={scenario}"]
        sums.update(json.loads(subprocess.check_output(command))["results"])
    if sums["undelivered"] or sums["duplicates"]:
        raise SystemExit(f"{service} did not deliver every message exactly once in {scenario}")
    return sums


def row(warpweft, service):
    anomalies = [totals(warpweft, service, story)["anomalies"] for story in STORIES]
    random = totals(warpweft, service, "random")
    violations = [random[f"{order}_violations"] / random["deliveries"] for order in ORDERS]
    return [
        f"`{service}`",
        *map(str, anomalies),
        " / ".join(f"{share:.1%}" if share else "0" for share in violations),
        f"{random['messages'] / random['multicasts']:.1f}",
        f"{random['bytes'] / random['multicasts']:.0f}",
        f"{random['mean_delay'] / len(SEEDS):.2f}",
    ]


def main():
    warpweft = binary()
    header = ["service", *STORIES, "violations: " + " / ".join(ORDERS), "messages", "bytes", "delay (ms)"]
    rule = ["---"] + ["---:"] * (len(header) - 1)
    for cells in [header, rule, *(row(warpweft, service) for service in SERVICES)]:
        print("| " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main()
