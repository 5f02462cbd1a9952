//! Random nets against the exact solution of their Markov chains.

use crate::random_nets::{Marking, RandomNet, Settled};
use crate::sketch::*;

const END: f64 = 4.0;
const RUNS: u64 = 500;

/// The chain over tangible markings.
#[derive(Default)]
struct Chain {
    markings: Vec<Marking>,
    /// From, to and rate.
    jumps: Vec<(usize, usize, f64)>,
    /// For each marking, how fast firings of each transition accrue in it.
    firing_rates: Vec<Vec<f64>>,
}

impl Chain {
    fn index(&mut self, marking: &Marking) -> usize {
        let known = self.markings.iter().position(|other| other == marking);
        known.unwrap_or_else(|| {
            self.markings.push(marking.clone());
            self.markings.len() - 1
        })
    }

    fn explore(net: &RandomNet, start: &Settled) -> Option<Self> {
        let mut chain = Self::default();
        chain.markings.extend(start.markings.keys().cloned());
        while let Some(marking) = chain.markings.get(chain.firing_rates.len()) {
            let mut rates = vec![0.0; net.rules.len()];
            for step in net.steps(marking).1 {
                let settled = net.settle(&step.next, &|enabled| enabled)?;
                rates[step.transition] += step.intensity;
                for (rate, firings) in rates.iter_mut().zip(&settled.firings) {
                    *rate += step.intensity * firings;
                }
                for (next, chance) in &settled.markings {
                    let jump = (
                        chain.firing_rates.len(),
                        chain.index(next),
                        step.intensity * chance,
                    );
                    chain.jumps.push(jump);
                }
            }
            chain.firing_rates.push(rates);
        }
        Some(chain)
    }

    /// The expected time in each marking before `END`, by uniformisation.
    fn sojourns(&self, start: &Settled) -> Vec<f64> {
        let mut exits = vec![0.0; self.markings.len()];
        self.jumps
            .iter()
            .for_each(|&(from, _, rate)| exits[from] += rate);
        let pace = exits.into_iter().fold(1.0, f64::max);
        let chance_of = |marking| start.markings.get(marking).copied().unwrap_or(0.0);
        let mut chances: Vec<f64> = self.markings.iter().map(chance_of).collect();
        let mut sojourns = vec![0.0; chances.len()];
        let mut poisson = (-pace * END).exp();
        assert!(poisson > 0.0);
        let (mut ticks, mut tail) = (0.0, 1.0 - poisson);
        while tail > 1e-10 {
            for (sojourn, chance) in sojourns.iter_mut().zip(&chances) {
                *sojourn += chance * tail / pace;
            }
            let before = chances.clone();
            for &(from, to, rate) in &self.jumps {
                chances[from] -= before[from] * rate / pace;
                chances[to] += before[from] * rate / pace;
            }
            ticks += 1.0;
            poisson *= pace * END / ticks;
            tail -= poisson;
        }
        sojourns
    }
}

/// Each result's JSON pointer and expected value. `None` if the net has a loop, or is trivial.
pub fn exact(net: &RandomNet) -> Option<Vec<(String, f64)>> {
    let start = net.settle(&net.initial, &|enabled| enabled)?;
    let chain = Chain::explore(net, &start).filter(|chain| chain.markings.len() >= 8)?;
    let sojourns = chain.sojourns(&start);
    let average = |value: &dyn Fn(usize) -> f64| {
        (0..sojourns.len())
            .map(|i| sojourns[i] * value(i))
            .sum::<f64>()
            / END
    };
    let tokens = |state: usize, place: usize| f64::from(chain.markings[state][place]);
    let mut expected = vec![("/measure".into(), average(&|i| tokens(i, 0) * tokens(i, 1)))];
    for place in 0..net.initial.len() {
        expected.push((format!("/places/p{place}"), average(&|i| tokens(i, place))));
    }
    for (t, at_start) in start.firings.iter().enumerate() {
        let throughput = at_start / END + average(&|i| chain.firing_rates[i][t]);
        expected.push((format!("/transitions/t{t}"), throughput));
    }
    Some(expected)
}

#[test]
fn random_nets_agree_with_their_markov_chains() {
    let nets = (0..).map(|seed| RandomNet::new(seed, 6, 7, 4));
    let solved = nets.filter_map(|net| Some((exact(&net)?, net)));
    let (mut compared, mut within_two_errors) = (0, 0);
    for (number, (expected, random)) in (0..40).zip(solved) {
        let sketch = random.sketch();
        let net = sketch.build(&[("measure", "#p0 * #p1")]);
        let runs: Vec<_> = (0..RUNS)
            .map(|i| run(&net, number * RUNS + i, END))
            .collect();
        for (key, exact) in expected {
            let samples = runs
                .iter()
                .map(|run| run.pointer(&key).unwrap().as_f64().unwrap());
            let (mean, error) = estimate(samples);
            // The last term allows for what is too rare to show in this many runs.
            let tolerance = 4.5 * error + 3.0 / RUNS as f64;
            assert!(
                (mean - exact).abs() <= tolerance,
                "{key}: {mean} is not {exact} in {}",
                sketch.xml()
            );
            if error > 1e-6 {
                compared += 1;
                within_two_errors += u32::from((mean - exact).abs() <= 1.96 * error);
            }
        }
    }
    // A slight bias would pass each comparison, but not this.
    assert!(
        compared > 400 && within_two_errors * 100 > compared * 90,
        "{within_two_errors} of {compared}"
    );
}
