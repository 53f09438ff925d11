//! The notes of one result, and of many replicates.

use serde::{Deserialize, Serialize};

use super::{Doubts, Note, Reason};

/// The notes of one result, each once. Library callers read them as sentences.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Notes {
    kinds: Vec<Note>,
    sentences: Vec<String>,
}

impl Notes {
    pub fn add(&mut self, note: Note) {
        if !self.kinds.iter().any(|known| known.counts_as(&note)) {
            self.sentences.push(note.to_string());
            self.kinds.push(note);
        }
    }

    pub fn kinds(&self) -> &[Note] {
        &self.kinds
    }

    /// Why the result is undefined, if it is.
    pub fn reason(&self) -> Option<Reason> {
        self.kinds.iter().find_map(Note::reason)
    }

    pub fn doubts(&self) -> Doubts {
        self.kinds.iter().filter_map(Note::doubt).collect()
    }

    /// The notes that tell of a failure in a user's function.
    pub fn exceptions(&self) -> impl Iterator<Item = &Note> {
        self.kinds.iter().filter(|note| note.exception().is_some())
    }

    pub fn sentences(&self) -> &[String] {
        &self.sentences
    }
}

impl Extend<Note> for Notes {
    fn extend<I: IntoIterator<Item = Note>>(&mut self, notes: I) {
        for note in notes {
            self.add(note);
        }
    }
}

impl FromIterator<Note> for Notes {
    fn from_iter<I: IntoIterator<Item = Note>>(notes: I) -> Self {
        let mut all = Self::default();
        all.extend(notes);
        all
    }
}

/// A note, and how many replicates it concerns.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Counted {
    pub note: Note,
    pub replicates: usize,
}

/// The notes of many replicates, in the order in which they first arose.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct NoteCounts(Vec<Counted>);

impl NoteCounts {
    pub fn add(&mut self, note: &Note, replicates: usize) {
        match self.0.iter_mut().find(|known| known.note.counts_as(note)) {
            Some(known) => known.replicates += replicates,
            None => self.0.push(Counted { note: note.clone(), replicates }),
        }
    }

    /// Counts the notes of one replicate. One that it has twice counts once.
    pub fn count(&mut self, notes: &[Note]) {
        for (index, note) in notes.iter().enumerate() {
            if !notes[..index].iter().any(|earlier| earlier.counts_as(note)) {
                self.add(note, 1);
            }
        }
    }

    /// The counts, with notes that differ only in one replicate's figures taken together.
    pub fn in_general(&self) -> Self {
        self.reworded(Note::in_general)
    }

    /// The counts, with what `reword` makes of each note in its place.
    pub fn reworded(&self, reword: fn(&Note) -> Note) -> Self {
        let mut reworded = Self::default();
        for counted in self.iter() {
            reworded.add(&reword(&counted.note), counted.replicates);
        }
        reworded
    }

    pub fn absorb(&mut self, later: &Self) {
        for counted in later.iter() {
            self.add(&counted.note, counted.replicates);
        }
    }

    /// Keeps only the notes that pass `test`.
    pub fn retain(&mut self, test: impl Fn(&Note) -> bool) {
        self.0.retain(|counted| test(&counted.note));
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Counted> {
        self.0.iter()
    }

    /// Why some replicate is undefined, if one is.
    pub fn reason(&self) -> Option<Reason> {
        self.iter().find_map(|counted| counted.note.reason())
    }

    /// The doubts about any replicate.
    pub fn doubts(&self) -> Doubts {
        self.iter().filter_map(|counted| counted.note.doubt()).collect()
    }

    /// How many times a user's function failed.
    pub fn exceptions(&self) -> usize {
        let raised = self.iter().filter(|counted| counted.note.exception().is_some());
        raised.map(|counted| counted.replicates).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether some note passes `test`.
    pub fn any(&self, test: impl Fn(&Note) -> bool) -> bool {
        self.iter().any(|counted| test(&counted.note))
    }
}
