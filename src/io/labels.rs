//! The distinct cells of a column, and which of them each row has.

use std::collections::BTreeMap;

use super::Sheet;

/// How many labels are kept at hand, so that most rows need no search.
const AT_HAND: usize = 1 << 10;

pub struct Labels<'a> {
    /// In the order in which they first come.
    pub names: Vec<&'a str>,
    /// The index of each row's label among the names.
    pub of_rows: Vec<u32>,
}

/// Where `label` is kept at hand. Labels that share a slot only cost a search.
fn slot_of(label: &str) -> usize {
    let mut hash = 0usize;
    for byte in label.bytes() {
        hash = hash.wrapping_mul(31).wrapping_add(usize::from(byte));
    }
    hash % AT_HAND
}

impl Sheet {
    /// The labels that these `rows` have in `column`. `None` if there are more than `most`.
    pub fn labels(
        &self,
        column: usize,
        rows: impl ExactSizeIterator<Item = usize>,
        most: usize,
    ) -> Option<Labels<'_>> {
        let mut labels = Labels { names: Vec::new(), of_rows: Vec::with_capacity(rows.len()) };
        let mut indices = BTreeMap::new();
        let mut at_hand = [0; AT_HAND];
        for row in rows {
            let cell = self.cell(row, column);
            let index = &mut at_hand[slot_of(cell)];
            if labels.names.get(*index) != Some(&cell) {
                *index = *indices.entry(cell).or_insert(labels.names.len());
                if *index == most {
                    return None;
                }
                if *index == labels.names.len() {
                    labels.names.push(cell);
                }
            }
            labels.of_rows.push(*index as u32);
        }
        Some(labels)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_gets_its_own_cell_though_labels_share_slots() {
        let mut sheet = Sheet::new(Vec::new(), 1, "line");
        for row in 0..9000 {
            sheet.push(row, [format!("plot {}", row * 7 % 3000)]).unwrap();
        }
        let labels = sheet.labels(0, 0..9000, 3000).unwrap();
        assert_eq!(labels.names.len(), 3000);
        for (row, &index) in labels.of_rows.iter().enumerate() {
            assert_eq!(labels.names[index as usize], sheet.cell(row, 0));
        }
        assert!(sheet.labels(0, 0..9000, 2999).is_none());
    }
}
