//! ISO PNML's place/transition nets, and what PIPE's dialect has in common with them.

use std::collections::HashMap;

use warpweft::input::InputError;

use super::{
    Arc, ArcKind, Draft, Element, Node, Place, Rate, Servers, Timing, Transition, coloured,
};

const MAX_REFERENCES_IN_A_ROW: usize = 64;

pub(super) fn read(net: Element<'_>) -> Result<Draft<'_>, InputError> {
    let kind = net.attribute("type").unwrap_or("ptnet");
    let lower = kind.to_ascii_lowercase();
    let says = |words: &[&str]| words.iter().any(|word| lower.contains(word));
    if says(&["symmetric", "highlevel", "hlpng", "hlcore"]) {
        return Err(coloured(net, format!("the net's type is `{kind}`")));
    }
    if !says(&["ptnet", "pnmlcoremodel", "p/t"]) {
        return Err(net.error(format!(
            "the net type `{kind}` is not supported, only place/transition nets (ptnet)"
        )));
    }
    let mut draft = Draft::default();
    let mut references = HashMap::new();
    read_page(net, &mut draft, &mut references)?;

    let places = draft.places.iter().map(|place| &place.node);
    let mut nodes = places.chain(draft.transitions.iter().map(|t| &t.node));
    if let Some(node) = nodes.find(|node| references.contains_key(node.id)) {
        return Err(node.spot.error(format!("`{}` is defined twice", node.id)));
    }
    for arc in &mut draft.arcs {
        for end in [&mut arc.source, &mut arc.target] {
            let chain = std::iter::successors(Some(*end), |id| references.get(id).copied());
            let last = chain.take(MAX_REFERENCES_IN_A_ROW + 1).last();
            *end = last
                .filter(|id| !references.contains_key(id))
                .ok_or_else(|| {
                    let cause =
                        format!("the references from `{end}` lead to no place or transition");
                    arc.spot.error(cause)
                })?;
        }
    }
    let note = "PNML has no timing: each transition is exponential, with rate 1 and one server";
    draft.warnings.push(note.into());
    Ok(draft)
}

fn read_page<'a>(
    page: Element<'a>,
    draft: &mut Draft<'a>,
    references: &mut HashMap<&'a str, &'a str>,
) -> Result<(), InputError> {
    for element in page.children() {
        match element.tag().to_ascii_lowercase().as_str() {
            "page" => read_page(element, draft, references)?,
            "place" => {
                allow_only(element, &["initialMarking"])?;
                draft.places.push(Place {
                    node: node(element)?,
                    marking: element.label("initialMarking"),
                    capacity: None,
                });
            }
            "transition" => {
                allow_only(element, &[])?;
                note_tools(element, &mut draft.warnings)?;
                draft.transitions.push(Transition {
                    node: node(element)?,
                    timing: Timing::Exponential {
                        rate: Rate::Written("1".into()),
                        servers: Servers::Count("1"),
                    },
                    guard: None,
                });
            }
            "arc" => {
                allow_only(element, &["inscription", "type", "arctype"])?;
                note_tools(element, &mut draft.warnings)?;
                draft.arcs.push(arc(element, element.label("inscription"))?);
            }
            "referenceplace" | "referencetransition" => {
                let id = element.required("id")?;
                if references.insert(id, element.required("ref")?).is_some() {
                    return Err(element.error(format!("`{id}` is defined twice")));
                }
            }
            "name" | "graphics" | "toolspecific" | "finalmarkings" => {}
            "declaration" => return Err(coloured(element, "the net has a <declaration>")),
            _ => return Err(element.unsupported()),
        }
    }
    Ok(())
}

/// The standard lets a reader skip other tools' notes, but some tools keep timing in them.
fn note_tools(element: Element<'_>, warnings: &mut Vec<String>) -> Result<(), InputError> {
    for note in element.children().filter(|child| child.is("toolspecific")) {
        let tool = note.attribute("tool").unwrap_or_default();
        if tool.to_ascii_lowercase().contains("stochastic") {
            return Err(note.error(format!("timing in the notes of `{tool}` is not supported")));
        }
        let tag = element.tag();
        warnings.push(format!(
            "what the tool `{tool}` says of a <{tag}> is ignored"
        ));
    }
    Ok(())
}

/// Refuses any label that could change what `element` means and that we would not read.
pub(super) fn allow_only(element: Element<'_>, labels: &[&str]) -> Result<(), InputError> {
    let is_any = |child: Element<'_>, tags: &[&str]| tags.iter().any(|tag| child.is(tag));
    let mut seen = vec![false; labels.len()];
    for child in element.children() {
        if is_any(child, &["hlinitialMarking", "hlinscription", "condition"]) {
            return Err(coloured(child, format!("there is a <{}>", child.tag())));
        }
        if let Some(label) = labels.iter().position(|label| child.is(label)) {
            if std::mem::replace(&mut seen[label], true) {
                return Err(child.error(format!("<{}> is given twice", child.tag())));
            }
        } else if !is_any(child, &["name", "graphics", "toolspecific", "arcpath"]) {
            return Err(child.unsupported());
        }
    }
    Ok(())
}

pub(super) fn node(element: Element<'_>) -> Result<Node<'_>, InputError> {
    Ok(Node {
        id: element.required("id")?,
        name: element.label("name"),
        spot: element.spot(),
    })
}

pub(super) fn arc(
    element: Element<'_>,
    multiplicity: Option<String>,
) -> Result<Arc<'_>, InputError> {
    let kind = element.label("type").or_else(|| element.label("arctype"));
    let kind = kind.as_deref().or(element.attribute("type"));
    Ok(Arc {
        source: element.required("source")?,
        target: element.required("target")?,
        kind: match kind.unwrap_or("normal").to_ascii_lowercase().as_str() {
            "normal" => ArcKind::Normal,
            "inhibitor" | "inhibition" => ArcKind::Inhibitor,
            other => return Err(element.error(format!("`{other}` arcs are not supported"))),
        },
        multiplicity,
        spot: element.spot(),
    })
}
