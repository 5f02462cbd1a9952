"""The programs that are timed, and how each one's output is read."""

import contextlib
import json
import os
import re
import shlex
import signal
import subprocess
import tempfile
from dataclasses import dataclass, replace

PLACEHOLDERS = ("lps", "population", "remote", "lookahead", "end")
PLACEHOLDER = re.compile(r"\{(\w+)\}")
RESULT_LINE = re.compile(r"^events (\d+) seconds (\d+\.?\d*(?:[eE][-+]?\d+)?)\s*$", re.MULTILINE)


class RunError(Exception):
    """A run gave no usable figure."""


@dataclass(frozen=True)
class Sample:
    """One run. Only the engine reports the last three."""

    end: float
    events: int
    seconds: float
    digest: str | None = None
    peak_memory_bytes: int | None = None
    lps: int | None = None

    def __post_init__(self):
        if not (self.events > 0 and self.seconds > 0):
            raise RunError(f"it reported {self.events} events in {self.seconds} seconds")

    @property
    def rate(self):
        return self.events / self.seconds

    def end_for(self, seconds):
        """The end time that a run at this pace reaches in `seconds`."""
        return self.end * seconds / self.seconds


@dataclass(frozen=True)
class Engine:
    """The warpweft binary with some flags."""

    name: str
    # The binary, after its launcher if it has one.
    program: tuple[str, ...]
    flags: tuple[str, ...]
    traced: bool = False
    # How many busy programs run beside it.
    rivals: int = 0

    def but(self, *flags):
        return replace(self, name=f"{self.name} {' '.join(flags)}", flags=self.flags + flags)

    def command(self, workload, end):
        settings = [f"--set={key}={value}" for key, value in workload.parameters]
        run = ["run", workload.model, *settings, f"--end={end:.9g}", *self.flags, "--json"]
        return [*self.program[:-1], workload.binary or self.program[-1], *run]

    def run(self, workload, end, timeout):
        with tempfile.TemporaryDirectory(prefix="warpweft-bench-") as folder, busy(self.rivals):
            trace = ["--trace", os.path.join(folder, "trace.jsonl")] if self.traced else []
            output = capture(self.command(workload, end) + trace, timeout)
        try:
            report = json.loads(output)
            if report.get("predicted"):
                report["wall_seconds"] = report["predicted"]["seconds"]
            keys = ("events", "wall_seconds", "digest", "peak_memory_bytes", "lps")
            return Sample(end, *(report[key] for key in keys))
        except (ValueError, KeyError, TypeError) as cause:
            raise RunError(f"its output is not that of `run --json`: {cause!r}") from None


@dataclass(frozen=True)
class Outsider:
    """A bare loop or another simulator: a command that prints `events N seconds S`."""

    name: str
    template: tuple[str, ...]

    def command(self, workload, end):
        values = dict(workload.parameters, end=f"{end:.9g}")

        def value(placeholder):
            return str(values[placeholder[1]])

        return [PLACEHOLDER.sub(value, word) for word in self.template]

    def run(self, workload, end, timeout):
        results = RESULT_LINE.findall(capture(self.command(workload, end), timeout))
        if not results:
            raise RunError("it printed no line `events N seconds S`")
        events, seconds = results[-1]
        return Sample(end, int(events), float(seconds))


@contextlib.contextmanager
def busy(count):
    """Keeps `count` programs spinning."""
    loops = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(count)]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def capture(command, timeout):
    """Runs a command and returns what it printed. Nothing that it started outlives it."""
    try:
        process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
            process_group=0,
        )
    except OSError as cause:
        raise RunError(f"cannot start {command[0]}: {cause.strerror}") from None
    try:
        output, errors = process.communicate(timeout=timeout)
    except subprocess.TimeoutExpired:
        raise RunError(f"`{shlex.join(command)}` took over {timeout:g} s") from None
    finally:
        if process.returncode is None:
            stop(process)
    if process.returncode != 0:
        lines = [line for line in errors.splitlines() if line.strip("- ")]
        status = f"`{shlex.join(command)}` ended with status {process.returncode}"
        raise RunError(": ".join([status, " ".join(lines[-3:])]) if lines else status)
    return output


def stop(process):
    """Asks first, so that mpirun can end its ranks, which have process groups of their own."""
    for request in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            os.killpg(process.pid, request)
            process.communicate(timeout=5)
            return
