//! The tests of one table on observed data, each with its verdict.

use rayon::prelude::*;

use crate::report::facets;
use crate::report::question::Against;
use crate::report::sections::phrases::about;
use crate::report::verdict::Verdict;
use crate::report::view::Item;
use crate::tables::GroupMeans;

pub struct Judged<'a> {
    pub item: Item<'a>,
    /// What tells it from the table's other tests.
    pub title: String,
    /// What tells it from them, as the subject of a sentence.
    pub subject: String,
    pub verdict: Verdict,
}

impl<'a> Judged<'a> {
    pub fn all(items: &[Item<'a>]) -> Vec<Self> {
        let facets = facets::of(items);
        items
            .par_iter()
            .map(|item| Self {
                item: *item,
                title: facets::title(&facets, item),
                subject: facets::subject(&facets, item),
                verdict: Verdict::of(item),
            })
            .collect()
    }

    /// Whether it compares groups, and has each one's mean.
    pub fn has_group_means(&self) -> bool {
        let is_of_groups =
            self.item.question().is_some_and(|asked| asked.against == Against::Groups);
        is_of_groups && self.item.has::<GroupMeans>()
    }

    pub fn finding(&self) -> String {
        about(&self.subject, &self.verdict.sentence())
    }
}

pub fn strongest_first<'a, 'b>(
    tests: impl IntoIterator<Item = &'b Judged<'a>>,
) -> Vec<&'b Judged<'a>> {
    let mut sorted: Vec<&Judged> = tests.into_iter().collect();
    sorted.sort_by(|a, b| a.verdict.by_strength(&b.verdict));
    sorted
}
