//! Tokens circle a ring of LPs that is spread over the ranks of an MPI job.
//!
//! `cargo build --features mpi --example cluster && mpirun -np 2 target/debug/examples/cluster`

use warpweft::{
    Cluster, Context, Error, Execution, LpId, Model, Protocol, Seeds, Simulation, Topology,
};

struct Ring(u32);

impl Model for Ring {
    type State = u64;
    type Event = ();

    fn topology(&self) -> Topology {
        let mut ring = Topology::new(self.0);
        for lp in 0..self.0 {
            ring.link(LpId(lp), LpId((lp + 1) % self.0), 1.0);
        }
        ring
    }

    fn init(&self, context: &mut Context<'_, ()>) -> u64 {
        context.schedule(0.0, ());
        0
    }

    fn handle(&self, visits: &mut u64, _: &(), context: &mut Context<'_, ()>) {
        *visits += 1;
        context.send(LpId((context.lp().0 + 1) % self.0), 1.0, ());
    }
}

fn main() -> Result<(), Error> {
    let (model, cluster) = (Ring(1000), Cluster::mpi()?);
    let execution = Execution::new(Protocol::BoundedLag);
    let mut simulation = Simulation::distributed(&model, Seeds::new(1), execution, &cluster)?;
    let summary = simulation.run_until(100.0)?;
    if cluster.rank() == 0 {
        println!("{} events, digest {}", summary.events, summary.digest);
    }
    Ok(())
}
