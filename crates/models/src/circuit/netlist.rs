//! A netlist with its names resolved, checked, and sorted so that signals flow forward.

use std::cell::OnceCell;
use std::collections::HashMap;

use warpweft::input::{InputError, Params, Text};

use super::bench::{Statement, statement};
use super::gate::Kind;

const MOST_NETS: usize = 5_000_000;
/// How many names are searched for one that is near a misspelt one.
const MOST_SUGGESTIONS_TRIED: usize = 30_000;
const MOST_NETS_NAMED_IN_LOOP: usize = 8;

/// A net, and the input, gate or flip-flop that drives it.
#[derive(Clone, Debug)]
pub(super) struct Net<'a> {
    pub name: &'a str,
    pub kind: Kind,
    /// Indices of the nets that its driver reads.
    pub inputs: Vec<usize>,
    line: usize,
}

#[derive(Debug)]
pub(super) struct Netlist<'a> {
    /// The inputs come first, in the file's order. A gate comes after the gates that feed it.
    pub nets: Vec<Net<'a>>,
    /// Indices of nets, in the file's order.
    pub outputs: Vec<usize>,
}

impl<'a> Netlist<'a> {
    pub fn read(text: &'a Text, params: &Params) -> Result<Self, InputError> {
        let unsorted = Self::resolve(text, params)?;
        let order = unsorted.flow_order(text)?;
        let mut position = vec![0; order.len()];
        for (new, &old) in order.iter().enumerate() {
            position[old] = new;
        }
        let renumber = |nets: &[usize]| nets.iter().map(|&old| position[old]).collect();
        let nets = order.iter().map(|&old| &unsorted.nets[old]);
        Ok(Self {
            nets: nets
                .map(|net| Net {
                    inputs: renumber(&net.inputs),
                    ..*net
                })
                .collect(),
            outputs: renumber(&unsorted.outputs),
        })
    }

    pub fn input_names(&self) -> Vec<&'a str> {
        let inputs = self.nets.iter().take_while(|net| net.kind == Kind::Input);
        inputs.map(|net| net.name).collect()
    }

    /// The nets in the file's order.
    fn resolve(text: &'a Text, params: &Params) -> Result<Self, InputError> {
        let mut nets: Vec<Net<'a>> = Vec::new();
        let mut names = Names::default();
        // Each name that is read: its line, and the net whose driver reads it, if it is no output.
        let mut uses = Vec::new();
        for (line, code) in (1..).zip(text.as_str().lines()) {
            match statement(code).map_err(|cause| text.error(line, cause))? {
                None => {}
                Some(Statement::Output(name)) => uses.push((name, line, None)),
                Some(Statement::Drive {
                    net: name,
                    kind,
                    inputs,
                }) => {
                    if let Some(earlier) = names.exact.insert(name, nets.len()) {
                        let first = nets[earlier].line;
                        let cause = format!("net `{name}` is driven twice: also on line {first}");
                        return Err(text.error(line, cause));
                    }
                    if nets.len() == MOST_NETS {
                        return Err(
                            text.error(line, format!("more than the limit of {MOST_NETS} nets"))
                        );
                    }
                    uses.extend(
                        inputs
                            .into_iter()
                            .map(|input| (input, line, Some(nets.len()))),
                    );
                    nets.push(Net {
                        name,
                        kind,
                        inputs: Vec::new(),
                        line,
                    });
                }
            }
        }
        let mut outputs = Vec::new();
        let mut has_warned = false;
        for (name, line, reader) in uses {
            let net = names
                .find(name)
                .ok_or_else(|| text.error(line, undefined(name, &nets)))?;
            if nets[net].name != name && !std::mem::replace(&mut has_warned, true) {
                let meant = nets[net].name;
                params.warn(text.error(line, format!("`{name}` was read as `{meant}`: letter case is ignored where that leaves one net")));
            }
            match reader {
                Some(reader) => nets[reader].inputs.push(net),
                None => outputs.push(net),
            }
        }
        if outputs.is_empty() {
            return Err(InputError::new("the netlist has no OUTPUT").in_file(text.name()));
        }
        Ok(Self { nets, outputs })
    }

    /// The inputs, then each flip-flop's and output's cone of logic, depth first, which keeps
    /// gates that talk to each other near each other. It uses no recursion, as paths may be long.
    fn flow_order(&self, text: &Text) -> Result<Vec<usize>, InputError> {
        #[derive(Clone, Copy, PartialEq)]
        enum Mark {
            New,
            OnPath,
            Placed,
        }
        let all = || 0..self.nets.len();
        let of_kind = |kind| all().filter(move |&net| self.nets[net].kind == kind);
        let roots = of_kind(Kind::Input).chain(of_kind(Kind::FlipFlop));
        let mut marks = vec![Mark::New; self.nets.len()];
        let mut order = Vec::with_capacity(self.nets.len());
        // Nets, each with how many of its inputs have been looked at.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for root in roots.chain(self.outputs.iter().copied()).chain(all()) {
            if marks[root] == Mark::New {
                marks[root] = Mark::OnPath;
                path.push((root, 0));
            }
            while let Some((net, visited)) = path.last_mut() {
                let Some(&input) = self.nets[*net].inputs.get(*visited) else {
                    marks[*net] = Mark::Placed;
                    order.push(*net);
                    path.pop();
                    continue;
                };
                *visited += 1;
                match marks[input] {
                    _ if self.nets[input].kind.is_clocked() => {}
                    Mark::Placed => {}
                    Mark::OnPath => return Err(self.loop_error(input, &path, text)),
                    Mark::New => {
                        marks[input] = Mark::OnPath;
                        path.push((input, 0));
                    }
                }
            }
        }
        Ok(order)
    }

    /// Names the loop that `start` closes, in the direction that signals flow.
    fn loop_error(&self, start: usize, path: &[(usize, usize)], text: &Text) -> InputError {
        let others = path
            .iter()
            .rev()
            .map(|&(net, _)| net)
            .take_while(|&net| net != start);
        let members = std::iter::once(start).chain(others);
        let mut names: Vec<&str> = members.map(|net| self.nets[net].name).collect();
        if names.len() > MOST_NETS_NAMED_IN_LOOP {
            names.truncate(MOST_NETS_NAMED_IN_LOOP);
            names.push("...");
        }
        names.push(self.nets[start].name);
        let cause = format!("combinational loop: {}", names.join(" -> "));
        text.error(self.nets[start].line, cause)
    }
}

/// Finds a net by its name as written or, failing that, in another letter case.
#[derive(Default)]
struct Names<'a> {
    exact: HashMap<&'a str, usize>,
    /// `None` where several nets differ only in case.
    lower_case: OnceCell<HashMap<String, Option<usize>>>,
}

impl Names<'_> {
    fn find(&self, name: &str) -> Option<usize> {
        let fold = || {
            let mut folded = HashMap::new();
            for (name, &net) in &self.exact {
                let entry = folded.entry(name.to_lowercase());
                entry.and_modify(|clash| *clash = None).or_insert(Some(net));
            }
            folded
        };
        let in_other_case = || {
            *self
                .lower_case
                .get_or_init(fold)
                .get(&name.to_lowercase())?
        };
        self.exact.get(name).copied().or_else(in_other_case)
    }
}

fn undefined(name: &str, nets: &[Net<'_>]) -> String {
    let known = nets.iter().take(MOST_SUGGESTIONS_TRIED).map(|net| net.name);
    let hint =
        warpweft::input::nearest(name, known).map(|near| format!("; did you mean `{near}`?"));
    format!(
        "net `{name}` is undefined: no INPUT or gate drives it{}",
        hint.unwrap_or_default()
    )
}
