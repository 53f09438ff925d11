//! The ways to assign subjects to groups of given sizes: all of them, or some at random.

use crate::infer::Alternative;
use crate::numeric::{Seed, Stream};

/// How many distinct assignments there are: n!/(n₁! n₂! …).
pub fn count(sizes: &[usize]) -> f64 {
    let mut placed = 0.0;
    let mut count = 1.0f64;
    for within in sizes.iter().flat_map(|&size| 1..=size) {
        placed += 1.0;
        count = (count * placed / within as f64).round();
    }
    count
}

/// The least p-value that all the assignments to groups of these sizes can give. In a two-sided
/// test, an assignment ties with each that swaps whole groups of one size.
pub fn least_p_value(sizes: &[usize], alternative: Alternative) -> f64 {
    // The k groups of one size can be swapped in k! ways, which is 1 · 2 · … · k.
    let mut ties = 1.0;
    for (group, &size) in sizes.iter().enumerate() {
        if size > 0 && alternative == Alternative::TwoSided {
            ties *= sizes[..=group].iter().filter(|&&other| other == size).count() as f64;
        }
    }
    ties / count(sizes)
}

/// Steps to the next arrangement in lexical order. `false` if this was the last.
pub fn advance(groups: &mut [u32]) -> bool {
    let Some(pivot) = groups.windows(2).rposition(|two| two[0] < two[1]) else { return false };
    let larger = groups.iter().rposition(|&group| group > groups[pivot]).unwrap_or(pivot);
    groups.swap(pivot, larger);
    groups[pivot + 1..].reverse();
    true
}

/// The shuffle of Fisher and Yates.
#[inline]
pub fn shuffle(values: &mut [u32], stream: &mut Stream) {
    for last in (1..values.len()).rev() {
        values.swap(last, stream.below(last + 1));
    }
}

/// Assignments of the same subjects, each of which gives every subject's group.
pub struct Assignments {
    subjects: usize,
    /// The assignments, end to end.
    groups: Vec<u32>,
}

impl Assignments {
    /// The `observed` assignment alone.
    pub fn only(observed: &[u32]) -> Self {
        Self { subjects: observed.len(), groups: observed.to_vec() }
    }

    /// The `observed` assignment, and then those that it is ranked among: every other, if there are no
    /// more than `simulations` in all, and else that many at random.
    pub fn around(observed: &[u32], sizes: &[usize], simulations: usize, seed: Seed) -> Self {
        let mut all = Self::only(observed);
        if count(sizes) > simulations as f64 {
            let mut stream = seed.stream(0);
            all.groups = observed.repeat(1 + simulations);
            for groups in all.groups.chunks_mut(observed.len()).skip(1) {
                shuffle(groups, &mut stream);
            }
            return all;
        }
        let mut groups = observed.to_vec();
        groups.sort_unstable();
        loop {
            if groups != observed {
                all.groups.extend(&groups);
            }
            if !advance(&mut groups) {
                return all;
            }
        }
    }

    /// The same assignments, of only these `subjects`.
    pub fn of_subjects(&self, subjects: &[usize]) -> Self {
        let mut kept = Vec::with_capacity(self.iter().len() * subjects.len());
        for groups in self.iter() {
            kept.extend(subjects.iter().map(|&subject| groups[subject]));
        }
        Self { subjects: subjects.len(), groups: kept }
    }

    /// Each in turn, starting with the observed one.
    pub fn iter(&self) -> std::slice::Chunks<'_, u32> {
        self.groups.chunks(self.subjects)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_assignment_is_listed_once_if_there_are_few() {
        let observed = [2, 0, 1, 0, 1, 2, 2];
        let all = Assignments::around(&observed, &[2, 2, 3], 210, Seed::new(1));
        assert_eq!(all.iter().collect::<BTreeSet<_>>().len(), 210);
        assert_eq!(all.iter().len(), 210);
        assert_eq!(least_p_value(&[4, 4], Alternative::TwoSided), 2.0 / 70.0);
        assert_eq!(least_p_value(&[4, 3], Alternative::TwoSided), 1.0 / 35.0);
    }
}
