//! A dataset as a source.

use std::sync::Arc;

use super::estimated::EstimatedWindow;
use super::patterns::Patterns;
use super::{Hidden, Origin, PatternSource, Scope, Source};
use crate::data::dataset::{self, Dataset, ObservedPattern};
use crate::digest::Digest;
use crate::settings::Keys;

pub fn read(scope: &Scope, keys: &Keys, name: &str) -> Option<Source> {
    // The seed does not depend on the file, so the same data give the same numbers in any format.
    let seed = scope.seed(name, Digest::default());
    let dataset = match scope.store {
        Some(store) => store.load(&scope.data, keys, seed),
        None => dataset::load(&scope.data, keys, seed),
    };
    let Dataset { whole, collection, hull, place, hides_outline, marks, account } = dataset?;
    let observed = |(number, pattern): (usize, ObservedPattern)| {
        let cut = account.cut.as_ref();
        let window = hull.map(|hull| EstimatedWindow::new(hull, &pattern.pattern, cut, number));
        PatternSource::observed(pattern, window)
    };
    let patterns = match collection {
        None => Patterns::One(observed((0, whole))),
        Some((design, parts)) => {
            let members = parts.into_iter().enumerate().map(observed);
            Patterns::many(PatternSource::observed(whole, None), design, members.collect())
        }
    };
    Some(Source {
        place,
        marks,
        hidden: Hidden { points: false, outline: hides_outline },
        account: Arc::new(account),
        ..Source::new(Origin::Observed, patterns)
    })
}
