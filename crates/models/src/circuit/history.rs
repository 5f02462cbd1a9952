//! Text that only grows, yet is cheap to clone.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// Lines of text, in shared pieces. Each piece is longer than the next, and pieces merge as a
/// binary counter carries, so a clone of `n` equal lines copies only `log n` pointers.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct History {
    pieces: Vec<Arc<str>>,
}

impl History {
    pub fn push(&mut self, line: &str) {
        let mut piece = format!("{line}\n");
        while let Some(last) = self.pieces.pop_if(|last| last.len() <= piece.len()) {
            piece.insert_str(0, &last);
        }
        self.pieces.push(piece.into());
    }

    pub fn lines(&self) -> impl Iterator<Item = &str> {
        self.pieces.iter().flat_map(|piece| piece.lines())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thousand_lines_come_back_in_order_from_a_few_pieces() {
        let lines: Vec<String> = (0..1000).map(|number| format!("{number:03}")).collect();
        let mut history = History::default();
        lines.iter().for_each(|line| history.push(line));
        assert_eq!(history.lines().collect::<Vec<_>>(), lines);
        assert_eq!(history.pieces.len(), 1000u32.count_ones() as usize);
    }
}
