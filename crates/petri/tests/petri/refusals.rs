//! What is not supported, or is wrong, is refused by name and with its line.

use crate::formats::{PIPE, PNML, PNPRO};
use crate::sketch::*;

fn refusal(file: &str, settings: Settings<'_>) -> String {
    load(file, settings).unwrap_err().to_string()
}

#[track_caller]
fn assert_refused(file: &str, settings: Settings<'_>, edits: &[(&str, &str, &str)]) {
    for (from, to, cause) in edits {
        let error = refusal(&file.replacen(from, to, 1), settings);
        assert!(
            error.starts_with("net.xml") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_template_or_a_choice_of_nets_says_which_flag_to_give() {
    assert_eq!(
        refusal(PNPRO, &[]),
        "net.xml, line 6: the template `K` has no value; give one, as in --set const.K=3"
    );
    let two = PNPRO.replace("<dta ", "<gspn ");
    assert!(refusal(&two, &[]).contains("--set net=NAME: `café`, `automaton`"));
    assert!(refusal(&two, &[("net", "cafe")]).contains("no net is called `cafe`"));
    assert!(load(&two, &[("net", "café"), ("const.K", "1")]).is_ok());
}

#[test]
fn a_wrong_setting_is_named() {
    for (key, value, cause) in [
        ("const.spam", "1", "did you mean `span`"),
        ("const.Twice", "2.5", "needs a whole number"),
        (
            "const.span",
            "1/0",
            "const.span = `1/0`: its value is undefined",
        ),
        (
            "until",
            "#Outt > 1",
            "until `#Outt > 1`: unknown place `Outt`; did you mean `Out`?",
        ),
        ("until", "#Out", "expected a condition"),
        ("measure", "Out", "write `#Out`"),
    ] {
        let error = refusal(PNPRO, &[("const.K", "1"), (key, value)]);
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn pnpro_is_never_misread() {
    let edits = [
        (
            r#"name="Mid""#,
            "name='Mid' domain='C'",
            "line 9: coloured nets are not supported",
        ),
        (
            r#"name="Mid""#,
            "name='Mid' type='CONTINUOUS'",
            "continuous place",
        ),
        (
            r#"name="Mid""#,
            "name='Out'",
            "line 10: `Out` is defined twice",
        ),
        (
            r#"name="Mid""#,
            "name='Mid' marking='-1'",
            "its marking is -1",
        ),
        (
            r#"name="Mid""#,
            "name='Mid' marking='1.5'",
            "its marking is 1.5",
        ),
        (
            "IMM",
            "CONT",
            "`pass`: the type CONT (continuous) is not supported",
        ),
        (
            "I[span]",
            "Pareto[1, 2]",
            "line 12: transition `pair`: delay `Pareto[1, 2]`: this dis",
        ),
        ("I[span]", "I[1] + I[2]", "only a single `I[...]`"),
        ("I[span]", "I[-1]", "needs a delay of 0 or more"),
        ("I[span]", "Erlang[2, 0.5]", "whole stages"),
        ("0.5", "-2", "its weight is -2"),
        ("0.5", "0,5", "decimals take a point"),
        (
            r#"priority="2""#,
            "priority='#Out'",
            "priority that depends on the marking",
        ),
        (r#"priority="2""#, "priority='0'", "its priority is 0"),
        ("2*K", "Twice+1", "circular"),
        ("1/4", "#Out", "cannot depend on the marking"),
        (
            r#"head="Out""#,
            "head='Oot'",
            "line 19: arc from `pass` to `Oot`: unknown place",
        ),
        (
            r#"head="Out""#,
            "head='pair'",
            "must join a place and a transition",
        ),
        ("INPUT", "OUTPUT", "must start at a transition"),
        ("INPUT", "RESET", "RESET is not supported"),
        ("<place ", "<queue ", "<queue> is not supported"),
        ("</nodes>", "", "malformed XML"),
    ];
    assert_refused(PNPRO, &[("const.K", "1")], &edits);
}

#[test]
fn pipe_is_never_misread() {
    let edits = [
        ("Unused,0", "Unused,1", "coloured nets are not supported"),
        ("Default,2", "Unused,2", "tokens `Default` and `Unused`"),
        ("Default,2", "Default,2,7", "must read `Default,1`"),
        ("#(P0)", "#(P0,Unused)", "unknown place `P0,Unused`"),
        ("normal", "reset", "`reset` arcs are not supported"),
        (
            "<type ",
            "<tagged><value>true</value></tagged><type ",
            "tagged arcs",
        ),
        ("false", "true", "tagged places"),
        ("2.0*", &"1+".repeat(600), "limit of 1024 bytes"),
        ("true", "maybe", "must be true or false"),
        ("<value/>", "<value>9</value>", "exceed its capacity"),
        (
            r#"rateDefinition="speed""#,
            "rateDefinition='sped'",
            "did you mean `speed`",
        ),
    ];
    assert_refused(PIPE, &[], &edits);
}

#[test]
fn pnml_is_never_misread() {
    let plain = r#"<transition id="t"/>"#;
    let edits = [
        ("ptnet", "symmetricnet", "coloured nets are not supported"),
        ("ptnet", "timenet", "timenet` is not supported"),
        (
            plain,
            "<transition id='t'><delay/></transition>",
            "<delay> is not supported",
        ),
        (
            plain,
            "<transition id='t'><toolspecific tool='StochasticPetriNet'/></transition>",
            "timing",
        ),
        (r#"ref="p1""#, "ref='r2'", "lead to no place"),
        (r#"id="r1""#, "id='p2'", "`p2` is defined twice"),
    ];
    assert_refused(PNML, &[], &edits);
}

#[test]
fn entities_and_files_beyond_the_limits_are_refused() {
    let attributes: String = (0..100_000).map(|i| format!(" a{i}=''")).collect();
    let priorities = (1..=1001).fold(Sketch::default(), |net, i| {
        net.immediate(&format!("t{i}: ->"), i, 1.0)
    });
    for (file, cause) in [
        (
            "<!DOCTYPE p [<!ENTITY e SYSTEM 'other.txt'>]><pnml>&e;</pnml>",
            "entities",
        ),
        (&"<page>".repeat(100_000), "limit of 64"),
        (&format!("<pnml{attributes}/>"), "limit of 64 attributes"),
        (&priorities.xml(), "limit of 1,000 different priorities"),
        ("", "this file is empty"),
        ("place;tokens", "not XML"),
        ("<html/>", "the root element is <html>"),
        ("<pnml><net/></pnml>", "no places and no transitions"),
    ] {
        let error = refusal(file, &[]);
        assert!(error.contains(cause), "{error}");
    }
}
