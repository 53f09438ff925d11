//! Typed access to a tree of settings, so that a statistic or a process reads its own keys in its
//! own file without knowing of TOML.
//!
//! [`Keys`] never fails. It notes each problem and returns a harmless stand-in, so one pass finds
//! all of them. It also notes each value that it hands out, defaults included: that record is what
//! seeds, cache keys, table columns and the manifest are made from.

mod keys;
mod node;
mod range;
mod resolved;

pub use keys::{Keys, Log};
pub use node::{Entry, Node, Problem, Span, Value, evenly};
pub use range::Range;
pub use resolved::{Resolved, Setting};

/// An option that is written as a word.
pub trait Named: Copy + PartialEq + 'static {
    const ALL: &'static [(&'static str, Self)];

    fn name(self) -> &'static str {
        Self::ALL.iter().find(|(_, value)| *value == self).map_or("", |(name, _)| name)
    }

    fn from_name(word: &str) -> Option<Self> {
        Self::ALL.iter().find(|(name, _)| *name == word).map(|(_, value)| *value)
    }

    fn names() -> impl Iterator<Item = &'static str> {
        Self::ALL.iter().map(|(name, _)| *name)
    }
}

/// Declares an enum together with the word for each of its variants.
macro_rules! named {
    ($(#[$doc:meta])* $vis:vis enum $name:ident { $($(#[$about:meta])* $variant:ident = $word:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        $vis enum $name { $($(#[$about])* $variant),+ }

        impl $crate::settings::Named for $name {
            const ALL: &'static [(&'static str, Self)] = &[$(($word, Self::$variant)),+];
        }
    };
}
pub(crate) use named;

/// What a key takes.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Number,
    Text,
    Flag,
    /// A list by nature, which does not sweep.
    List,
    /// One of several forms, such as a number, a formula or a reference.
    Any,
    /// A table of these keys.
    Table(&'static [Key]),
}

/// A key as the manual, the schema and the sweeps know it. A dot goes down into a table, and `*`
/// stands for a name of the user's.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub about: &'static str,
}

impl Key {
    pub const fn number(name: &'static str, about: &'static str) -> Self {
        Self { name, shape: Shape::Number, about }
    }

    pub const fn text(name: &'static str, about: &'static str) -> Self {
        Self { name, shape: Shape::Text, about }
    }

    pub const fn flag(name: &'static str, about: &'static str) -> Self {
        Self { name, shape: Shape::Flag, about }
    }

    pub const fn list(name: &'static str, about: &'static str) -> Self {
        Self { name, shape: Shape::List, about }
    }

    pub const fn any(name: &'static str, about: &'static str) -> Self {
        Self { name, shape: Shape::Any, about }
    }

    pub const fn table(name: &'static str, keys: &'static [Key], about: &'static str) -> Self {
        Self { name, shape: Shape::Table(keys), about }
    }
}

/// A statistic, a process or a fitting method, as it is registered.
pub struct Kind<Read> {
    /// The words that ask for it.
    pub names: &'static [&'static str],
    /// The keys that are its own.
    pub keys: &'static [Key],
    pub read: Read,
}
