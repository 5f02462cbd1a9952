//! The syntax of a `.bench` file: `INPUT(a)`, `OUTPUT(y)` or `y = NAND(a, b)`, one to a line.

use warpweft::input::InputError;

use super::gate::Kind;

const LONGEST_NAME: usize = 1024;
const SEPARATORS: [char; 2] = [',', ';'];

pub(super) enum Statement<'a> {
    Output(&'a str),
    /// An input, a gate or a flip-flop.
    Drive {
        net: &'a str,
        kind: Kind,
        inputs: Vec<&'a str>,
    },
}

/// Reads one line, which may be blank or a comment. The error has no place yet.
pub(super) fn statement(line: &str) -> Result<Option<Statement<'_>>, InputError> {
    let code = line.split('#').next().unwrap_or_default();
    // A spreadsheet quotes a line and pads it with separators.
    let code =
        code.trim_matches(|c: char| c.is_whitespace() || c == '"' || SEPARATORS.contains(&c));
    if code.is_empty() {
        return Ok(None);
    }
    match code.split_once('=') {
        Some((net, gate)) => assignment(name(net)?, gate),
        None => port(code),
    }
    .map(Some)
}

fn port(code: &str) -> Result<Statement<'_>, InputError> {
    if !code.contains('(') {
        return Err(InputError::new(format!(
            "expected INPUT(net), OUTPUT(net) or net = GATE(inputs), found `{}`",
            excerpt(code)
        )));
    }
    let (keyword, nets) = call(code)?;
    let is_input = keyword.eq_ignore_ascii_case("INPUT");
    if !is_input && !keyword.eq_ignore_ascii_case("OUTPUT") {
        return Err(InputError::unknown(
            "declaration",
            &excerpt(keyword),
            ["INPUT", "OUTPUT"],
        ));
    }
    match nets[..] {
        [net] if is_input => Ok(Statement::Drive {
            net,
            kind: Kind::Input,
            inputs: Vec::new(),
        }),
        [net] => Ok(Statement::Output(net)),
        _ => Err(InputError::new(format!(
            "{keyword} takes one net, not {}",
            nets.len()
        ))),
    }
}

fn assignment<'a>(net: &'a str, gate: &'a str) -> Result<Statement<'a>, InputError> {
    let (gate, inputs) = call(gate)?;
    let kind = Kind::named(&excerpt(gate))?;
    if !kind.arity().contains(&inputs.len()) {
        let allowed = match kind.arity().end() {
            0 => "no input",
            1 => "one input",
            _ => "at least one input",
        };
        return Err(InputError::new(format!(
            "{gate} takes {allowed}, not {}",
            inputs.len()
        )));
    }
    Ok(Statement::Drive { net, kind, inputs })
}

/// Splits `WORD(a, b)`, or a bare `WORD`.
fn call(code: &str) -> Result<(&str, Vec<&str>), InputError> {
    let Some((word, rest)) = code.split_once('(') else {
        return Ok((code.trim(), Vec::new()));
    };
    let (arguments, after) = rest
        .split_once(')')
        .ok_or_else(|| InputError::new("the line ends before its `)`"))?;
    if !after.is_empty() {
        return Err(InputError::new(format!(
            "unexpected `{}` after `)`",
            excerpt(after.trim())
        )));
    }
    let nets = match arguments.trim() {
        "" => Vec::new(),
        list => list.split(SEPARATORS).map(name).collect::<Result<_, _>>()?,
    };
    Ok((word.trim(), nets))
}

fn name(text: &str) -> Result<&str, InputError> {
    let name = text.trim();
    let is_forbidden = |c: char| c.is_whitespace() || c.is_control() || "()=,;\"".contains(c);
    let cause = if name.is_empty() {
        "a net's name is missing".to_owned()
    } else if name.len() > LONGEST_NAME {
        format!(
            "the name `{}` is longer than the limit of {LONGEST_NAME} bytes",
            excerpt(name)
        )
    } else if let Some(forbidden) = name.chars().find(|&c| is_forbidden(c)) {
        format!(
            "`{}` is not a net's name: it holds {forbidden:?}",
            excerpt(name)
        )
    } else {
        return Ok(name);
    };
    Err(InputError::new(cause))
}

/// The start of `text`, fit to be quoted in a message.
pub(super) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 40;
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let mut start: String = text.chars().take(LONGEST).map(printable).collect();
    if text.chars().nth(LONGEST).is_some() {
        start.push_str("...");
    }
    start
}
