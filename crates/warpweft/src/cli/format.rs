//! Numbers and tables for people to read.

use comfy_table::{CellAlignment, ContentArrangement, Table, presets};
use serde_json::Value;

/// `1,234,567`.
pub(super) fn count(count: impl ToString) -> String {
    let digits = count.to_string();
    let mut grouped = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            grouped.push(',');
        }
        grouped.push(digit);
    }
    grouped
}

/// `1 worker`, `2 workers`.
pub(super) fn counted(number: u64, thing: &str) -> String {
    format!(
        "{} {thing}{}",
        count(number),
        if number == 1 { "" } else { "s" }
    )
}

/// A number to some significant digits, with no zeros at the end of its fraction.
pub(super) fn significant(number: f64, digits: usize) -> String {
    if number == 0.0 || !number.is_finite() {
        return number.to_string();
    }
    let magnitude = number.abs().log10().floor() as i32;
    if !(-5..15).contains(&magnitude) {
        return format!("{number:.0$e}", digits - 1);
    }
    let text = format!(
        "{number:.0$}",
        (digits as i32 - 1 - magnitude).max(0) as usize
    );
    if text.contains('.') {
        text.trim_end_matches('0').trim_end_matches('.').to_owned()
    } else {
        text
    }
}

/// `12.3 M`.
pub(super) fn rate(per_second: f64) -> String {
    scaled(per_second, 1000.0, &["", " k", " M", " G"])
}

pub(super) fn bytes(bytes: u64) -> String {
    scaled(
        bytes as f64,
        1024.0,
        &[" B", " KiB", " MiB", " GiB", " TiB"],
    )
}

pub(super) fn seconds(seconds: f64) -> String {
    if seconds == 0.0 {
        "0 s".to_owned()
    } else {
        scaled(seconds * 1e9, 1000.0, &[" ns", " µs", " ms", " s"])
    }
}

pub(super) fn percent(fraction: f64) -> String {
    format!("{:.1}%", 100.0 * fraction)
}

fn scaled(mut number: f64, step: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while number >= step && unit + 1 < units.len() {
        number /= step;
        unit += 1;
    }
    significant(number, 3) + units[unit]
}

/// Columns under a header. The first `text_columns` are set left and the rest, numbers, right.
pub(super) fn table(
    header: &[&str],
    text_columns: usize,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let mut table = Table::new();
    table
        .load_style(presets::NOTHING)
        .set_content_arrangement(ContentArrangement::Disabled)
        .add_rows(rows);
    if !header.is_empty() {
        table.set_header(header);
    }
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        column.set_cell_alignment(if index < text_columns {
            CellAlignment::Left
        } else {
            CellAlignment::Right
        });
    }
    table.trim_fmt()
}

pub(super) fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}\n")).collect()
}

/// Every plain value in `value` with its path, such as `places.Idle` or `outputs[3]`, as long as
/// `is_leaf` does not stop the descent.
pub(super) fn leaves(value: &Value, is_leaf: fn(&Value) -> bool) -> Vec<(String, &Value)> {
    fn descend<'a>(
        path: String,
        value: &'a Value,
        is_leaf: fn(&Value) -> bool,
        found: &mut Vec<(String, &'a Value)>,
    ) {
        match value {
            Value::Object(fields) if !is_leaf(value) => {
                let dot = if path.is_empty() { "" } else { "." };
                fields.iter().for_each(|(key, field)| {
                    descend(format!("{path}{dot}{key}"), field, is_leaf, found)
                });
            }
            Value::Array(items) if !is_leaf(value) => {
                items
                    .iter()
                    .enumerate()
                    .for_each(|(at, item)| descend(format!("{path}[{at}]"), item, is_leaf, found));
            }
            _ => found.push((path, value)),
        }
    }
    let mut found = Vec::new();
    descend(String::new(), value, is_leaf, &mut found);
    found
}

/// A JSON value as plain text: a string has no quotes, and null is nothing.
pub(super) fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_keep_their_size() {
        assert_eq!(count(1_234_567), "1,234,567");
        assert_eq!(count(123), "123");
        assert_eq!(significant(1200.0, 3), "1200");
        assert_eq!(significant(0.012_345, 3), "0.0123");
        assert_eq!(significant(-2.5e-9, 3), "-2.50e-9");
        assert_eq!(rate(12_340_000.0), "12.3 M");
        assert_eq!(seconds(0.0025), "2.5 ms");
        assert_eq!(bytes(3 << 20), "3 MiB");
    }
}
