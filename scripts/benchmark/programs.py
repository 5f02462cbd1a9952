"""Builds the programs of this repository, each when it is first needed."""

import json
import subprocess
from functools import cached_property
from pathlib import Path

from .runners import PLACEHOLDERS, Engine, Outsider

ROOT = Path(__file__).resolve().parents[2]
PHOLD_ARGUMENTS = tuple(f"{{{name}}}" for name in PLACEHOLDERS)


class BuildError(Exception):
    """Cargo could not build a program."""


class Programs:
    """Makes the runners, from the command line's options."""

    def __init__(self, options):
        self.options = options

    def engine(self, protocol, workers=2):
        flags = ("--protocol", protocol)
        if protocol != "sequential":
            flags += ("--workers", str(workers))
        name = protocol if workers == 2 else f"{protocol} --workers {workers}"
        return Engine(name, (self._warpweft,), flags)

    def baseline(self, protocol):
        ours = self.engine(protocol)
        return Engine(f"baseline {ours.name}", (str(self.options.baseline),), ours.flags)

    def traced(self, protocol):
        plain = self.engine(protocol)
        return Engine(f"{plain.name} --trace", plain.program, plain.flags, traced=True)

    def crowded(self, protocol, launcher):
        plain = self.engine(protocol)
        name = " ".join((*launcher, plain.name, "beside two busy loops"))
        return Engine(name, (*launcher, *plain.program), plain.flags, rivals=2)

    def on_two_ranks(self, protocol):
        program = (*self.options.mpirun, "-np", "2", str(self.options.mpi_binary))
        return Engine(f"{protocol} on 2 ranks", program, ("--protocol", protocol, "--workers", "1"))

    def loop(self, name):
        return Outsider(f"{name} loop", (self._yardstick, name, *PHOLD_ARGUMENTS))

    def peers(self):
        """NeXosim, and the peers that the user gave."""
        nexosim = [
            Outsider(f"nexosim-{threads}", (self._nexosim, threads, *PHOLD_ARGUMENTS))
            for threads in ("1", "2")
        ]
        return nexosim + self.options.peer

    def peers_named(self, name):
        """The user's peers called `name` or `name-VARIANT`."""
        return [peer for peer in self.options.peer if f"{peer.name}-".startswith(f"{name}-")]

    @cached_property
    def _warpweft(self):
        return str(self.options.binary or build("warpweft"))

    @cached_property
    def workloads(self):
        return build("workloads", more=("-p", "warpweft-benches", "--features", "workloads"))

    @cached_property
    def _yardstick(self):
        return build("yardstick", package="yardstick")

    @cached_property
    def _nexosim(self):
        return build("nexosim-phold", package="nexosim")


def build(binary, package=None, more=()):
    """Builds a binary of the workspace, or of a package in benches/, and returns its path."""
    command = ["cargo", "build", "--release", "--bin", binary, *more]
    if package:
        command += ["--manifest-path", f"benches/{package}/Cargo.toml"]
        command += ["--target-dir", f"target/{package}"]
    command.append("--message-format=json-render-diagnostics")
    try:
        cargo = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True)
    except (OSError, subprocess.CalledProcessError) as cause:
        raise BuildError(f"cannot build {binary}: {cause}") from None
    paths = [json.loads(line).get("executable") for line in cargo.stdout.splitlines()]
    return [path for path in paths if path][-1]
