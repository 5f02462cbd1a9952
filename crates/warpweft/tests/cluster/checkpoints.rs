//! A checkpoint does not depend on the number of ranks.

use warpweft::{Checkpoint, Error, Execution, Protocol, Simulation, Value};

use crate::job::{RECEIVED, on_ranks};
use crate::model::{Answer, END, Gossip};

const LPS: u32 = 14;

fn saved_at(time: f64, mut simulation: Simulation<'_, Gossip>) -> Vec<u8> {
    let mut bytes = Vec::new();
    simulation.run_until(time).unwrap();
    simulation.save(&mut bytes, Value::Null).unwrap();
    bytes
}

fn resumed_on(ranks: u32, bytes: Vec<u8>, execution: Execution) -> Vec<Answer> {
    on_ranks(ranks, move |cluster| {
        let (model, checkpoint) = (Gossip::new(LPS), Checkpoint::read(&bytes[..]).unwrap());
        let restored =
            Simulation::restore_distributed(&model, &checkpoint, execution.clone(), cluster);
        assert!(model.initialised.lock().unwrap().is_empty());
        Answer::of_run(&mut restored.unwrap(), END)
    })
}

/// The sequential answer, with the output from time 10 on.
fn expected() -> Answer {
    let model = Gossip::new(LPS);
    let mut simulation = model.sequentially();
    simulation.run_until(10.0).unwrap();
    Answer::of_run(&mut simulation, END)
}

#[test]
fn one_written_on_four_ranks_resumes_on_two_on_five_and_with_no_cluster() {
    let mut files = on_ranks(4, |cluster| {
        saved_at(
            10.0,
            Gossip::new(LPS).on(cluster, Execution::new(Protocol::TimeWarp)),
        )
    });
    let bytes = files.remove(0);
    assert!(files.iter().all(Vec::is_empty));
    for (ranks, protocol) in [(2, Protocol::BoundedLag), (5, Protocol::CmbFlush)] {
        let answers = resumed_on(ranks, bytes.clone(), Execution::new(protocol).workers(2));
        expected().is_given_by(answers, protocol.name());
    }
    let (model, checkpoint) = (Gossip::new(LPS), Checkpoint::read(&bytes[..]).unwrap());
    let mut alone = Simulation::restore(&model, &checkpoint, Execution::default()).unwrap();
    assert_eq!(Answer::of_run(&mut alone, END), expected());
}

#[test]
fn one_written_with_no_cluster_resumes_on_three_ranks() {
    let bytes = saved_at(10.0, Gossip::new(LPS).sequentially());
    expected().is_given_by(resumed_on(3, bytes, Execution::new(Protocol::TimeWarp)), "");
}

#[test]
fn ranks_that_resume_different_checkpoints_are_refused() {
    let errors = on_ranks(2, |cluster| {
        let model = Gossip::new(LPS);
        let bytes = saved_at(f64::from(10 + cluster.rank()), model.sequentially());
        let checkpoint = Checkpoint::read(&bytes[..]).unwrap();
        Simulation::restore_distributed(&model, &checkpoint, Execution::default(), cluster).err()
    });
    for error in errors.into_iter().map(Option::unwrap) {
        assert!(
            error
                .to_string()
                .starts_with("the ranks differ in their checkpoint")
        );
    }
}

#[test]
fn a_checkpoint_that_rank_0_cannot_write_is_an_error_on_all_and_the_run_can_go_on() {
    let answers = on_ranks(3, |cluster| {
        let model = Gossip::new(LPS);
        let mut simulation = model.on(cluster, Execution::new(Protocol::BoundedLag));
        simulation.run_until(10.0).unwrap();
        let full_disk = &mut [0; 10][..];
        assert!(matches!(
            simulation.save(full_disk, Value::Null),
            Err(Error::Io(_))
        ));
        Answer::of_run(&mut simulation, END)
    });
    expected().is_given_by(answers, "");
}

#[test]
fn ranks_write_their_own_parts_of_a_file_and_damage_to_any_part_is_found() {
    // Each rank's part spans several blocks.
    const MANY: u32 = 12_000;
    let file = tempfile::NamedTempFile::new().unwrap();
    let path = file.path().to_owned();
    let streamed = on_ranks(3, move |cluster| {
        let model = Gossip::new(MANY);
        let execution = Execution::new(Protocol::BoundedLag).partition(warpweft::Partition::Block);
        let mut simulation = model.on(cluster, execution);
        simulation.run_until(1.0).unwrap();
        simulation.save_draft(&path, Value::Null).unwrap();
        saved_at(1.0, simulation)
    });
    let bytes = std::fs::read(file.path()).unwrap();
    assert!(
        bytes.len() > 3 * 3 * (64 << 10) && bytes == streamed[0],
        "{} bytes",
        bytes.len()
    );

    let resume = |ranks| {
        let path = file.path().to_owned();
        let digests = on_ranks(ranks, move |cluster| {
            let checkpoint = Checkpoint::open(std::fs::File::open(&path).unwrap())?;
            let (model, execution) = (Gossip::new(MANY), Execution::new(Protocol::BoundedLag));
            let restored = Simulation::restore_distributed(&model, &checkpoint, execution, cluster);
            Ok::<_, Error>(restored?.run_until(2.0)?.digest)
        });
        Vec::from_iter(
            digests
                .into_iter()
                .map(|digest| digest.map_err(|error| error.to_string())),
        )
    };
    let expected = Gossip::new(MANY)
        .sequentially()
        .run_until(2.0)
        .unwrap()
        .digest;
    for ranks in [2, 4] {
        assert_eq!(resume(ranks), vec![Ok(expected); ranks as usize]);
    }
    for place in [
        40,
        bytes.len() / 6,
        bytes.len() / 2,
        bytes.len() - 100,
        bytes.len() - 1,
    ] {
        let mut damaged = bytes.clone();
        damaged[place] ^= 4;
        std::fs::write(file.path(), damaged).unwrap();
        for outcome in resume(2) {
            assert!(outcome.unwrap_err().contains("damaged"), "byte {place}");
        }
    }
}

/// Counts what is written, and the most by which what its rank has received was ahead of that.
#[derive(Default)]
struct Gauge {
    written: usize,
    most_held: usize,
}

impl std::io::Write for Gauge {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let held = RECEIVED.get().saturating_sub(self.written);
        self.most_held = self.most_held.max(held);
        self.written += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

#[test]
fn rank_0_takes_no_part_in_until_it_has_written_the_one_before() {
    const RANKS: u32 = 8;
    let gauges = on_ranks(RANKS, |cluster| {
        let (model, mut gauge) = (Gossip::new(1000 * RANKS), Gauge::default());
        let execution = Execution::new(Protocol::BoundedLag).partition(warpweft::Partition::Block);
        let simulation = model.on(cluster, execution);
        RECEIVED.set(0);
        simulation.save(&mut gauge, Value::Null).unwrap();
        (gauge.most_held, gauge.written)
    });
    // Its own part is written first, and was not received.
    let (most_held, part) = (gauges[0].0, gauges[0].1 / RANKS as usize);
    assert!(
        most_held < part / 2,
        "{most_held} bytes, in parts of {part}"
    );
}
