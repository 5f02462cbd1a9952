//! GreatSPN's PNPRO projects. The defaults are those that its editor leaves out when it saves.

use warpweft::input::InputError;

use super::{
    Arc, ArcKind, Constant, Draft, Element, Node, Place, Rate, Servers, Timing, Transition,
    coloured,
};
use crate::expr::Type;

/// Attributes that are read, or that only the editor needs, besides coordinates like `delay-x`.
const ATTRIBUTES: &str = "name type kind marking domain delay weight priority nservers guard \
    head tail mult multiplicity consttype value last-binding x y width height rotation magnets \
    broken head-magnet tail-magnet partition superposition-tags alt-name-fn shown-as text-size";

pub(super) fn read(net: Element<'_>) -> Result<Draft<'_>, InputError> {
    let mut draft = Draft::default();
    for group in net.children() {
        if !group.is("nodes") && !group.is("edges") {
            return Err(group.unsupported());
        }
        for element in group.children().filter(|element| !element.is("text-box")) {
            let name = element.attribute("name").unwrap_or_default();
            if element.is("color-class") || element.is("color-var") {
                return Err(coloured(
                    element,
                    format!("`{name}` is a <{}>", element.tag()),
                ));
            }
            if let Some(domain) = element.attribute("domain") {
                let evidence = format!("`{name}` has the colour domain `{domain}`");
                return Err(coloured(element, evidence));
            }
            match element.tag().to_ascii_lowercase().as_str() {
                "place" => draft.places.push(place(element)?),
                "transition" => {
                    let transition = transition(element, &mut draft.warnings)?;
                    draft.transitions.push(transition);
                }
                "constant" | "template" => draft.constants.push(constant(element)?),
                "arc" => draft.arcs.push(arc(element)?),
                _ => return Err(element.unsupported()),
            }
            for unknown in element.attribute_names().filter(|name| !is_known(name)) {
                let warning = format!(
                    "the attribute `{unknown}` of <{}> is ignored",
                    element.tag()
                );
                draft.warnings.push(warning);
            }
        }
    }
    Ok(draft)
}

fn is_known(attribute: &str) -> bool {
    matches!(attribute.rsplit_once('-'), Some((_, "x" | "y" | "k")))
        || ATTRIBUTES
            .split(' ')
            .any(|known| known.eq_ignore_ascii_case(attribute))
}

fn node(element: Element<'_>) -> Result<Node<'_>, InputError> {
    Ok(Node {
        id: element.required("name")?,
        name: None,
        spot: element.spot(),
    })
}

fn unsupported(element: Element<'_>, kind: &str, supported: &str) -> InputError {
    let name = element.attribute("name").map(|name| format!(" `{name}`"));
    let kind = match kind {
        "CONT" => "CONT (continuous)",
        "CONTINUOUS" => "CONTINUOUS (a continuous place)",
        other => other,
    };
    element.error(format!(
        "{}{}: the type {kind} is not supported, only {supported}",
        element.tag(),
        name.unwrap_or_default()
    ))
}

fn place(element: Element<'_>) -> Result<Place<'_>, InputError> {
    let kind = element.attribute("type").unwrap_or("DISCRETE");
    if !kind.eq_ignore_ascii_case("DISCRETE") {
        return Err(unsupported(element, kind, "DISCRETE"));
    }
    Ok(Place {
        node: node(element)?,
        marking: element.attribute("marking").map(str::to_owned),
        capacity: None,
    })
}

fn transition<'a>(
    element: Element<'a>,
    warnings: &mut Vec<String>,
) -> Result<Transition<'a>, InputError> {
    let node = node(element)?;
    let or_one = |name| element.attribute(name).unwrap_or("1").to_owned();
    let servers = element.attribute("nservers").map(|count| {
        if count.eq_ignore_ascii_case("Infinite") {
            Servers::Infinite
        } else {
            Servers::Count(count)
        }
    });
    let timing = match element.required("type")?.to_ascii_uppercase().as_str() {
        "IMM" => Timing::Immediate {
            weight: Rate::Written(or_one("weight")),
            priority: or_one("priority"),
        },
        "EXP" => Timing::Exponential {
            rate: Rate::Written(or_one("delay")),
            servers: servers.unwrap_or(Servers::Infinite),
        },
        "GEN" => {
            if !matches!(servers, None | Some(Servers::Count("1"))) {
                warnings.push(format!(
                    "general transition `{}` has the servers it states; GreatSPN would give it one",
                    node.id
                ));
            }
            Timing::General {
                density: element.required("delay")?,
                servers: servers.unwrap_or(Servers::Count("1")),
            }
        }
        other => {
            let supported = "EXP, IMM and GEN (where a fixed delay is I[d])";
            return Err(unsupported(element, other, supported));
        }
    };
    Ok(Transition {
        node,
        timing,
        guard: element.attribute("guard"),
    })
}

fn constant(element: Element<'_>) -> Result<Constant<'_>, InputError> {
    let (kind, value) = if element.is("template") {
        (element.required("type")?, None)
    } else {
        let value = element.required("value")?;
        (element.required("consttype")?, Some(value))
    };
    Ok(Constant {
        name: element.required("name")?,
        kind: match kind.to_ascii_uppercase().as_str() {
            "INTEGER" => Type::Integer,
            "REAL" => Type::Real,
            other => return Err(unsupported(element, other, "INTEGER and REAL")),
        },
        value,
        example: element.attribute("last-binding"),
        is_rate: false,
        spot: element.spot(),
    })
}

/// Older files say `type` and `multiplicity` where newer ones say `kind` and `mult`.
fn arc(element: Element<'_>) -> Result<Arc<'_>, InputError> {
    let kind = element.required("kind");
    let kind = kind.or_else(|missing| element.attribute("type").ok_or(missing))?;
    let multiplicity = element.attribute("mult");
    let multiplicity = multiplicity.or(element.attribute("multiplicity"));
    Ok(Arc {
        source: element.required("tail")?,
        target: element.required("head")?,
        kind: match kind.to_ascii_uppercase().as_str() {
            "INPUT" => ArcKind::Input,
            "OUTPUT" => ArcKind::Output,
            "INHIBITOR" => ArcKind::Inhibitor,
            other => return Err(unsupported(element, other, "INPUT, OUTPUT and INHIBITOR")),
        },
        multiplicity: multiplicity.map(str::to_owned),
        spot: element.spot(),
    })
}
