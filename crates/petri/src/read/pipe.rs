//! PIPE's dialect of PNML, with the defaults of PIPE 5.

use warpweft::input::InputError;

use super::pnml::{allow_only, arc, node};
use super::{
    Arc, ArcKind, Constant, Draft, Element, Pipe, Place, Rate, Servers, Timing, Transition,
    coloured,
};
use crate::expr::{Type, as_count};

const TRANSITION_LABELS: [&str; 6] = [
    "rate",
    "timed",
    "infiniteServer",
    "priority",
    "orientation",
    "tagged",
];

/// Whether `net` is in PIPE's dialect: it has no pages, and its labels hold a `<value>`.
pub(super) fn wrote(net: Element<'_>) -> bool {
    let has_value = |node: Element<'_>| node.children().any(|label| label.child("value").is_some());
    net.child("page").is_none() && net.children().any(has_value)
}

pub(super) fn read(net: Element<'_>) -> Result<Draft<'_>, InputError> {
    let mut draft = Draft::default();
    let mut colour = OneColour(None);
    // PIPE's priorities start at 0, and ours at 1.
    let lift = net.children().any(|element| {
        element.is("transition")
            && flag(element, "timed") == Ok(false)
            && count(element, "priority") == Ok(0)
    });
    for element in net.children() {
        if flag(element, "tagged")? {
            let tag = element.tag();
            return Err(element.error(format!("tagged {tag}s are not supported")));
        }
        match element.tag().to_ascii_lowercase().as_str() {
            "place" => {
                allow_only(element, &["initialMarking", "capacity", "tagged"])?;
                draft.places.push(Place {
                    node: node(element)?,
                    marking: colour.amount(element, "initialMarking")?,
                    capacity: Some(count(element, "capacity")?).filter(|&limit| limit > 0),
                });
            }
            "transition" => draft.transitions.push(transition(element, lift)?),
            "arc" => {
                allow_only(element, &["inscription", "type", "tagged"])?;
                let mut arc = arc(element, colour.amount(element, "inscription")?)?;
                settle_inhibitor(&mut arc, &mut draft.warnings);
                draft.arcs.push(arc);
            }
            // A marking parameter's value is repeated in its places, and is read there.
            "definition" if element.attribute("defType") == Some("int") => {}
            "definition" => draft.constants.push(Constant {
                name: element.required("id").or(element.required("name"))?,
                kind: Type::Real,
                value: Some(element.required("expression")?),
                example: None,
                is_rate: true,
                spot: element.spot(),
            }),
            "token" | "tokenclass" | "labels" | "stategroup" => {}
            "name" | "graphics" | "toolspecific" => {}
            _ => return Err(element.unsupported()),
        }
    }
    let colour = colour.0.unwrap_or_else(|| "Default".into());
    draft.pipe = Some(Pipe { colour });
    Ok(draft)
}

fn transition(element: Element<'_>, lift: bool) -> Result<Transition<'_>, InputError> {
    allow_only(element, &TRANSITION_LABELS)?;
    let node = node(element)?;
    let timed = flag(element, "timed")?;
    let mut notes = element.descendants().filter(|e| e.is("toolspecific"));
    let parameter = notes.find_map(|note| note.attribute("rateDefinition"));
    let rate = match (parameter, element.label("rate")) {
        (Some(name), _) => Rate::Parameter(name),
        (None, Some(rate)) => Rate::Written(rate),
        (None, None) => {
            return Err(element.error(format!("transition `{}` has no <rate>", node.id)));
        }
    };
    let timing = if !timed {
        let priority = count(element, "priority")? + i64::from(lift);
        Timing::Immediate {
            weight: rate,
            priority: priority.to_string(),
        }
    } else if flag(element, "infiniteServer")? {
        let servers = Servers::Infinite;
        Timing::Exponential { rate, servers }
    } else {
        let servers = Servers::Count("1");
        Timing::Exponential { rate, servers }
    };
    Ok(Transition {
        node,
        timing,
        guard: None,
    })
}

/// PIPE 5 neither writes nor reads a weight on an inhibitor arc. Earlier versions did both, so a
/// weight that is there is meant.
fn settle_inhibitor(arc: &mut Arc<'_>, warnings: &mut Vec<String>) {
    match (arc.kind, arc.multiplicity.as_deref()) {
        (ArcKind::Inhibitor, Some("0")) => arc.multiplicity = None,
        (ArcKind::Inhibitor, Some(weight)) if weight != "1" => warnings.push(format!(
            "the inhibitor arc from `{}` to `{}` has the weight {weight}, which PIPE 5 would ignore",
            arc.source, arc.target
        )),
        _ => {}
    }
}

fn flag(element: Element<'_>, tag: &str) -> Result<bool, InputError> {
    let text = element.label(tag).unwrap_or_default();
    match text.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" | "" => Ok(false),
        _ => Err(element.error(format!("<{tag}> must be true or false, not `{text}`"))),
    }
}

fn count(element: Element<'_>, tag: &str) -> Result<i64, InputError> {
    let text = element.label(tag).unwrap_or_else(|| "0".into());
    text.parse().ok().and_then(as_count).ok_or_else(|| {
        element.error(format!(
            "<{tag}> must be a whole number from 0, not `{text}`"
        ))
    })
}

/// The colour in use, once one has been seen. A net may declare others that it never uses.
struct OneColour(Option<String>);

impl OneColour {
    /// The amount in a label that reads `2` or `Default,2`, perhaps with further colours at 0.
    fn amount(&mut self, element: Element<'_>, tag: &str) -> Result<Option<String>, InputError> {
        let Some(text) = element.label(tag) else {
            return Ok(None);
        };
        let mut open = 0;
        let between_fields = |c| {
            open += i64::from(c == '(') - i64::from(c == ')');
            c == ',' && open == 0
        };
        let mut fields: Vec<&str> = text.split(between_fields).map(str::trim).collect();
        if fields.len() == 1 {
            fields.insert(0, "Default");
        }
        let malformed = || {
            element.error(format!(
                "<{tag}> must read `Default,1` or `1`, not `{text}`"
            ))
        };
        let mut found = None;
        for pair in fields.chunks(2) {
            let &[colour, amount] = pair else {
                return Err(malformed());
            };
            if amount == "0" {
                continue;
            }
            let first = self.0.get_or_insert_with(|| colour.to_owned());
            if first != colour {
                let evidence = format!("there are tokens `{first}` and `{colour}`");
                return Err(coloured(element, evidence));
            }
            // PIPE writes `@` for a comma within an expression.
            if found.replace(amount.replace('@', ",")).is_some() {
                return Err(malformed());
            }
        }
        Ok(Some(found.unwrap_or_else(|| "0".into())))
    }
}
