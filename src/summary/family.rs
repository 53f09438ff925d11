//! Families of curves that one pass gives together.
//!
//! A permutation test changes the marks and leaves the locations. Statistics that differ only in
//! their types, or in their variable, then need the same pairs and weights. They join one family,
//! which holds those once and gives all its members' curves for each permutation.

use std::any::Any;

pub trait Family: Any + Send + Sync {
    /// How many members it has.
    fn size(&self) -> usize;

    /// The curve of each member, in the order in which they joined, when point or sample i takes
    /// the marks of number `order[i]`. A member's bits do not depend on who else has joined.
    fn curves(&self, order: &[u32]) -> Vec<Vec<f64>>;
}

/// Which curve of which family is a statistic's own.
#[derive(Clone, Copy)]
pub struct Membership {
    pub family: usize,
    pub place: usize,
}

/// The families on one pattern.
#[derive(Default)]
pub struct Families(Vec<Box<dyn Family>>);

impl Families {
    /// The first family that `suits` a statistic, or else the one that `start` makes, and the
    /// statistic's place there once it has added itself. `None` if no family can be started.
    pub fn find_or_start<F: Family>(
        &mut self,
        suits: impl Fn(&F) -> bool,
        start: impl FnOnce() -> Option<F>,
    ) -> Option<(&mut F, Membership)> {
        let known = self
            .0
            .iter()
            .position(|family| (&**family as &dyn Any).downcast_ref().is_some_and(&suits));
        if known.is_none() {
            self.0.push(Box::new(start()?));
        }
        let number = known.unwrap_or(self.0.len() - 1);
        let membership = Membership { family: number, place: self.0[number].size() };
        let family: &mut dyn Any = &mut *self.0[number];
        Some((family.downcast_mut()?, membership))
    }

    /// The curves of each family under one permutation.
    pub fn curves(&self, order: &[u32]) -> Vec<Vec<Vec<f64>>> {
        self.0.iter().map(|family| family.curves(order)).collect()
    }
}
