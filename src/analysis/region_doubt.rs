//! The doubt about an analysis of the very points that its source's `region` is drawn about.
//!
//! Such a region hugs those points, or their clusters. The other types may be analysed in it as in any
//! window, and so may the marks of all.

use super::{AnalysisSetting, Description};
use crate::infer::NullKind;
use crate::note::{MeasuredDoubt, Note};
use crate::settings::Setting;
use crate::summary::StatisticInput;

impl AnalysisSetting {
    /// The types that one of its keys names.
    fn types_under(&self, key: &str) -> Option<Vec<&str>> {
        match self.identity.resolved.values.get(key)? {
            Setting::Text(name) => Some(vec![name]),
            Setting::Texts(names) => Some(names.iter().map(String::as_str).collect()),
            _ => None,
        }
    }

    /// The types whose locations it describes, or draws again. The list is empty if they are all; and
    /// there is none if it takes the locations as they are.
    fn types_at_stake(&self) -> Option<Vec<&str>> {
        let Description { null, fit, .. } = self.analysis.description();
        if fit.is_some() {
            return Some(self.types_under("type").unwrap_or_default());
        }
        let estimator = &self.analysis.demands().measure?.estimator;
        let input = estimator.0.input();
        if let Some(moved) = self.types_under("move") {
            return Some(moved);
        }
        match (null.map(|(kind, _)| kind), input) {
            (
                Some(NullKind::RelabelMarks | NullKind::PermuteValues | NullKind::PermuteTimes),
                _,
            ) => None,
            (None | Some(NullKind::Groups), StatisticInput::Mark(_)) => None,
            (Some(NullKind::Shift), StatisticInput::Types(_, shifted)) => Some(vec![shifted]),
            (Some(NullKind::Relabel), StatisticInput::Contrast(a, b)) => {
                Some(self.types_under("among").unwrap_or(vec![a, b]))
            }
            (Some(NullKind::Relabel), _) => Some(self.types_under("among").unwrap_or_default()),
            _ => Some(estimator.types()),
        }
    }

    pub(super) fn region_doubt(&self) -> Option<Note> {
        let followed = self.source.account.cut.as_ref()?.followed.as_ref()?;
        // A model's points are drawn after its region is.
        if !self.source.origin.is_observed() {
            return None;
        }
        let at_stake = self.types_at_stake()?;
        let mut types = followed.clone();
        if !at_stake.is_empty() && !followed.is_empty() {
            types.retain(|name| at_stake.contains(&&name[..]));
            if types.is_empty() {
                return None;
            }
        }
        Some(Note::Measured(MeasuredDoubt::RegionFollowsPoints { types }))
    }
}
