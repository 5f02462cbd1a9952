//! What goes wrong on one rank is an error on all, or ends the job. Nobody is left waiting.

use std::io;

use warpweft::{
    Cluster, Error, Execution, Interest, Observer, Output, Partition, Protocol, Seeds, Simulation,
    Time,
};

use crate::job::{last_words, on_ranks};
use crate::model::{END, Flaw, Gossip};

fn time_warp() -> Execution {
    Execution::new(Protocol::TimeWarp)
}

/// The error that `program` gives, which must be the same on three ranks.
#[track_caller]
fn common_error<T>(
    program: impl Fn(&Cluster) -> Result<T, Error> + Send + Sync + 'static,
) -> String {
    let errors = on_ranks(3, move |cluster| {
        program(cluster).err().map(|error| error.to_string())
    });
    assert!(errors.iter().all(|error| *error == errors[0]), "{errors:?}");
    errors[0].clone().expect("there should be an error")
}

#[test]
fn a_failing_event_gives_the_sequential_error_and_output_under_every_protocol() {
    let failure = |mut simulation: Simulation<'_, Gossip>| {
        let mut output = Vec::<Output>::new();
        let error = simulation.run_observed(Time::MAX, &mut output).unwrap_err();
        (error.to_string(), output)
    };
    for (flaw, workers) in [(Flaw::Fails, 1), (Flaw::Panics, 2)] {
        let expected = failure(Gossip::flawed(flaw).sequentially());
        for &protocol in Protocol::ALL {
            let execution = Execution::new(protocol).workers(workers);
            let failures = on_ranks(3, move |cluster| {
                failure(Gossip::flawed(flaw).on(cluster, execution.clone()))
            });
            assert_eq!(failures[0], expected, "{protocol}");
            assert!(failures.iter().all(|(error, _)| *error == expected.0));
        }
    }
}

#[test]
fn of_failures_in_init_every_rank_reports_the_least_lp() {
    let error = common_error(|cluster| {
        let execution = time_warp().partition(Partition::RoundRobin);
        let model = Gossip::flawed(Flaw::FailsInInit);
        Simulation::distributed(&model, Seeds::default(), execution, cluster).map(drop)
    });
    assert_eq!(error, "LP 5 failed in init: struck dumb");
}

#[test]
fn ranks_that_differ_in_a_setting_are_refused() {
    type Settings = (u32, u64, Execution, f64);
    type Change = fn(&mut Settings);
    let cases: [(&str, Change); 7] = [
        ("model", |settings| settings.0 = 9),
        ("seeds", |settings| settings.1 = 2),
        ("execution", |settings| {
            settings.2 = Execution::new(Protocol::Cmb)
        }),
        ("execution", |settings| settings.2 = time_warp().workers(2)),
        ("execution", |settings| settings.2 = time_warp().window(3.0)),
        ("execution", |settings| {
            settings.2 = time_warp().partition(Partition::RoundRobin)
        }),
        ("end time", |settings| settings.3 = 6.0),
    ];
    for (what, change) in cases {
        let error = common_error(move |cluster| {
            let mut settings = (8, 1, time_warp(), 5.0);
            if cluster.rank() == 2 {
                change(&mut settings);
            }
            let (lps, seed, execution, end) = settings;
            Simulation::distributed(&Gossip::new(lps), Seeds::new(seed), execution, cluster)?
                .run_until(end)
        });
        let start = format!("the ranks differ in their {what}: rank 0 has ");
        assert!(
            error.starts_with(&start) && error.contains("and rank 2 has"),
            "{error}"
        );
    }
}

#[test]
fn a_setting_that_is_bad_on_one_rank_is_an_error_on_all() {
    let error = common_error(|cluster| {
        let execution = time_warp().threads(u32::from(cluster.rank() != 1));
        Simulation::distributed(&Gossip::new(8), Seeds::default(), execution, cluster).map(drop)
    });
    assert_eq!(error, "there must be at least one thread");
}

#[test]
fn a_rank_that_runs_out_of_memory_stops_them_all() {
    let error = common_error(|cluster| {
        let model = Gossip::new(8);
        let mut simulation = model.on(cluster, time_warp());
        let limit = if cluster.rank() == 1 {
            1 << 20
        } else {
            1 << 50
        };
        simulation.reconfigure(time_warp().memory_limit(limit))?;
        simulation.run()
    });
    assert!(error.ends_with("over the limit of 1 MiB"), "{error}");
}

/// Does something bad with the first line after time 5.
struct Unreliable(fn() -> io::Result<()>);

impl Observer for Unreliable {
    fn interest(&self) -> Interest {
        Interest::OUTPUT
    }

    fn output(&mut self, output: &Output) -> io::Result<()> {
        if output.time.ticks() > 5 {
            self.0()
        } else {
            Ok(())
        }
    }
}

#[test]
fn output_that_rank_0_cannot_write_stops_them_all() {
    let error = common_error(|cluster| {
        let mut observer = Unreliable(|| Err(io::Error::other("the disk is full")));
        let model = Gossip::new(8);
        model
            .on(cluster, time_warp())
            .run_observed(Time::MAX, &mut observer)
    });
    assert_eq!(error, "the disk is full");
}

#[test]
fn a_panic_outside_a_handler_ends_the_job() {
    let message = last_words(3, |cluster| {
        let model = Gossip::new(8);
        let mut simulation = model.on(cluster, time_warp().workers(2));
        drop(simulation.run_observed(Time::MAX, &mut Unreliable(|| panic!("deaf"))));
    });
    assert_eq!(
        message,
        "rank 0: a worker panicked outside any handler: deaf"
    );

    let message = last_words(3, |cluster| {
        Gossip::flawed(Flaw::PanicsInResults)
            .on(cluster, time_warp())
            .results();
    });
    assert_eq!(
        message,
        "rank 0: the model panicked outside a handler: hearsay"
    );
}

#[test]
fn an_event_that_cannot_be_encoded_ends_the_job() {
    let message = last_words(3, |cluster| {
        let model = Gossip::flawed(Flaw::SendsTheUnspeakable);
        drop(model.on(cluster, time_warp().workers(2)).run());
    });
    assert!(
        message.contains("a value cannot pass between ranks"),
        "{message}"
    );
}

#[test]
fn a_rank_that_panics_ends_the_job() {
    let message = last_words(4, |cluster| {
        let model = Gossip::new(8);
        let mut simulation = model.on(cluster, time_warp());
        assert!(cluster.rank() != 3, "on purpose");
        drop(simulation.run());
    });
    assert_eq!(message, "rank 3: the program panicked");
}

#[test]
fn a_rank_that_panics_ends_the_job_though_rank_0_never_listens() {
    let message = last_words(3, |cluster| {
        while cluster.rank() == 0 {
            std::thread::park();
        }
        assert!(cluster.rank() != 2, "on purpose");
    });
    assert_eq!(message, "rank 2: the program panicked");
}

#[test]
fn a_rank_that_returns_early_ends_the_job() {
    let without = |leaver| {
        last_words(3, move |cluster| {
            if cluster.rank() != leaver {
                Gossip::new(8).on(cluster, time_warp());
            }
        })
    };
    assert_eq!(
        without(2),
        "rank 2 is leaving the cluster while rank 0 is creating a simulation: \
         every rank must make the same calls in the same order"
    );
    assert!(without(0).contains("is creating a simulation while rank 0 is leaving the cluster"));
}

#[test]
fn a_call_that_only_one_rank_makes_ends_the_job() {
    type Call = fn(&Simulation<'_, Gossip>);
    let calls: [(&str, Call); 3] = [
        ("asking for results", |simulation| {
            drop(simulation.results())
        }),
        ("taking a snapshot", |simulation| _ = simulation.snapshot()),
        ("saving a checkpoint", |simulation| {
            drop(simulation.save(io::sink(), ().into()))
        }),
    ];
    for (activity, call) in calls {
        for caller in [0, 3] {
            let message = last_words(4, move |cluster| {
                let model = Gossip::new(8);
                let mut simulation = model.on(cluster, time_warp());
                if cluster.rank() == caller {
                    call(&simulation);
                }
                drop(simulation.run_until(END));
            });
            assert!(
                message.contains(&format!("rank {caller} is {activity}")),
                "{message}"
            );
        }
    }
}
