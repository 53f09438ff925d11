//! The name of a test's null, with the types that it changes and the points that it leaves alone.

use super::view::Item;
use crate::infer::NullKind;
use crate::tables::KnownKey;
use crate::text::listed;

impl Item<'_> {
    /// The type that its null moves, if it moves only one, as the reader is to see it.
    pub fn shown_moved(&self) -> Option<String> {
        Some(self.shown(self.entry.text(KnownKey::Move)?))
    }

    /// The other type of its pair, if that stays while one moves, as the reader is to see it.
    pub fn shown_fixed(&self) -> Option<String> {
        let moved = self.entry.text(KnownKey::Move)?;
        Some(self.shown(self.entry.types()?.iter().find(|name| *name != moved)?))
    }

    /// Its null as a sentence names it, with what was moved and what stayed.
    pub fn null_name(&self) -> String {
        let Some(moved) = self.shown_moved() else { return self.short_null_name() };
        let null = &self.entry.null;
        let fixed = self.shown_fixed().unwrap_or("all other points".into());
        if self.entry.null_kind == Some(NullKind::Shift) {
            format!("{null} with {moved} shifted and {fixed} held in place")
        } else {
            format!("{null} for {moved} with {fixed} held in place")
        }
    }

    /// Its null as one of a list, under a name that is the same for every pair of types.
    pub fn short_null_name(&self) -> String {
        if let Some(moved) = self.shown_moved() {
            return format!("{} with only {moved} moved", self.entry.null);
        }
        if let Some(object) = self.question().and_then(|question| question.against.object()) {
            return format!("independence from {object}");
        }
        let mut among = self.shown_among();
        if self.entry.null_kind != Some(NullKind::Relabel) || among.is_empty() {
            return self.entry.null.clone();
        }
        among.sort();
        among.dedup();
        format!("random labelling among {}", listed(among, "and"))
    }
}
