//! What a job stores: named arrays of numbers, and counted notes.

use std::collections::BTreeMap;

/// The results of a batch. Those of its replicates are joined end to end.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    arrays: Vec<(String, Vec<f64>)>,
    /// Each note, with the number of replicates that had it.
    pub notes: BTreeMap<String, usize>,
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
    pub fn note<'a>(&mut self, notes: impl IntoIterator<Item = &'a String>) {
        for note in notes.into_iter().collect::<std::collections::BTreeSet<_>>() {
            *self.notes.entry(note.clone()).or_default() += 1;
        }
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

    pub fn absorb_notes(&mut self, notes: &BTreeMap<String, usize>) {
        notes
            .iter()
            .for_each(|(note, count)| *self.notes.entry(note.clone()).or_default() += count);
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut bytes =
            Vec::with_capacity(self.arrays.iter().map(|(_, array)| 8 * array.len() + 64).sum());
        let head = |bytes: &mut Vec<u8>, text: &str, count: usize| {
            bytes.extend(
                [text.len(), count].into_iter().flat_map(|number| (number as u64).to_le_bytes()),
            );
            bytes.extend(text.bytes());
        };
        head(&mut bytes, "", self.arrays.len());
        for (name, array) in &self.arrays {
            head(&mut bytes, name, array.len());
            bytes.extend(array.iter().flat_map(|value| value.to_le_bytes()));
        }
        self.notes.iter().for_each(|(note, count)| head(&mut bytes, note, *count));
        bytes
    }

    pub fn decode(mut bytes: &[u8]) -> Option<Self> {
        fn head(bytes: &mut &[u8]) -> Option<(String, usize)> {
            let (numbers, _) = bytes.split_off(..16)?.as_chunks::<8>();
            let [length, count] = [0, 1].map(|i| u64::from_le_bytes(numbers[i]) as usize);
            Some((std::str::from_utf8(bytes.split_off(..length)?).ok()?.into(), count))
        }
        let mut record = Self::default();
        for _ in 0..head(&mut bytes)?.1 {
            let (name, count) = head(&mut bytes)?;
            let (values, _) = bytes.split_off(..count.checked_mul(8)?)?.as_chunks::<8>();
            record
                .arrays
                .push((name, values.iter().map(|&value| f64::from_le_bytes(value)).collect()));
        }
        while !bytes.is_empty() {
            record.notes.extend([head(&mut bytes)?]);
        }
        Some(record)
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
            record.add("values", values).note([&"é".to_owned()]);
            let mut bytes = record.encode();
            prop_assert_eq!(Record::decode(&bytes), Some(record.clone()));
            let at = at % bytes.len();
            prop_assert_ne!(Record::decode(&bytes[..at]), Some(record));
            bytes[at] = byte;
            Record::decode(&bytes);
        }
    }
}
