//! Groups of LPs that must not be split between workers.

use warpweft_core::{LpId, Network, Time};

use super::Placement;

/// For each LP, the least LP that it is joined to by links of lookahead under `threshold`.
pub(super) fn leaders(network: &Network, threshold: Time) -> Vec<u32> {
    if network
        .all_pairs()
        .is_some_and(|lookahead| lookahead < threshold)
    {
        return vec![0; network.lps() as usize];
    }
    // Union-find, in which an LP's parent is never above it.
    let mut parents: Vec<u32> = (0..network.lps()).collect();
    for link in network
        .links()
        .iter()
        .filter(|link| link.lookahead < threshold)
    {
        let [a, b] = [link.from.0, link.to.0].map(|mut lp| {
            while parents[lp as usize] != lp {
                parents[lp as usize] = parents[parents[lp as usize] as usize];
                lp = parents[lp as usize];
            }
            lp
        });
        parents[a.max(b) as usize] = a.min(b);
    }
    for lp in 0..parents.len() {
        parents[lp] = parents[parents[lp] as usize];
    }
    parents
}

/// Moves LPs that zero-lookahead links join onto one worker, as the conservative protocols need.
/// Returns the placement, and how many LPs have such a link.
pub fn join_zero_lookahead(network: &Network, placement: Placement) -> (Placement, u32) {
    let lookaheads = network.links().iter().map(|link| link.lookahead);
    if lookaheads
        .chain(network.all_pairs())
        .all(|lookahead| lookahead > Time::ZERO)
    {
        return (placement, 0);
    }
    let leaders = leaders(network, Time::TICK);
    let mut is_joined = vec![false; leaders.len()];
    for (lp, &leader) in leaders
        .iter()
        .enumerate()
        .filter(|&(lp, &leader)| lp != leader as usize)
    {
        (is_joined[lp], is_joined[leader as usize]) = (true, true);
    }
    let owner = |lp: LpId| placement.owner(LpId(leaders[lp.index()]));
    let joined = is_joined.iter().filter(|&&joined| joined).count() as u32;
    (
        Placement::from_fn(placement.lps(), placement.workers(), owner),
        joined,
    )
}
