//! Checks a draft and turns it into a net.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use warpweft::input::InputError;

use super::names::{Names, excerpt, shown_names};
use super::{Arc, Distribution, Net, Place, Timing, Transition};
use crate::expr::{Expr, Operator, Type, as_count, parse, shown};
use crate::read::{self, ArcKind, Draft, Rate, Servers};

const MAX_NODES: usize = 100_000;
const MAX_PRIORITIES: usize = 1_000;
/// Delays are rounded to 1e-9, which starts to bias a mean as short as this.
const SHORTEST_ACCURATE_DELAY: f64 = 1e-8;

/// What the user adds to the file.
pub(crate) struct Request {
    pub constants: Vec<(String, String)>,
    pub until: Option<String>,
    pub measure: Option<String>,
}

/// The net, and what to warn its user of.
pub(crate) fn build(
    draft: &Draft<'_>,
    request: &Request,
) -> Result<(Net, Vec<String>), InputError> {
    let mut warnings = draft.warnings.clone();
    let ends = index_nodes(draft)?;
    let mut names = Names::new(draft, &request.constants)?;
    let place_names = shown_names(
        "places",
        draft.places.iter().map(|p| &p.node),
        &mut warnings,
    );
    let nodes = draft.transitions.iter().map(|t| &t.node);
    let transition_names = shown_names("transitions", nodes, &mut warnings);

    let mut places = Vec::new();
    for (place, name) in draft.places.iter().zip(&place_names) {
        let initial = initial_tokens(place, &names)
            .map_err(|cause| place.node.spot.error(format!("place `{name}`: {cause}")))?;
        let name = name.to_string();
        places.push(Place { name, initial });
    }

    let mut arcs = vec![Arcs::default(); draft.transitions.len()];
    for arc in &draft.arcs {
        add_arc(arc, &ends, &names, &mut arcs).map_err(|cause| {
            let (source, target) = (arc.source, arc.target);
            arc.spot
                .error(format!("arc from `{source}` to `{target}`: {cause}"))
        })?;
    }

    let mut transitions = Vec::new();
    let mut priorities = BTreeSet::from([0]);
    for ((written, name), arcs) in draft.transitions.iter().zip(transition_names).zip(arcs) {
        let spot = written.node.spot;
        let transition = transition(draft, written, name, arcs, &names)
            .map_err(|cause| spot.error(format!("transition `{name}`: {cause}")))?;
        priorities.insert(transition.timing.priority());
        if priorities.len() > MAX_PRIORITIES + 1 {
            return Err(spot.error("more than the limit of 1,000 different priorities"));
        }
        warnings.extend(caveat(&transition).map(|text| format!("transition `{name}` {text}")));
        transitions.push(transition);
    }

    names.prefer(&place_names);
    let query = |key: &str, source: &Option<String>, kind| {
        let parsed = source
            .as_ref()
            .map(|text| expression(key, text, kind, &names));
        parsed.transpose().map_err(InputError::new)
    };
    let net = Net {
        places,
        transitions,
        until: query("until", &request.until, Some(Type::Condition))?,
        measure: query("measure", &request.measure, None)?,
    };
    Ok((net, warnings))
}

#[derive(Clone, Copy)]
enum End {
    Place(usize),
    Transition(usize),
}

fn index_nodes<'a>(draft: &Draft<'a>) -> Result<HashMap<&'a str, End>, InputError> {
    let places = draft
        .places
        .iter()
        .map(|p| &p.node)
        .zip((0..).map(End::Place));
    let transitions = draft.transitions.iter().map(|t| &t.node);
    let mut ends = HashMap::new();
    for (node, end) in places.chain(transitions.zip((0..).map(End::Transition))) {
        if ends.insert(node.id, end).is_some() {
            return Err(node.spot.error(format!("`{}` is defined twice", node.id)));
        }
        if ends.len() > MAX_NODES {
            let cause = "more than the limit of 100,000 places and transitions";
            return Err(node.spot.error(cause));
        }
    }
    Ok(ends)
}

fn expression(
    what: &str,
    source: &str,
    kind: Option<Type>,
    names: &Names<'_>,
) -> Result<Expr, String> {
    parse(source, kind, names).map_err(|cause| format!("{what} `{}`: {cause}", excerpt(source)))
}

fn count(what: &str, source: &str, least: i64, names: &Names<'_>) -> Result<i64, String> {
    let value = expression(what, source, Some(Type::Integer), names)?.constant();
    let value =
        value.ok_or_else(|| format!("a {what} that depends on the marking is not supported"))?;
    as_count(value)
        .filter(|&count| count >= least)
        .ok_or_else(|| {
            let value = shown(value);
            format!("its {what} is {value}, not a whole number from {least} to 2^53")
        })
}

fn initial_tokens(place: &read::Place<'_>, names: &Names<'_>) -> Result<i64, String> {
    let tokens = count("marking", place.marking.as_deref().unwrap_or("0"), 0, names)?;
    match place.capacity {
        Some(limit) if tokens > limit => {
            Err(format!("{tokens} tokens exceed its capacity, {limit}"))
        }
        _ => Ok(tokens),
    }
}

/// One transition's arcs.
#[derive(Clone, Default)]
struct Arcs {
    inputs: BTreeMap<usize, Expr>,
    outputs: BTreeMap<usize, Expr>,
    conditions: Vec<Expr>,
}

fn add_arc(
    arc: &read::Arc<'_>,
    ends: &HashMap<&str, End>,
    names: &Names<'_>,
    all: &mut [Arcs],
) -> Result<(), String> {
    let end = |id: &str| {
        ends.get(id).copied().ok_or_else(|| {
            let known: BTreeSet<&str> = ends.keys().copied().collect();
            InputError::unknown("place or transition", id, known).to_string()
        })
    };
    let (place, transition, inward) = match (end(arc.source)?, end(arc.target)?) {
        (End::Place(place), End::Transition(transition)) => (place, transition, true),
        (End::Transition(transition), End::Place(place)) => (place, transition, false),
        _ => return Err("an arc must join a place and a transition".into()),
    };
    let source = arc.multiplicity.as_deref().unwrap_or("1");
    let multiplicity = expression("multiplicity", source, Some(Type::Integer), names)?;
    if multiplicity.constant().is_some() {
        count("multiplicity", source, 0, names)?;
    }
    let arcs = &mut all[transition];
    let parallel = match (arc.kind, inward) {
        (ArcKind::Input | ArcKind::Normal, true) => &mut arcs.inputs,
        (ArcKind::Output | ArcKind::Normal, false) => &mut arcs.outputs,
        (ArcKind::Inhibitor, true) => {
            let below = Expr::Tokens(place).then(Operator::Less, multiplicity);
            arcs.conditions.push(below);
            return Ok(());
        }
        (ArcKind::Output, true) => return Err("an output arc must start at a transition".into()),
        (_, false) => return Err("an input or inhibitor arc must start at a place".into()),
    };
    let total = match parallel.remove(&place) {
        Some(earlier) => earlier.then(Operator::Add, multiplicity),
        None => multiplicity,
    };
    parallel.insert(place, total);
    Ok(())
}

fn transition(
    draft: &Draft<'_>,
    written: &read::Transition<'_>,
    name: &str,
    arcs: Arcs,
    names: &Names<'_>,
) -> Result<Transition, String> {
    let timing = timing(&written.timing, names)?;
    let mut conditions = arcs.conditions;
    if let Some(guard) = written.guard {
        conditions.push(expression("guard", guard, Some(Type::Condition), names)?);
    }
    for (&place, given) in &arcs.outputs {
        if let Some(capacity) = draft.places[place].capacity {
            let taken = arcs.inputs.get(&place).cloned();
            let after = Expr::Tokens(place)
                .then(Operator::Add, given.clone())
                .then(Operator::Subtract, taken.unwrap_or(Expr::Number(0.0)));
            conditions.push(after.then(Operator::AtMost, Expr::Number(capacity as f64)));
        }
    }
    if draft.pipe.is_some() {
        // In PIPE an arc that takes nothing still needs a token, and occupies no server.
        let positive = |expr: Expr| expr.then(Operator::Greater, Expr::Number(0.0));
        for (&place, taken) in &arcs.inputs {
            if taken.constant().is_none_or(|tokens| tokens == 0.0) {
                conditions.push(positive(Expr::Tokens(place)));
                if matches!(timing, Timing::Exponential { servers: None, .. }) {
                    conditions.push(positive(taken.clone()));
                }
            }
        }
    }
    let listed = |arcs: BTreeMap<usize, Expr>| {
        let arc = |(place, total): (usize, Expr)| Arc {
            place,
            multiplicity: total.folded(),
        };
        arcs.into_iter().map(arc).collect()
    };
    Ok(Transition {
        name: name.to_owned(),
        timing,
        inputs: listed(arcs.inputs),
        outputs: listed(arcs.outputs),
        conditions,
    })
}

fn timing(written: &read::Timing<'_>, names: &Names<'_>) -> Result<Timing, String> {
    let intensity = |what: &str, rate: &Rate<'_>| {
        let expr = match rate {
            Rate::Written(source) => expression(what, source, Some(Type::Real), names)?,
            Rate::Parameter(name) => names.rate_parameter(name)?,
        };
        Timing::intensity(what, expr.constant().unwrap_or(0.0)).map(|_| expr)
    };
    let server_count = |servers: &Servers<'_>| match servers {
        Servers::Count(source) => count("number of servers", source, 1, names).map(Some),
        Servers::Infinite => Ok(None),
    };
    Ok(match written {
        read::Timing::Immediate { weight, priority } => Timing::Immediate {
            weight: intensity("weight", weight)?,
            priority: u32::try_from(count("priority", priority, 1, names)?)
                .map_err(|_| format!("its priority is above the limit of {}", u32::MAX))?,
        },
        read::Timing::Exponential { rate, servers } => Timing::Exponential {
            rate: intensity("rate", rate)?,
            servers: server_count(servers)?,
        },
        read::Timing::General { density, servers } => {
            let (distribution, parameters) = Distribution::parse(density, names)
                .map_err(|cause| format!("delay `{}`: {cause}", excerpt(density)))?;
            Timing::General {
                distribution,
                parameters,
                servers: server_count(servers)?,
            }
        }
    })
}

/// What may surprise the author of a transition that is valid.
fn caveat(transition: &Transition) -> Option<&'static str> {
    let (mean, servers) = match &transition.timing {
        Timing::Immediate { .. } => return None,
        Timing::Exponential { rate, servers } => (rate.constant().map(f64::recip), servers),
        Timing::General {
            distribution,
            parameters,
            servers,
        } => {
            let ends = parameters[0].constant().zip(parameters.last()?.constant());
            let mean = ends.map(|(first, last)| match distribution {
                Distribution::Erlang => last / first,
                _ => first.midpoint(last),
            });
            (mean, servers)
        }
    };
    if mean.is_some_and(|mean| mean > 0.0 && mean < SHORTEST_ACCURATE_DELAY) {
        Some("is too fast for a clock that counts in steps of 1e-9; use a smaller unit of time")
    } else if servers.is_none() && transition.inputs.is_empty() {
        Some("has infinite servers but no input place, so it is given one server")
    } else {
        None
    }
}
