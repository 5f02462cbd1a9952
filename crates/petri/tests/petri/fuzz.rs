//! Damaged files are refused or run; nothing panics.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use warpweft::{Execution, Protocol, Simulation};

use crate::formats::{PIPE, PNML, PNPRO};
use crate::sketch::*;

const SCRAPS: &[&str] = &[
    "",
    "0",
    "-1",
    "1e308",
    "9007199254740992",
    "0.5",
    "#Out",
    "#(P0)",
    "1/0",
    "1/#Mid",
    "#Mid-1",
    "K",
    "Twice",
    "I[0]",
    "I[1e300]",
    "Erlang[1e-300,9e15]",
    "Uniform[0,#Out]",
    "IMM",
    "EXP",
    "GEN",
    "INHIBITOR",
    "inhibitor",
    "false",
    "P1",
    "T0",
    "r1",
    "t",
    "Mid",
    "pass",
    "Default,",
    ",",
    "(",
    "é",
    "<",
    "<!",
    "<![CDATA[",
    "<!--",
    "<?",
    "\"",
    "&",
    "/>",
];

#[derive(Clone, Debug)]
enum Damage {
    /// Replaces an attribute's value or a label's text, so that the XML mostly stays well formed.
    Value(Index, &'static str),
    Bytes(Index, usize, &'static str),
    DropLine(Index),
    RepeatLine(Index),
}

impl Damage {
    fn apply(&self, file: &str) -> String {
        let mut lines: Vec<&str> = file.split('\n').collect();
        match *self {
            Self::Value(which, scrap) => {
                let starts = ["=\"", "<value>", "<text>"].into_iter();
                let starts = starts.flat_map(|s| file.match_indices(s).map(|(at, s)| at + s.len()));
                let start = *which.get(&Vec::from_iter(starts.chain([0])));
                let end = start + file[start..].find(['"', '<']).unwrap_or(0);
                return [&file[..start], scrap, &file[end..]].concat();
            }
            Self::Bytes(at, length, scrap) => {
                let start = file.floor_char_boundary(at.index(file.len() + 1));
                let end = file.floor_char_boundary(start + length);
                return [&file[..start], scrap, &file[end..]].concat();
            }
            Self::DropLine(which) => _ = lines.remove(which.index(lines.len())),
            Self::RepeatLine(which) => lines.insert(which.index(lines.len()), *which.get(&lines)),
        }
        lines.join("\n")
    }
}

fn damage() -> impl Strategy<Value = Damage> {
    prop_oneof![
        6 => (any::<Index>(), select(SCRAPS)).prop_map(|(at, scrap)| Damage::Value(at, scrap)),
        2 => (any::<Index>(), 0..20usize, select(SCRAPS)).prop_map(|(at, n, s)| Damage::Bytes(at, n, s)),
        1 => any::<Index>().prop_map(Damage::DropLine),
        1 => any::<Index>().prop_map(Damage::RepeatLine),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: ProptestConfig::default().cases * 40,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_is_refused_by_name_or_runs(
        format in 0..3usize,
        damages in prop::collection::vec(damage(), 1..4),
    ) {
        let clean = [PNPRO, PIPE, PNML][format].to_owned();
        let file = damages.iter().fold(clean, |file, damage| damage.apply(&file));
        let settings = [("loop_limit", "100"), ("const.K", "2")];
        match load(&file, &settings[..if format == 0 { 2 } else { 1 }]) {
            Err(error) => prop_assert_eq!(error.file(), Some("net.xml")),
            Ok(net) => {
                let mut simulation = Simulation::new(&net, Execution::new(Protocol::Sequential)).unwrap();
                // Short, as damage can make a net very fast.
                match simulation.run_until(1e-5) {
                    Ok(_) => prop_assert!(!simulation.results().to_string().contains("null")),
                    // The engine turns a handler's panic into an error, which names no node.
                    Err(error) => prop_assert!(
                        ["transition `", "place `", "firings: `"].iter().any(|s| error.to_string().contains(s)),
                        "{error}"
                    ),
                }
            }
        }
    }
}
