//! Finds immediate transitions that, by the net's structure alone, can fire only in a loop.
//!
//! Suppose that one token in any of a set of places enables an immediate transition whatever else
//! holds, and that every immediate transition which takes from the set also gives to it. Once the
//! set has a token it always has one, and time can never pass again.

use super::{Arc, Net, Timing, Transition};

/// For each transition, whether its firing proves that immediate firings will never end.
pub(crate) fn endless(net: &Net) -> Vec<bool> {
    // `until` might yet end the run.
    if net.until.is_some() {
        return vec![false; net.transitions.len()];
    }
    let trap = largest_trap(net);
    let is_endless = |transition: &Transition| {
        let takes_from_trap = certain(&transition.inputs).any(|place| trap[place]);
        (transition.timing.priority() > 0 && takes_from_trap)
            || (transition.inputs.is_empty() && needs_only_tokens(transition))
    };
    net.transitions.iter().map(is_endless).collect()
}

fn largest_trap(net: &Net) -> Vec<bool> {
    let immediates = net.transitions.iter().filter(|t| t.timing.priority() > 0);
    let immediates: Vec<&Transition> = immediates.collect();
    let mut trap = vec![false; net.places.len()];
    for transition in immediates.iter().filter(|t| needs_only_tokens(t)) {
        if let [only] = &transition.inputs[..] {
            trap[only.place] |= only.multiplicity.constant() == Some(1.0);
        }
    }
    let mut givers = vec![Vec::new(); net.places.len()];
    let mut gifts = vec![0; immediates.len()];
    for (index, transition) in immediates.iter().enumerate() {
        for place in certain(&transition.outputs).filter(|&place| trap[place]) {
            givers[place].push(index);
            gifts[index] += 1;
        }
    }
    // A transition that gives nothing back is a way out for each place that it takes from.
    let mut exits: Vec<usize> = (0..gifts.len()).filter(|&t| gifts[t] == 0).collect();
    while let Some(exit) = exits.pop() {
        for arc in &immediates[exit].inputs {
            trap[arc.place] = false;
            for giver in std::mem::take(&mut givers[arc.place]) {
                gifts[giver] -= 1;
                exits.extend((gifts[giver] == 0).then_some(giver));
            }
        }
    }
    trap
}

/// Whether `transition` is immediate, and enabled whenever its input places allow.
fn needs_only_tokens(transition: &Transition) -> bool {
    let Timing::Immediate { weight, .. } = &transition.timing else {
        return false;
    };
    let mut conditions = transition.conditions.iter();
    weight.constant() > Some(0.0) && conditions.all(|always| always.constant() == Some(1.0))
}

/// The places of those arcs that move a token in every marking.
fn certain(arcs: &[Arc]) -> impl Iterator<Item = usize> {
    let moving = arcs.iter();
    let moving = moving.filter(|arc| arc.multiplicity.constant() >= Some(1.0));
    moving.map(|arc| arc.place)
}
