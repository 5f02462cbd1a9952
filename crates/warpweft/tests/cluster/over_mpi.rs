//! `Cluster::mpi` under a real `mpirun`. Each test starts this binary again, as the ranks.

use std::process::{Command, Stdio};
use std::sync::Mutex;

use warpweft::{Cluster, Execution, Protocol, Time};

use crate::model::{Answer, Gossip};

/// Held while a job runs. Ranks poll, so jobs at once would starve each other.
static MACHINE: Mutex<()> = Mutex::new(());

/// In a rank, runs `program` and exits. Otherwise, returns the job's status and standard error.
fn mpirun(transport: &str, program: fn(Cluster)) -> (Option<i32>, String) {
    if std::env::var_os("OMPI_COMM_WORLD_RANK").is_some() {
        program(Cluster::mpi().unwrap());
        std::process::exit(0);
    }
    let _turn = MACHINE.lock();
    let flags = "-np 3 --quiet --allow-run-as-root --oversubscribe --bind-to none --timeout 200 \
                 --mca pml ob1 --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo --mca btl";
    let output = Command::new("mpirun")
        .args(flags.split_whitespace())
        .arg(transport)
        .arg(std::env::current_exe().unwrap())
        .args([
            "--exact",
            "--nocapture",
            std::thread::current().name().unwrap(),
        ])
        .stdin(Stdio::null())
        .output()
        .expect("mpirun should be installed");
    (
        output.status.code(),
        String::from_utf8_lossy(&output.stderr).into(),
    )
}

#[test]
fn events_from_no_bytes_to_more_than_one_message_holds_pass() {
    for transport in ["self,vader", "self,tcp"] {
        let (status, stderr) = mpirun(transport, |cluster| {
            let model = Gossip {
                sizes: &[0, 1, 4_000, 70_000, 1 << 20, 9 << 20],
                ..Gossip::new(6)
            };
            let end = Time::from_ticks(14);
            let mut expected = Answer::of_run(&mut model.sequentially(), end);
            expected.output.retain(|_| cluster.rank() == 0);
            for protocol in [Protocol::CmbFlush, Protocol::BoundedLag, Protocol::TimeWarp] {
                let mut simulation = model.on(&cluster, Execution::new(protocol));
                assert_eq!(Answer::of_run(&mut simulation, end), expected);
            }
            assert!(
                Cluster::mpi()
                    .unwrap_err()
                    .to_string()
                    .contains("only once")
            );
            eprintln!("agreed");
        });
        assert_eq!(
            (status, stderr.matches("agreed").count()),
            (Some(0), 3),
            "{stderr}"
        );
    }
}

#[test]
fn a_rank_that_returns_early_ends_the_job_with_one_message() {
    let (status, stderr) = mpirun("self,vader", |cluster| {
        if cluster.rank() != 1 {
            Gossip::new(6).on(&cluster, Execution::default());
        }
    });
    assert_eq!(
        (status, stderr.matches("error: ").count()),
        (Some(3), 1),
        "{stderr}"
    );
    assert!(stderr.contains("rank 1 is leaving the cluster while rank 0 is creating"));
}

#[test]
fn ranks_that_panic_end_the_job_with_one_message() {
    let (status, stderr) = mpirun("self,tcp", |cluster| {
        assert_eq!(cluster.rank(), 0);
        Gossip::new(6).on(&cluster, Execution::default());
    });
    assert_eq!(
        (status, stderr.matches("error: ").count()),
        (Some(3), 1),
        "{stderr}"
    );
    assert!(stderr.contains(": the program panicked"));
}
