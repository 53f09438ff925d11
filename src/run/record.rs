//! What a job stores: named arrays of numbers, and counted notes.

use crate::note::{Note, NoteCounts};

/// The results of a batch. Those of its replicates are joined end to end.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Record {
    arrays: Vec<(String, Vec<f64>)>,
    pub notes: NoteCounts,
}

impl Record {
    pub fn add(&mut self, name: &str, values: impl IntoIterator<Item = f64>) -> &mut Self {
        match self.arrays.iter_mut().find(|(known, _)| known == name) {
            Some((_, array)) => array.extend(values),
            None => self.arrays.push((name.into(), values.into_iter().collect())),
        }
        self
    }

    /// Counts the notes of one replicate.
    pub fn note(&mut self, notes: &[Note]) {
        self.notes.count(notes);
    }

    /// The array with this name; empty if there is none.
    pub fn get(&self, name: &str) -> &[f64] {
        self.arrays.iter().find(|(known, _)| known == name).map_or(&[], |(_, array)| array)
    }

    pub fn absorb(&mut self, later: Self) {
        for (name, array) in later.arrays {
            self.add(&name, array);
        }
        self.absorb_notes(&later.notes);
    }

    pub fn absorb_notes(&mut self, notes: &NoteCounts) {
        self.notes.absorb(notes);
    }

    pub fn encode(&self) -> Vec<u8> {
        postcard::to_stdvec(self).unwrap_or_default()
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        postcard::from_bytes(bytes).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::cases;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(cases(300))]

        #[test]
        fn a_record_survives_encoding_and_damage_never_panics(
            values in prop::collection::vec(-1e9..1e9, 0..9),
            at in 0usize..200,
            byte: u8,
        ) {
            let mut record = Record::default();
            record.add("values", values).note(&[Note::CoarseMap]);
            let mut bytes = record.encode();
            prop_assert_eq!(Record::decode(&bytes), Some(record.clone()));
            let at = at % bytes.len();
            prop_assert_ne!(Record::decode(&bytes[..at]), Some(record));
            bytes[at] = byte;
            Record::decode(&bytes);
        }
    }
}
