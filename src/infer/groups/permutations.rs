//! The ways to deal the subjects' residuals to the rows of a model: all of them, or some at random.

use std::collections::BTreeMap;

use super::assignments::{advance, count, shuffle};
use crate::numeric::Seed;

/// Rows among which residuals are permuted. Rows of one kind are alike to the model, so
/// permutations that differ only among them count as one.
struct Block {
    /// The positions of the rows, and the kind of each.
    positions: Vec<usize>,
    kinds: Vec<u32>,
    /// The positions of the rows of each kind.
    of_kinds: Vec<Vec<usize>>,
}

/// Which rows of a model can change places.
pub struct Layout {
    rows: usize,
    blocks: Vec<Block>,
}

impl Layout {
    /// Rows are of one kind if they are in the same one of `blocks` and have equal `descriptions`.
    pub fn new(blocks: &[Vec<usize>], descriptions: &[Vec<u64>]) -> Self {
        let mut layout = Self { rows: descriptions.len(), blocks: Vec::new() };
        for positions in blocks {
            let mut numbers = BTreeMap::new();
            let mut kinds = Vec::new();
            let mut of_kinds: Vec<Vec<usize>> = Vec::new();
            for &position in positions {
                let kind = *numbers.entry(&descriptions[position]).or_insert(of_kinds.len());
                if kind == of_kinds.len() {
                    of_kinds.push(Vec::new());
                }
                of_kinds[kind].push(position);
                kinds.push(kind as u32);
            }
            layout.blocks.push(Block { positions: positions.clone(), kinds, of_kinds });
        }
        layout
    }

    /// How many distinct permutations there are.
    pub fn count(&self) -> f64 {
        let mut total = 1.0;
        for block in &self.blocks {
            total *= count(&block.of_kinds.iter().map(Vec::len).collect::<Vec<_>>());
        }
        total
    }

    /// Every distinct permutation, starting with the identity.
    ///
    /// Which row of a kind a subject takes is drawn from `seed`. That is nothing to this model, but
    /// a test of fewer subjects that shares these permutations needs each to be a fair draw.
    pub fn all(&self, seed: Seed) -> Permutations {
        let mut all = Permutations { is_complete: true, ..Permutations::identity(self.rows) };
        let mut stream = seed.stream(0);
        let mut dealt: Vec<Vec<u32>> =
            self.blocks.iter().map(|block| block.kinds.clone()).collect();
        for kinds in &mut dealt {
            kinds.sort_unstable();
        }
        loop {
            if self.blocks.iter().zip(&dealt).any(|(block, kinds)| block.kinds != *kinds) {
                let mut rows = vec![0; self.rows];
                for (block, kinds) in self.blocks.iter().zip(&dealt) {
                    let mut free = block.of_kinds.clone();
                    for (&position, &kind) in block.positions.iter().zip(kinds) {
                        let free = &mut free[kind as usize];
                        rows[position] = free.swap_remove(stream.below(free.len())) as u32;
                    }
                }
                all.rows.extend(rows);
            }
            if !advance_blocks(&mut dealt) {
                return all;
            }
        }
    }
}

/// Steps to the next arrangement of all the `blocks`, as an odometer does. `false` after the last.
fn advance_blocks(blocks: &mut [Vec<u32>]) -> bool {
    for kinds in blocks {
        if advance(kinds) {
            return true;
        }
        // The last arrangement is the first one backwards.
        kinds.reverse();
    }
    false
}

/// Permutations of the same subjects, each of which gives the row that every subject takes.
pub struct Permutations {
    subjects: usize,
    /// The permutations, end to end.
    rows: Vec<u32>,
    /// Whether they are all the distinct ones that there are.
    pub is_complete: bool,
}

impl Permutations {
    pub fn identity(subjects: usize) -> Self {
        Self { subjects, rows: (0..subjects as u32).collect(), is_complete: false }
    }

    /// The identity, and then so many `simulations` that shuffle each of `blocks`.
    pub fn random(blocks: &[Vec<usize>], simulations: usize, seed: Seed) -> Self {
        let subjects = blocks.iter().map(Vec::len).sum();
        let mut all = Self::identity(subjects);
        all.rows = all.rows.repeat(1 + simulations);
        let mut stream = seed.stream(0);
        let mut shuffled = Vec::new();
        for rows in all.rows.chunks_mut(subjects).skip(1) {
            for block in blocks {
                shuffled.clear();
                shuffled.extend(block.iter().map(|&position| position as u32));
                shuffle(&mut shuffled, &mut stream);
                for (&position, &row) in block.iter().zip(&shuffled) {
                    rows[position] = row;
                }
            }
        }
        all
    }

    /// The permutations that these give of only the subjects at the `kept` positions.
    ///
    /// A subject that is dealt the row of one that is left out takes the row that this one was
    /// dealt, and so on. That makes a uniform permutation of all a uniform one of the rest, and
    /// moves no subject whose row is still there.
    pub fn of_subjects(self, kept: &[usize]) -> Self {
        if kept.len() == self.subjects {
            return self;
        }
        let mut renumbered = vec![None; self.subjects];
        for (&position, number) in kept.iter().zip(0..) {
            renumbered[position] = Some(number);
        }
        let mut rows = Vec::with_capacity(self.iter().len() * kept.len());
        for dealt in self.iter() {
            for &position in kept {
                let mut row = dealt[position] as usize;
                while renumbered[row].is_none() {
                    row = dealt[row] as usize;
                }
                rows.extend(renumbered[row]);
            }
        }
        Self { subjects: kept.len(), rows, is_complete: false }
    }

    /// Each in turn, starting with the identity.
    pub fn iter(&self) -> std::slice::Chunks<'_, u32> {
        self.rows.chunks(self.subjects)
    }

    /// Runs of so many permutations, end to end.
    pub fn batches(&self, size: usize) -> std::slice::Chunks<'_, u32> {
        self.rows.chunks(size * self.subjects)
    }
}

/// `values`, each in the one of `rows` that it is dealt.
pub fn dealt(values: &[f64], rows: &[u32]) -> Vec<f64> {
    let mut dealt = vec![0.0; values.len()];
    for (&row, &value) in rows.iter().zip(values) {
        dealt[row as usize] = value;
    }
    dealt
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_permutations_give_each_of_fewer_subjects_equally_often() {
        let descriptions: Vec<Vec<u64>> = (0..6).map(|row| vec![row]).collect();
        let layout = Layout::new(&[vec![0, 2, 3, 5], vec![1, 4]], &descriptions);
        assert_eq!(layout.count(), 48.0);
        let fewer = layout.all(Seed::new(1)).of_subjects(&[0, 1, 3, 4, 5]);
        let mut counts = BTreeMap::new();
        for rows in fewer.iter() {
            *counts.entry(rows).or_insert(0) += 1;
        }
        assert_eq!(counts.into_values().collect::<Vec<_>>(), [4; 12]);
    }
}
