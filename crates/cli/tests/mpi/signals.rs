//! One rank is killed, or asked to stop.

use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{Ended, Folder, answer};
use crate::{MACHINE, SHARED_MEMORY, TCP};

/// Starts a run with no end on three ranks, and once it is under way signals one that is not rank 0.
fn signal_a_rank(folder: &Folder, transport: &str, signal: Signal) -> Ended {
    let line = "warpweft run phold --set lps=64 --end inf --protocol time-warp \
                --checkpoint saved --checkpoint-every 2 --json";
    let _turn = MACHINE.lock();
    let mut mpirun = folder.mpirun(transport, &[(3, line)]);
    let mut job = mpirun
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    while !folder.path("saved").exists() {
        assert!(
            job.try_wait().unwrap().is_none(),
            "{:?}",
            job.wait_with_output()
        );
        std::thread::sleep(Duration::from_millis(10));
    }
    kill_process(rank_of(&job, 2), signal).unwrap();
    job.wait_with_output().unwrap().into()
}

fn rank_of(mpirun: &Child, rank: u32) -> Pid {
    let read = |path: String| std::fs::read_to_string(path).unwrap_or_default();
    let processes = std::fs::read_dir("/proc").unwrap();
    let mut ids = processes.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    let id = ids.find(|id: &i32| {
        read(format!("/proc/{id}/status")).contains(&format!("\nPPid:\t{}\n", mpirun.id()))
            && read(format!("/proc/{id}/environ"))
                .contains(&format!("OMPI_COMM_WORLD_RANK={rank}\0"))
    });
    id.and_then(Pid::from_raw)
        .expect("the rank is a child of mpirun")
}

#[test]
fn a_killed_rank_ends_the_job_and_the_last_checkpoint_is_whole() {
    for transport in [SHARED_MEMORY, TCP] {
        let folder = Folder::new();
        let ended = signal_a_rank(&folder, transport, Signal::KILL).with_status(128 + 9);
        assert!(
            ended.stdout.is_empty() && ended.stderr.contains("rank 2"),
            "{ended:#?}"
        );
        resumes_as_if_nothing_had_happened(&folder);
    }
}

#[test]
fn a_signal_to_one_rank_stops_them_all_with_a_checkpoint() {
    let folder = Folder::new();
    let ended = signal_a_rank(&folder, SHARED_MEMORY, Signal::TERM).with_status(130);
    assert_eq!(ended.json()["end_reason"], "interrupted");
    resumes_as_if_nothing_had_happened(&folder);
}

fn resumes_as_if_nothing_had_happened(folder: &Folder) {
    let resumed = folder.json("warpweft resume saved --end 20000 --protocol sequential");
    let expected = folder.json("warpweft run phold --set lps=64 --end 20000 --protocol sequential");
    assert_eq!(answer(&resumed), answer(&expected));
}
