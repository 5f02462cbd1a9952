//! Cuts an expression into tokens.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Integer(f64),
    Real(f64),
    Name(&'a str),
    /// What follows `#`: a name, or any text in parentheses.
    Place(&'a str),
    /// The text in PIPE's `cap(...)`.
    Capacity(&'a str),
    Symbol(&'static str),
}

/// A longer symbol stands before each of its prefixes.
const SYMBOLS: [&str; 22] = [
    "<->", "->", "&&", "||", "<=", ">=", "==", "!=", "<", ">", "!", "+", "-", "*", "/", "(", ")",
    "[", "]", ",", ":", ";",
];

/// Each token with its text.
pub(super) fn tokens(source: &str) -> Result<Vec<(Token<'_>, &str)>, String> {
    let mut tokens = Vec::new();
    let mut rest = source.trim_start();
    while !rest.is_empty() {
        let (token, after) = next(rest)?;
        tokens.push((token, &rest[..rest.len() - after.len()]));
        rest = after.trim_start();
    }
    Ok(tokens)
}

/// The names that `source` mentions, places aside.
pub(crate) fn names_in(source: &str) -> impl Iterator<Item = &str> {
    let tokens = tokens(source).unwrap_or_default();
    tokens.into_iter().filter_map(|(token, _)| match token {
        Token::Name(name) => Some(name),
        _ => None,
    })
}

fn next(text: &str) -> Result<(Token<'_>, &str), String> {
    if let Some(after) = text.strip_prefix('#') {
        let after = after.trim_start();
        return match parenthesised(after).unwrap_or_else(|| word(after)) {
            ("", _) => Err("expected a place after `#`".into()),
            (name, after) => Ok((Token::Place(name), after)),
        };
    }
    if text.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
        return number(text);
    }
    if let Some(symbol) = SYMBOLS.iter().find(|symbol| text.starts_with(**symbol)) {
        return Ok((Token::Symbol(symbol), &text[symbol.len()..]));
    }
    match word(text) {
        ("", _) => Err(match text.chars().next().unwrap_or(' ') {
            single @ ('=' | '&' | '|') => format!("write `{single}{single}`, not `{single}`"),
            other => format!("unexpected `{}`", other.escape_debug()),
        }),
        ("cap", after) if after.starts_with('(') => parenthesised(after)
            .map(|(name, after)| (Token::Capacity(name), after))
            .ok_or_else(|| "`cap(` is not closed".into()),
        (name, after) => Ok((Token::Name(name), after)),
    }
}

fn word(text: &str) -> (&str, &str) {
    let end = text.find(|c: char| !c.is_alphanumeric() && c != '_');
    text.split_at(end.unwrap_or(text.len()))
}

/// What stands within a leading pair of parentheses, and what follows it.
fn parenthesised(text: &str) -> Option<(&str, &str)> {
    let inner = text.strip_prefix('(')?;
    let mut open = 1;
    let end = inner.find(|c| {
        open += i64::from(c == '(') - i64::from(c == ')');
        open == 0
    })?;
    Some((inner[..end].trim(), &inner[end + 1..]))
}

fn number(text: &str) -> Result<(Token<'_>, &str), String> {
    let mut previous = ' ';
    let end = text.find(|c: char| {
        let signs_exponent = matches!((previous, c), ('e' | 'E', '+' | '-'));
        previous = c;
        !(c.is_ascii_alphanumeric() || c == '.' || signs_exponent)
    });
    let (digits, after) = text.split_at(end.unwrap_or(text.len()));
    match digits.parse::<f64>() {
        Ok(value) if value.is_infinite() => Err(format!("`{digits}` is too large")),
        Ok(value) if digits.bytes().all(|b| b.is_ascii_digit()) => {
            Ok((Token::Integer(value), after))
        }
        Ok(value) => Ok((Token::Real(value), after)),
        Err(_) => Err(format!("`{digits}` is not a number")),
    }
}
