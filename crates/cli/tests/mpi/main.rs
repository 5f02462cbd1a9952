//! The command line under a launcher. With the `mpi` feature, these tests need Open MPI's `mpirun`.
#![cfg(unix)]

#[cfg(feature = "mpi")]
mod failures;
mod launcher;
#[cfg(feature = "mpi")]
mod runs;
#[cfg(all(feature = "mpi", target_os = "linux"))]
mod signals;
#[expect(dead_code)]
#[path = "../cli/support.rs"]
mod support;

use std::process::Command;
use std::sync::Mutex;

use support::{Ended, Folder};

const SHARED_MEMORY: &str = "self,vader";
#[cfg(feature = "mpi")]
const TCP: &str = "self,tcp";

/// Held while a job runs. Ranks poll, so jobs at once would starve each other.
static MACHINE: Mutex<()> = Mutex::new(());

impl Folder {
    /// `mpirun` with each command line on its number of ranks.
    fn mpirun(&self, transport: &str, parts: &[(u32, &str)]) -> Command {
        let flags = "--allow-run-as-root --oversubscribe --bind-to none --timeout 200 \
                     --mca odls_base_sigkill_timeout 0 --mca pml ob1 \
                     --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo --mca btl";
        let mut mpirun = Command::new("mpirun");
        mpirun.args(flags.split_whitespace()).arg(transport);
        for (place, (ranks, line)) in parts.iter().enumerate() {
            let rank = self.command(line);
            mpirun.args((place > 0).then_some(":"));
            mpirun.args(["-np", &ranks.to_string()]);
            mpirun.arg(rank.get_program()).args(rank.get_args());
        }
        mpirun.current_dir(self.path("."));
        mpirun.stdin(std::process::Stdio::null());
        mpirun
    }

    fn launch(&self, transport: &str, parts: &[(u32, &str)]) -> Ended {
        let _turn = MACHINE.lock();
        // Quiet, so that all that is printed comes from the ranks.
        let output = self
            .mpirun(transport, parts)
            .env("OMPI_MCA_orte_execute_quiet", "1")
            .output();
        output.expect("mpirun should be installed").into()
    }
}

impl Ended {
    /// Asserts that the job ended with `status` and printed only one error, which holds `cause`.
    #[track_caller]
    fn says_once(self, status: i32, cause: &str) {
        let ended = self.with_status(status);
        let errors: Vec<_> = ended
            .stderr
            .lines()
            .filter(|line| line.starts_with("error: "))
            .collect();
        let is_as_expected = matches!(errors[..], [error] if error.contains(cause));
        assert!(
            is_as_expected && ended.stdout.is_empty(),
            "{cause}\n{ended:#?}"
        );
    }
}
