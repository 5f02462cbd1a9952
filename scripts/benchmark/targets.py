"""The rows of the benchmark, in groups, and what each should reach."""

from dataclasses import dataclass

from . import workloads
from .workloads import CLASSIC, DENSE, STANDARD, TIGHT, WORK, WORK_ZERO, Workload

CONSERVATIVE = ("bounded-lag", "cmb-flush", "cmb-demand", "cmb-carrier", "cmb")
FIXED = ("sequential", *CONSERVATIVE, "time-warp", "bounded-time-warp")


@dataclass(frozen=True)
class Ratio:
    """The rate of the fastest of `ours` over that of the fastest of `theirs`."""

    what: str
    workload: Workload
    ours: list
    theirs: list
    # None for a row that only informs.
    least: float | None = None
    # If set, the two fastest then meet again, in runs of this many times `--seconds`.
    stretch: float | None = None


@dataclass(frozen=True)
class Rate:
    """Committed events a second."""

    what: str
    workload: Workload
    runner: object
    least: float | None = None


@dataclass(frozen=True)
class Memory:
    """The process's peak resident bytes for each LP, from one run."""

    what: str
    workload: Workload
    runner: object
    most: float


@dataclass(frozen=True)
class Skipped:
    """A row that needs an option that was not given."""

    what: str
    workload_name: str
    needs: str


def sequential(programs):
    ours = [programs.engine("sequential")]
    for workload, least in zip(STANDARD, (1.5, 1.5, 8, 0.75)):
        yield Ratio("sequential ÷ heap loop", workload, ours, [programs.loop("heap")], least)
    for workload in STANDARD:
        yield Ratio("sequential ÷ calendar loop", workload, ours, [programs.loop("calendar")])


def conservative(programs):
    ours = [programs.engine(protocol) for protocol in CONSERVATIVE]
    base = [programs.engine("sequential")]
    for workload, least in zip(STANDARD, (1.5, None, 1.5, None)):
        yield Ratio("best conservative ÷ sequential", workload, ours, base, least)
    # Under this much work the variants of CMB are alike, so one stands for all.
    yield Ratio("best conservative ÷ sequential", WORK, ours[:2], base, 1.85)
    for workload in STANDARD:
        yield Ratio("best conservative ÷ window loop", workload, ours, [programs.loop("window")])


def time_warp(programs):
    ours, base = [programs.engine("time-warp")], [programs.engine("sequential")]
    for workload, least in [*zip(STANDARD, (1.1, None, None, None)), (WORK_ZERO, 1.7)]:
        yield Ratio("time-warp ÷ sequential", workload, ours, base, least)


def speculation(programs):
    ours, base = [programs.engine("time-warp")], [programs.engine("sequential")]
    rows = [(workloads.ZERO, 1), (workloads.REMOTE, 0.8), (workloads.PCS, 1.4)]
    for workload, least in [*rows, (workloads.EPIDEMIC, 1.5)]:
        yield Ratio("time-warp ÷ sequential", workload, ours, base, least)
        yield Ratio("auto ÷ sequential", workload, [programs.engine("auto")], base, 0.95)
    bounded = [programs.engine("bounded-time-warp")]
    yield Ratio("bounded-time-warp ÷ sequential", workloads.WIDE, bounded, base)
    what = "time-warp ÷ the better of ROOT-Sim and Devastator"
    if theirs := programs.peers_named("rootsim-2") + programs.peers_named("devastator-2"):
        yield Ratio(what, workloads.REMOTE, ours, theirs, 8)
    else:
        yield Skipped(what, workloads.REMOTE.name, "--peer devastator-2=...")


def large_states(programs):
    ours, base = [programs.engine("time-warp")], [programs.engine("sequential")]
    theirs = [programs.engine(protocol) for protocol in CONSERVATIVE[:2]]
    for workload, least in workloads.large_states(programs.workloads):
        if least < 1:
            yield Ratio("time-warp ÷ best conservative", workload, ours, theirs, least)
        else:
            yield Ratio("time-warp ÷ sequential", workload, ours, base, least)
        yield Ratio("auto ÷ sequential", workload, [programs.engine("auto")], base, 0.95)


def links(programs):
    for protocol in ("sequential", "time-warp"):
        what, listed = f"{protocol}: listed links ÷ all pairs", programs.engine(protocol)
        all_pairs = listed.but("--set=all_pairs=true")
        yield Ratio(what, workloads.EPIDEMIC, [listed], [all_pairs], 1 / 1.15)


def contention(programs):
    for launcher in ((), ("nice",)):
        base = programs.crowded("sequential", launcher)
        for protocol in ("bounded-lag", "cmb-flush", "time-warp", "auto"):
            ours = programs.crowded(protocol, launcher)
            yield Ratio(f"{ours.name} ÷ sequential", workloads.BRIEF, [ours], [base], 0.5)


def prediction(programs):
    base = [programs.engine("sequential")]
    for protocol in ("bounded-lag", "cmb-flush", "time-warp"):
        real = programs.engine(protocol)
        predicted = real.but("--simulate-cores", "2")
        for workload in (TIGHT, workloads.ZERO, workloads.PCS, CLASSIC, DENSE, STANDARD[2], WORK):
            if protocol == "time-warp" or workload != workloads.ZERO:
                yield Ratio(f"{protocol} ÷ sequential", workload, [real], base)
                yield Ratio(f"{protocol}: predicted ÷ measured", workload, [predicted], [real])


def many_cores(programs):
    for protocol, least in (("bounded-lag", 45), ("cmb-flush", 45), ("time-warp", 35)):
        ours = programs.engine(protocol, workers=64).but("--simulate-cores", "64")
        what = f"{protocol}: predicted on 64 cores ÷ sequential"
        yield Ratio(what, workloads.MILLION, [ours], [programs.engine("sequential")], least)


def baseline(programs):
    base = [programs.engine("sequential")]
    for protocol in ("sequential", "bounded-lag", "cmb-flush", "time-warp"):
        what, ours = f"{protocol} ÷ baseline", [programs.engine(protocol)]
        if not programs.options.baseline:
            yield Skipped(what, "standard", "--baseline")
            continue
        # With a quarter of an event in a lookahead, a conservative protocol has nothing to show.
        for workload in STANDARD[: 3 if protocol in CONSERVATIVE else 4]:
            yield Ratio(what, workload, ours, [programs.baseline(protocol)], 0.95)
            if ours != base:
                yield Ratio(f"{protocol} ÷ sequential", workload, ours, base)


def peers(programs):
    what, rootsim = "time-warp ÷ ROOT-Sim on 2 threads", programs.peers_named("rootsim-2")
    for workload, least in [(CLASSIC, 8), (DENSE, 4), (TIGHT, 1.2)]:
        if rootsim:
            yield Ratio(what, workload, [programs.engine("time-warp")], rootsim, least)
        else:
            yield Skipped(what, workload.name, "--peer rootsim-2=...")
    ours = [programs.engine(protocol) for protocol in FIXED]
    for workload, least in zip(STANDARD, (10, 7, 10, None)):
        yield Ratio("our best ÷ best peer", workload, ours, programs.peers(), least)


def state_saving(programs):
    what, adaptive = "adaptive state saving ÷ saving at every event", programs.engine("time-warp")
    for workload in (workloads.STATE, workloads.STATE_ZERO):
        yield Ratio(what, workload, [adaptive], [adaptive.but("--state-interval", "1")], 3)


def airport(programs):
    what, folder = "best on 2 workers ÷ sequential", programs.options.airports
    if folder:
        base, *parallel = (programs.engine(protocol) for protocol in FIXED)
        yield Ratio(what, workloads.airport(folder), parallel, [base], 1.4)
    else:
        yield Skipped(what, "airport", "--airports")


def workers(programs):
    for protocol in ("bounded-lag", "cmb-flush", "time-warp"):
        what = f"{protocol}: 8 workers ÷ 2 workers"
        two, eight = programs.engine(protocol), programs.engine(protocol, workers=8)
        yield Ratio(what, CLASSIC, [eight], [two], 0.5)
        what = f"{protocol}: 8 workers on 8 threads ÷ 2 workers"
        yield Ratio(what, CLASSIC, [eight.but("--threads", "8")], [two], 0.5)


def memory(programs):
    for protocol in ("sequential", "bounded-lag", "time-warp", "auto"):
        yield Memory(f"{protocol}: bytes per LP", workloads.HUGE, programs.engine(protocol), 200)


def trace(programs):
    for protocol in ("sequential", "time-warp"):
        yield Rate(f"{protocol}: events traced a second", CLASSIC, programs.traced(protocol), 2e6)


def rebalancing(programs):
    for protocol in ("bounded-lag", "time-warp"):
        what = f"{protocol}: rebalancing ÷ fixed blocks"
        plain = programs.engine(protocol)
        blocks = plain.but("--partition", "block")
        yield Ratio(what, workloads.HOT_SPOT, [blocks.but("--rebalance")], [blocks], 1.4)
        # PHOLD's default partition is blocks too, so the runs of other groups serve here.
        for workload in (WORK, CLASSIC):
            yield Ratio(what, workload, [plain.but("--rebalance")], [plain], 0.97)


def auto(programs):
    what, folder = "auto ÷ best fixed protocol", programs.options.airports
    fixed = [programs.engine(protocol) for protocol in ("sequential", *CONSERVATIVE[:2], "time-warp")]
    for workload in [*STANDARD, WORK_ZERO, workloads.LONG_EPIDEMIC, *([workloads.airport(folder)] if folder else [])]:
        # A margin over 3 s, as the end time comes from an estimate of the rate.
        yield Ratio(what, workload, [programs.engine("auto")], fixed, 0.9, stretch=3.3)
    if not folder:
        yield Skipped(what, "airport", "--airports")


def mpi(programs):
    ross = programs.peers_named("ross-2")
    for protocol in ("bounded-lag", "time-warp"):
        for against, theirs, least in [
            ("2 threads", [programs.engine(protocol)], 0.7),
            ("ROSS on 2 ranks", ross, 8),
        ]:
            what = f"{protocol}: 2 ranks ÷ {against}"
            if not programs.options.mpi_binary:
                yield Skipped(what, CLASSIC.name, "--mpi-binary")
            elif not theirs:
                yield Skipped(what, CLASSIC.name, "--peer ross-2=...")
            else:
                yield Ratio(what, CLASSIC, [programs.on_two_ranks(protocol)], theirs, least)


GROUPS = {
    "sequential": sequential,
    "conservative": conservative,
    "time-warp": time_warp,
    "speculation": speculation,
    "large-states": large_states,
    "links": links,
    "contention": contention,
    "prediction": prediction,
    "many-cores": many_cores,
    "baseline": baseline,
    "peers": peers,
    "state-saving": state_saving,
    "airport": airport,
    "workers": workers,
    "memory": memory,
    "trace": trace,
    "rebalancing": rebalancing,
    "auto": auto,
    "mpi": mpi,
}
