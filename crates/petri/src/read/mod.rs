//! Reads a net's file into a [`Draft`]: the same for every format, its expressions still text.

mod greatspn;
mod pipe;
mod pnml;
mod xml;

use warpweft::input::{InputError, Text};

use crate::expr::Type;
pub(crate) use xml::Spot;
use xml::{Element, Xml};

const FORMATS: &str = "expected a GreatSPN PNPRO project, a PIPE net or ISO PNML";

#[derive(Default)]
pub(crate) struct Draft<'a> {
    pub constants: Vec<Constant<'a>>,
    pub places: Vec<Place<'a>>,
    pub transitions: Vec<Transition<'a>>,
    pub arcs: Vec<Arc<'a>>,
    /// Set for PIPE's files, whose expressions and input arcs have rules of their own.
    pub pipe: Option<Pipe>,
    pub warnings: Vec<String>,
}

pub(crate) struct Pipe {
    /// The one colour that the tokens have.
    pub colour: String,
}

pub(crate) struct Constant<'a> {
    pub name: &'a str,
    pub kind: Type,
    /// `None` for a template, whose value the user gives.
    pub value: Option<&'a str>,
    /// For a template, the value last tried in the editor.
    pub example: Option<&'a str>,
    /// The value may depend on the marking, and then serves only as a transition's rate.
    pub is_rate: bool,
    pub spot: Spot<'a>,
}

/// Arcs and the file's own expressions use the id; results show the name.
pub(crate) struct Node<'a> {
    pub id: &'a str,
    pub name: Option<String>,
    pub spot: Spot<'a>,
}

pub(crate) struct Place<'a> {
    pub node: Node<'a>,
    pub marking: Option<String>,
    pub capacity: Option<i64>,
}

pub(crate) struct Transition<'a> {
    pub node: Node<'a>,
    pub timing: Timing<'a>,
    pub guard: Option<&'a str>,
}

pub(crate) enum Timing<'a> {
    Immediate {
        weight: Rate<'a>,
        priority: String,
    },
    Exponential {
        rate: Rate<'a>,
        servers: Servers<'a>,
    },
    General {
        density: &'a str,
        servers: Servers<'a>,
    },
}

pub(crate) enum Rate<'a> {
    Written(String),
    /// The name of one of PIPE's rate parameters.
    Parameter(&'a str),
}

#[derive(Clone, Copy)]
pub(crate) enum Servers<'a> {
    Count(&'a str),
    Infinite,
}

pub(crate) struct Arc<'a> {
    pub source: &'a str,
    pub target: &'a str,
    pub kind: ArcKind,
    pub multiplicity: Option<String>,
    pub spot: Spot<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ArcKind {
    Input,
    Output,
    /// An input or an output, whichever its ends make it.
    Normal,
    Inhibitor,
}

/// Reads the net called `wanted`, or the only one, and hands it to `finish`.
pub(crate) fn read<T>(
    text: &Text,
    wanted: Option<&str>,
    finish: impl FnOnce(Draft<'_>) -> Result<T, InputError>,
) -> Result<T, InputError> {
    let xml = Xml::parse(text)?;
    let root = xml.root();
    let draft = if root.is("project") {
        greatspn::read(choose(root, "gspn", wanted)?)?
    } else if root.is("pnml") {
        let net = choose(root, "net", wanted)?;
        if pipe::wrote(net) {
            pipe::read(net)?
        } else {
            pnml::read(net)?
        }
    } else {
        let tag = root.tag();
        return Err(root.error(format!("the root element is <{tag}>; {FORMATS}")));
    };
    finish(draft)
}

fn choose<'a>(
    root: Element<'a>,
    tag: &str,
    wanted: Option<&str>,
) -> Result<Element<'a>, InputError> {
    let name = |net: &Element<'_>| {
        let attribute = net.attribute("name").or(net.attribute("id"));
        attribute.unwrap_or_default().to_owned()
    };
    let nets: Vec<Element<'_>> = root.children().filter(|child| child.is(tag)).collect();
    let is_wanted = |net: &&Element<'_>| {
        wanted.is_none_or(|wanted| {
            name(net) == wanted || net.label("name").as_deref() == Some(wanted)
        })
    };
    let matching: Vec<_> = nets.iter().filter(is_wanted).collect();
    let names: Vec<String> = nets.iter().take(50).map(name).collect();
    let list = names.join("`, `");
    let cause = match (&matching[..], wanted) {
        ([net], _) => return Ok(**net),
        _ if nets.is_empty() => format!("there is no <{tag}> in this file"),
        ([], Some(wanted)) => {
            format!("no net is called `{wanted}`; give --set net=NAME with one of `{list}`")
        }
        (_, Some(wanted)) => format!("several nets are called `{wanted}`"),
        (_, None) => format!(
            "this file holds {} nets; choose one with --set net=NAME: `{list}`",
            nets.len()
        ),
    };
    Err(root.error(cause))
}

fn coloured(element: Element<'_>, evidence: impl std::fmt::Display) -> InputError {
    element.error(format!("coloured nets are not supported: {evidence}"))
}
