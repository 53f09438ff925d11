//! How common a type is: its intensity, and its share of the points.

use super::{
    Among, Axis, Basis, Context, Curve, Estimator, Meaning, PatternCache, Quotient, Statistic,
    StatisticInput, StatisticKind, Wording,
};
use crate::error::Result;
use crate::geometry::{Pattern, Space};
use crate::note::{Note, Reason};
use crate::settings::{Defined, Keys, Kind};
use crate::theory::Truth;

pub const INTENSITY: StatisticKind = Kind::new(
    "intensity",
    "The number of points, or of those of `type`, over the size of the window.",
    &[],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], |_, context| {
        Some(Estimator::new(MeanIntensity { of: context.types.only.map(String::from) }))
    }),
);

pub const SHARE: StatisticKind = Kind::new(
    "share",
    "The number of points of `type` over that of all the points, or of the types of `among`.",
    &[],
    Defined::on(&[Space::Line, Space::Plane, Space::Box], read_share),
);

/// n/|W|.
struct MeanIntensity {
    of: Option<String>,
}

impl MeanIntensity {
    fn count(&self, cache: &PatternCache) -> usize {
        self.of.as_ref().map_or(cache.pattern.len(), |name| cache.count_named(name))
    }
}

impl Statistic for MeanIntensity {
    fn axis(&self) -> Axis<'_> {
        Axis::default()
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        Ok(Curve::of(vec![self.count(cache) as f64 / cache.pattern.domain.size()]))
    }

    fn quotient(&self, cache: &PatternCache) -> Option<Quotient> {
        let count = self.count(cache);
        Some(Quotient { count, divisor: cache.pattern.domain.size(), points: count })
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        let share = match &self.of {
            Some(name) => truth.shares_of_types(pattern)?[pattern.type_index(name).ok()? as usize],
            None => 1.0,
        };
        Some(vec![share * truth.count? / pattern.domain.size()])
    }

    /// Randomness says nothing of how many points there are.
    fn benchmark(&self, _: &PatternCache) -> Option<Vec<f64>> {
        None
    }

    fn wording(&self) -> Wording {
        let meaning = Meaning::Intensity(self.of.clone());
        let method = "The intensity is the number of points over the size of the window.";
        Wording::of_statistic("the intensity", "Intensity", meaning, method).based_on(Basis::Count)
    }

    fn input(&self) -> StatisticInput<'_> {
        StatisticInput::Counts
    }

    fn only_type(&self) -> Option<&str> {
        self.of.as_deref()
    }
}

/// The number of points of one type, over that of the reference points.
struct Share {
    of: String,
    /// The types of the reference points, unless all are.
    among: Option<Among>,
}

fn read_share(keys: &Keys, context: &Context) -> Option<Estimator> {
    let among = Among::read_names(keys, context);
    let of = context.subject_type(keys, "share")?;
    if among.as_ref().is_some_and(|among| among.names().iter().all(|name| *name == of)) {
        return keys.refuse(
            "among",
            format!("`among` has no type but `{of}`, so there is nothing to take a share of"),
            "list the types that make up the whole, or remove `among` for all of them",
        );
    }
    if among.is_none() && context.has_untyped_points() {
        keys.warn(Note::UntypedInShare);
    }
    Some(Estimator::new(Share { of, among }))
}

impl Share {
    fn reference_count(&self, cache: &PatternCache) -> usize {
        match &self.among {
            Some(among) => among.names().iter().map(|name| cache.count_named(name)).sum(),
            None => cache.pattern.len(),
        }
    }
}

impl Statistic for Share {
    fn axis(&self) -> Axis<'_> {
        Axis::default()
    }

    fn estimate(&self, cache: &PatternCache) -> Result<Curve> {
        Ok(match self.reference_count(cache) {
            0 => Curve::undefined(self.axis(), Reason::NoReferencePoint),
            whole => Curve::of(vec![cache.count_named(&self.of) as f64 / whole as f64]),
        })
    }

    fn quotient(&self, cache: &PatternCache) -> Option<Quotient> {
        // To ask for some points of the type itself would drop just the low shares.
        let points = self.reference_count(cache);
        Some(Quotient { count: cache.count_named(&self.of), divisor: points as f64, points })
    }

    fn theory(&self, truth: &Truth, pattern: &Pattern) -> Option<Vec<f64>> {
        let mut part = 0.0;
        let mut whole = 0.0;
        for (name, share) in pattern.type_names.iter().zip(truth.shares_of_types(pattern)?) {
            if *name == self.of {
                part = share;
            }
            if self.among.as_ref().is_none_or(|among| among.has(name)) {
                whole += share;
            }
        }
        Some(Curve::of(vec![part / whole]).values)
    }

    /// Randomness says nothing of how common a type is.
    fn benchmark(&self, _: &PatternCache) -> Option<Vec<f64>> {
        None
    }

    fn wording(&self) -> Wording {
        let among = self.among.as_ref().map_or(Vec::new(), |among| among.names().to_vec());
        let wording = if among.is_empty() || among.contains(&self.of) {
            Wording::of_statistic(
                "the share",
                "Share",
                Meaning::Share(self.of.clone(), among),
                "A type’s share is its number of points over that of all the reference types, so it \
                 falls when another of those grows.",
            )
        } else {
            Wording::of_statistic(
                "the ratio",
                "Ratio",
                Meaning::Ratio(self.of.clone(), among),
                "A type’s ratio is its number of points over that of the reference types, of which \
                 it is not one.",
            )
        };
        wording.based_on(Basis::Count)
    }

    fn input(&self) -> StatisticInput<'_> {
        StatisticInput::Counts
    }

    fn named_types(&self) -> Vec<&str> {
        let reference = self.among.iter().flat_map(Among::names);
        [&self.of].into_iter().chain(reference).map(String::as_str).collect()
    }
}
