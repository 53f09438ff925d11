//! The key `among`: the types whose points are a pair's reference, and trade labels under
//! `relabel`.

use std::fmt;

use super::Context;
use crate::error::{Result, ensure};
use crate::geometry::Pattern;
use crate::settings::{Allowed, Key, Keys};
use crate::text::listed;

pub const AMONG: Key = Key::new(
    "among",
    Allowed::Names,
    "The types among which `relabel` deals the labels, and whose points are the reference of \
     `enrichment`, `labelling` and `share`. Default: all of them, but for `D` its own two.",
);

/// The names of some types, in order and each once.
#[derive(Clone, PartialEq)]
pub struct Among(Vec<String>);

impl Among {
    pub fn new<T: Into<String>>(names: impl IntoIterator<Item = T>) -> Self {
        let mut names: Vec<String> = names.into_iter().map(Into::into).collect();
        names.sort();
        names.dedup();
        Self(names)
    }

    /// Reads any number of types.
    pub fn read_names(keys: &Keys, context: &Context) -> Option<Self> {
        let among = Self::new(keys.maybe_texts(&AMONG)?);
        for name in &among.0 {
            keys.check(AMONG.name, context.check_type(name))?;
        }
        Some(among)
    }

    /// Reads types that labels can be dealt among.
    pub fn read(keys: &Keys, context: &Context) -> Option<Self> {
        let among = Self::read_names(keys, context)?;
        if among.0.len() < 2 {
            let remedy = "list at least two, as in `among = [\"died\", \"survived\"]`";
            return keys.refuse(
                AMONG.name,
                "labels cannot be dealt among fewer than two types",
                remedy,
            );
        }
        Some(among)
    }

    pub fn names(&self) -> &[String] {
        &self.0
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|known| known == name)
    }

    /// Fails if a statistic of these `types` has none of them, so that no relabelling would change
    /// it.
    pub fn check_any_of(&self, types: &[&str]) -> Result<()> {
        ensure!(
            types.is_empty() || types.iter().any(|name| self.has(name)),
            "`among` has none of the types that the statistic is about",
            "add them to it, or remove `among`"
        );
        Ok(())
    }

    /// The indices of the points of `pattern` that have one of these types.
    pub fn points(&self, pattern: &Pattern) -> Vec<usize> {
        let is_listed: Vec<bool> = pattern.type_names.iter().map(|name| self.has(name)).collect();
        let types = &pattern.points.types;
        (0..types.len()).filter(|&index| is_listed[types[index] as usize]).collect()
    }
}

impl fmt::Display for Among {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&listed(&self.0, "and"))
    }
}
