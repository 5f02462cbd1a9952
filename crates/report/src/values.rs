//! Lays out JSON of any shape, such as a model's results, as tables.

use serde_json::Value;

use crate::number;
use crate::page::Page;

/// The most that one value may add to a page, whatever its size.
const MOST_BYTES: usize = 400_000;
const MOST_ROWS: usize = 1000;
const MOST_COLUMNS: usize = 12;

/// A number, or the mean of an estimate from replications.
pub fn mean(value: &Value) -> Option<f64> {
    let estimate = || value.get("ci95").and(value["mean"].as_f64());
    value.as_f64().or_else(estimate)
}

/// The text of a value that fits in one cell.
pub fn cell(value: &Value) -> Option<String> {
    Some(match (value, mean(value)) {
        (Value::Number(number), _) => match (number.as_u64(), number.as_i64()) {
            (Some(count), _) => number::count(count),
            (_, Some(negative)) => negative.to_string(),
            _ => number::significant(number.as_f64()?, 6),
        },
        (_, Some(mean)) => match value["ci95"].as_f64() {
            Some(half_width) => {
                let half_width = number::significant(half_width, 2);
                format!("{} ± {half_width}", number::significant(mean, 6))
            }
            None => number::significant(mean, 6),
        },
        (Value::String(text), _) => text.clone(),
        (Value::Bool(flag), _) => flag.to_string(),
        _ if entries(value).is_empty() => "–".to_owned(),
        _ => return None,
    })
}

/// The plain values in one table, then each group of values under its name.
pub fn show(page: &mut Page, value: &Value) {
    if value.is_object() && entries(value).is_empty() {
        return page.note("None.");
    }
    let limit = page.size() + MOST_BYTES;
    if !show_group(page, "", value, limit) {
        page.note("Some values are left out to keep the page small. --json gives them all.");
    }
}

/// Returns whether all of it was shown.
fn show_group(page: &mut Page, path: &str, group: &Value, limit: usize) -> bool {
    if let Some(text) = cell(group) {
        page.note(&text);
        return true;
    }
    let entries = entries(group);
    let columns = shared_columns(&entries);
    let row = |(name, value): &(String, &Value)| -> Option<Vec<String>> {
        let cells = match &columns {
            Some(columns) => columns
                .iter()
                .filter_map(|&key| cell(&value[key]))
                .collect(),
            None => vec![cell(value)?],
        };
        Some([vec![name.clone()], cells].concat())
    };
    let mut rows = entries.iter().filter_map(row);
    let (mut shown, mut size) = (Vec::new(), page.size());
    while size < limit
        && shown.len() < MOST_ROWS
        && let Some(row) = rows.next()
    {
        // Escaping makes a text at most six times as long.
        size += row
            .iter()
            .map(|cell| 20 + 6 * cell.len().min(1600))
            .sum::<usize>();
        shown.push(row);
    }
    let mut complete = rows.next().is_none();
    if !shown.is_empty() {
        if !path.is_empty() {
            page.subheading(path);
        }
        let header = columns.as_ref().map(|names| [&[""], &names[..]].concat());
        page.table(&header.unwrap_or_default(), 1, &shown);
    }
    if columns.is_none() {
        for (name, value) in entries.iter().filter(|entry| cell(entry.1).is_none()) {
            let dot = if path.is_empty() { "" } else { "." };
            let path = format!("{path}{dot}{name}");
            complete &= page.size() < limit && show_group(page, &path, value, limit);
        }
    }
    complete
}

fn entries(value: &Value) -> Vec<(String, &Value)> {
    match value {
        Value::Object(fields) => fields.iter().map(|(k, v)| (k.clone(), v)).collect(),
        Value::Array(items) => (0..).map(|at: u64| at.to_string()).zip(items).collect(),
        _ => Vec::new(),
    }
}

/// The keys of the entries, if all are records of the same few plain values.
fn shared_columns<'a>(entries: &[(String, &'a Value)]) -> Option<Vec<&'a str>> {
    let first = entries.first()?.1;
    let columns = first.as_object().filter(|_| cell(first).is_none())?;
    let fits = |(_, row): &(String, &Value)| {
        row.as_object().is_some_and(|row| {
            row.keys().eq(columns.keys()) && row.values().all(|value| cell(value).is_some())
        })
    };
    (columns.len() <= MOST_COLUMNS && entries.iter().all(fits))
        .then(|| columns.keys().map(String::as_str).collect())
}
