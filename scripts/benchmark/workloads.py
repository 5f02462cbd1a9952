"""The models and parameters that are measured."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Workload:
    """A model with its parameters. The end time is found by calibration."""

    name: str
    model: str
    parameters: tuple[tuple[str, object], ...]
    # Calibration starts here: even the slowest simulator gets this far in a moment.
    probe_end: float
    # A shorter run would measure start-up, or miss what the workload is about.
    least_end: float
    # The binary that has the model, if it is not built in.
    binary: str | None = None


def phold(name, probe_end, least_end, **changes):
    parameters = {"lps": 8192, "population": 1, "remote": 0.25, "lookahead": 0.1, **changes}
    return Workload(name, "phold", tuple(parameters.items()), probe_end, least_end)


def airport(folder):
    """100,000 aircraft on the OpenFlights files in `folder`, for a simulated day at least."""
    parameters = {
        "airports": folder / "airports.dat",
        "routes": folder / "routes.dat",
        "aircraft": 100_000,
    }
    return Workload("airport", "airport", tuple(parameters.items()), 360, 1440)


CLASSIC = phold("classic", 20, 20)
DENSE = phold("dense", 10, 10, lps=1024, population=16, remote=0.5)
LARGE = phold("large", 0.25, 1, lps=131_072, population=8)
TIGHT = phold("tight", 50, 50, lps=64, population=4, remote=1.0, lookahead=0.001)
# The plain ones, which bare loops and peers can run too.
STANDARD = (CLASSIC, DENSE, LARGE, TIGHT)

WORK = phold("work", 2, 4, work_ns=10_000)
WORK_ZERO = phold("work, no lookahead", 2, 4, work_ns=10_000, lookahead=0)
STATE = phold("state", 10, 40, state_bytes=16_384)
STATE_ZERO = phold("state, no lookahead", 10, 40, state_bytes=16_384, lookahead=0)
# A run covers a whole lap of the hot spot, which would take too long with more LPs.
HOT_SPOT = phold("hot spot", 10, 100, lps=2048, work_ns=10_000, hot=0.9, hot_size=0.1, hot_lap=100)
HUGE = phold("10 million LPs", 1, 1, lps=10_000_000)

# Time Warp must speculate on these.
ZERO = phold("no lookahead", 20, 20, lookahead=0)
REMOTE = phold("all remote", 20, 20, lps=2000, population=2, remote=1.0, lookahead=0)
WIDE = phold("wide, no lookahead", 2, 4, lps=65_536, lookahead=0)
PCS = Workload("pcs", "pcs", (), 10, 10)
# It is over long before this end, so every run is the whole epidemic.
EPIDEMIC = Workload("epidemic", "epidemic", (), 10_000, 10_000)
LONG_EPIDEMIC = Workload("long epidemic", "epidemic", (("people", 500_000),), 10_000, 10_000)

BRIEF = phold("classic, to time 500", 500, 500)
MILLION = phold("a million LPs", 0.25, 2, lps=1_000_000, population=8)


def large_states(binary):
    """The models of benches/src/bin/workloads, each with what Time Warp should reach on it."""

    def workload(name, model, end, **parameters):
        return Workload(name, model, tuple(parameters.items()), end, end, binary)

    return [
        (workload("shop", "shop", 500), 0.9),
        (workload("plain maps", "plain-maps", 500), 0.5),
        (workload("store", "store", 1000), 0.5),
        (workload("tally", "tally", 10_000), 0.5),
        (workload("kit maps", "kit-maps", 200, work_ns=10_000), 1.6),
    ]
