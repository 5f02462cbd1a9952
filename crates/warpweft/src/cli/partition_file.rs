//! Reads a file that says which worker runs each LP.
//!
//! Either each line holds one worker, the first for LP 0, as graph partitioners write; or each holds
//! an LP and its worker, in any order, as a spreadsheet does.

use std::collections::BTreeMap;

use warpweft_input::{InputError, Text, parse_integer};

/// The worker of each LP.
pub(super) fn parse(text: &Text) -> Result<Vec<u32>, InputError> {
    let mut rows = (1..)
        .zip(text.as_str().lines().map(fields))
        .filter(|(_, row)| !row.is_empty())
        .peekable();
    let mut worker_comes_first = false;
    let is_heading = |field: &&str| !field.starts_with(|c: char| c.is_ascii_digit() || c == '-');
    while let Some((_, headings)) = rows.next_if(|(_, row)| row.iter().all(is_heading)) {
        worker_comes_first = headings.len() == 2 && headings[1].eq_ignore_ascii_case("lp");
    }
    let columns = rows.peek().map_or(0, |(_, row)| row.len());
    let mut workers = BTreeMap::new();
    for (line, row) in rows {
        let number = |field: &str| {
            let number = parse_integer(field).map_err(|error| text.error(line, error))?;
            u32::try_from(number).map_err(|_| text.error(line, format!("`{field}` is too large")))
        };
        let (lp, worker) = match (columns, &row[..]) {
            (1, [worker]) => (workers.len() as u32, number(worker)?),
            (2, [worker, lp]) if worker_comes_first => (number(lp)?, number(worker)?),
            (2, [lp, worker]) => (number(lp)?, number(worker)?),
            _ => {
                return Err(text.error(
                    line,
                    "expected a worker on every line, or an LP and its worker on every line",
                ));
            }
        };
        if workers.insert(lp, worker).is_some() {
            return Err(text.error(line, format!("LP {lp} is given twice")));
        }
    }
    let gap = (0..)
        .zip(workers.keys())
        .find(|&(expected, &lp)| lp != expected);
    match gap {
        Some((lp, _)) => Err(
            InputError::new(format!("LP {lp} has no worker; LPs count from 0"))
                .in_file(text.name()),
        ),
        None if workers.is_empty() => {
            Err(InputError::new("no LP is given a worker").in_file(text.name()))
        }
        None => Ok(workers.into_values().collect()),
    }
}

fn fields(line: &str) -> Vec<&str> {
    let before_comment = line.split('#').next().unwrap_or_default();
    let separates = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|' | '"');
    before_comment
        .split(separates)
        .filter(|field| !field.is_empty())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(content: &str) -> Result<Vec<u32>, String> {
        parse(&Text::from_bytes("p", content.as_bytes()).unwrap())
            .map_err(|error| error.to_string())
    }

    #[test]
    fn every_layout_gives_the_same_partition() {
        for content in [
            "1\n0\n1\n",
            "# from METIS\n\n1\r\n0 # hub\r\n1",
            "2 1\n0 1\n1 0\n",
            "My partition\n\"LP\";\"Worker\"\n0;1\n1;0\n2;1\n;\n",
            "worker,lp\n1,0\n0,1\n1,2\n",
        ] {
            assert_eq!(read(content), Ok(vec![1, 0, 1]), "{content}");
        }
    }

    #[test]
    fn a_faulty_file_is_refused_with_its_line() {
        assert_eq!(
            read("0,0\n0,1\n").unwrap_err(),
            "p, line 2: LP 0 is given twice"
        );
        assert_eq!(
            read("0\nx\n").unwrap_err(),
            "p, line 2: `x` is not a number"
        );
        assert_eq!(
            read("1,0\n").unwrap_err(),
            "p: LP 0 has no worker; LPs count from 0"
        );
        assert_eq!(read("").unwrap_err(), "p: no LP is given a worker");
        assert!(
            read("0\n1,1\n")
                .unwrap_err()
                .starts_with("p, line 2: expected")
        );
    }

    proptest::proptest! {
        #[test]
        fn any_text_gives_a_worker_for_each_lp_or_an_error_that_names_the_file(content in "[-0-3e.,;#\"lpé \n]{0,24}") {
            match read(&content) {
                Ok(workers) => assert!((1..=content.lines().count()).contains(&workers.len())),
                Err(error) => assert!(error.starts_with("p, line ") || error.starts_with("p: ")),
            }
        }
    }
}
