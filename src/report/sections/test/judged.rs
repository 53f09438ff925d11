//! The tests of one table on observed data, each with its verdict.

use rayon::prelude::*;

use crate::report::facets::{self, Facet};
use crate::report::question::Against;
use crate::report::sections::phrases::about;
use crate::report::verdict::{Conclusion, Verdict};
use crate::report::view::Item;
use crate::tables::{GroupMeans, KnownKey};

pub struct Judged<'a> {
    pub item: Item<'a>,
    /// What tells it from the table's other tests.
    pub title: String,
    /// What tells it from them, as the subject of a sentence.
    pub subject: String,
    pub verdict: Verdict,
}

/// Whether the finding of `verdict` names this `facet` itself, as in "allowing for age".
fn is_in_finding(facet: &Facet, verdict: &Verdict) -> bool {
    let has_claim = matches!(verdict.conclusion, Conclusion::Rejected | Conclusion::NotRejected);
    has_claim && matches!(facet.known_of_table(), Some(KnownKey::Against | KnownKey::AllowFor))
}

impl<'a> Judged<'a> {
    pub fn all(items: &[Item<'a>]) -> Vec<Self> {
        let facets = facets::of(items);
        items
            .par_iter()
            .map(|item| {
                let verdict = Verdict::of(item);
                let mut unsaid = facets.clone();
                unsaid.retain(|facet| !is_in_finding(facet, &verdict));
                Self {
                    item: *item,
                    title: facets::title(&facets, item),
                    subject: facets::subject(&unsaid, item),
                    verdict,
                }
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
