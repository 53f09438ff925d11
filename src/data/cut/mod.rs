//! The key `region`: cutting each pattern to the part of its window in which a formula holds.
//!
//! It is the last step of shaping a dataset, so distances and neighbours still see the points outside.
//! A point stays if the formula holds at its location, where the distance to its own type is 0.

mod again;
mod axes;
mod condition;
mod patterns;
mod record;
mod rule;

use std::collections::BTreeSet;
use std::sync::Arc;

use self::patterns::Outcome;
pub use self::record::{Cut, followed_types};
pub use self::rule::REGION;
use self::rule::Rule;
use super::derive::{CONTROLS, RESCALE};
use super::meaning;
use crate::error::Error;
use crate::geometry::{Pattern, Space};
use crate::infer::groups::Design;
use crate::io::layer::{Layer, UnusedColumns};
use crate::io::plane::Georeference;
use crate::note::{MeaningDoubt, Note, RegionNote};
use crate::settings::Keys;
use crate::text::{counted, distinct, rounded, thousands};

/// The most patterns, or subjects, that a warning names.
const NAMED: usize = 10;

/// Cuts a source to its `region`, and does nothing if it has none.
#[derive(Default)]
pub struct Cutter {
    /// The columns of the points' file, which the formula cannot use.
    columns: Vec<String>,
    place: Georeference,
    is_estimated: bool,
    hides_points: bool,
    /// What was done, once it has been.
    pub cut: Option<Cut>,
    pub remarks: Vec<String>,
    pub warnings: Vec<Note>,
    /// Whether the points kept to a corner of the window before the cut. That they do after it is no fault.
    pub in_corner: Option<MeaningDoubt>,
}

/// "37%", with digits enough to tell it from all.
fn percentage(share: f64) -> String {
    let digits = if share > 0.9995 && share < 1.0 { 6 } else { 3 };
    format!("{}%", rounded(100.0 * share, digits))
}

fn total_size(patterns: &[&Pattern]) -> f64 {
    patterns.iter().map(|pattern| pattern.window().area()).sum()
}

fn total_points(patterns: &[&Pattern]) -> usize {
    patterns.iter().map(|pattern| pattern.len()).sum()
}

/// Whether the formula is undefined throughout the window of `pattern`.
fn is_undefined(pattern: &Pattern, outcome: &Outcome) -> bool {
    outcome.undefined_area >= pattern.window().area()
}

/// The error for a `rule` that left nothing of any of `patterns`.
fn holds_nowhere(rule: &Rule, patterns: &[Pattern], outcomes: &[Outcome]) -> Error {
    if patterns.iter().zip(outcomes).all(|(pattern, outcome)| is_undefined(pattern, outcome)) {
        return Error::new(
            format!("`{}` is undefined throughout the window", rule.text),
            "check that its covariates have values there, and that it takes no root or logarithm of \
             a negative number",
        );
    }
    Error::new(
        format!("`{}` holds nowhere in the window, or only on lines and specks", rule.text),
        "check its numbers against the maps of the covariates, which the report draws once `region` \
         is removed",
    )
}

/// Leaves in `whole`, which stands for a collection, only the points and the samples of its `parts`.
/// If those have one window, it takes that too.
fn narrow_whole(whole: &mut Pattern, parts: &[Pattern], had_their_window: bool) {
    let mut rows: Vec<u32> = parts.iter().flat_map(|part| &part.points.rows).copied().collect();
    rows.sort_unstable();
    whole.points = whole.points.filtered(|i| rows.binary_search(&whole.points.rows[i]).is_ok());

    let sites = parts.iter().flat_map(|part| part.samples.sites());
    let mut sites: Vec<[u64; 2]> = sites.map(|site| site.map(f64::to_bits)).collect();
    sites.sort_unstable();
    let unreadable = whole.samples.unreadable.clone();
    whole.samples = whole.samples.filtered(|at| sites.binary_search(&at.map(f64::to_bits)).is_ok());
    whole.samples.unreadable = unreadable;

    let domain = &parts[0].domain;
    if had_their_window && parts.iter().all(|part| Arc::ptr_eq(&part.domain, domain)) {
        whole.domain = domain.clone();
    }
}

impl Cutter {
    /// For a source in this `place`.
    pub fn new(place: &Georeference, hides_points: bool) -> Self {
        Self { place: place.clone(), hides_points, ..Self::default() }
    }

    /// For a dataset whose file has these `unused` columns, and whose window may be estimated.
    pub fn for_data(self, unused: &UnusedColumns, is_estimated: bool) -> Self {
        let columns = unused.columns.iter().chain(&unused.type_column).cloned().collect();
        Self { columns, is_estimated, ..self }
    }

    /// Cuts the `template` of a model, and leaves out those of its `sites` that were cut off.
    pub fn cut_model(
        &mut self,
        keys: &Keys,
        template: &mut Pattern,
        sites: Option<&mut Layer>,
    ) -> Option<()> {
        let whole = template.domain.window().clone();
        self.cut_one(keys, template)?;
        if let (Some(sites), Some(_)) = (sites, &self.cut) {
            // One that was never in the window is still the file's fault.
            let places = sites.places.iter();
            let stays: Vec<bool> =
                places.map(|&at| template.window().contains(at) || !whole.contains(at)).collect();
            sites.retain(|index| stays[index]);
        }
        Some(())
    }

    /// Cuts a dataset's one `pattern`.
    pub fn cut_one(&mut self, keys: &Keys, pattern: &mut Pattern) -> Option<()> {
        if keys.has(REGION.name) {
            *pattern = self.cut_all(keys, std::slice::from_ref(pattern))?.pop()?.pattern?;
        }
        Some(())
    }

    /// Cuts the `parts` of a collection, and the `whole` that stands for them. A part whose region is
    /// empty is left out, of the `design` too.
    pub fn cut_each(
        &mut self,
        keys: &Keys,
        whole: &mut Pattern,
        design: Design,
        parts: Vec<Pattern>,
    ) -> Option<(Design, Vec<Pattern>)> {
        if !keys.has(REGION.name) {
            return Some((design, parts));
        }
        let outcomes = self.cut_all(keys, &parts)?;
        let stays: Vec<bool> = outcomes.iter().map(|outcome| outcome.pattern.is_some()).collect();
        let narrower = design.with_only(&stays);
        let lost: Vec<usize> = (0..parts.len()).filter(|&number| !stays[number]).collect();
        if !lost.is_empty() {
            let mut groups = design.groups.clone();
            groups.retain(|group| !narrower.groups.contains(group));
            let mut subjects = Vec::new();
            // Without a column of subjects, each pattern is one.
            if design.person_count() < design.patterns.len() {
                let left: BTreeSet<_> = narrower.subjects.iter().map(|one| &one.name).collect();
                subjects.extend(design.subjects.iter().map(|one| one.name.clone()));
                subjects.retain(|name| !left.contains(name));
                // The visits of one subject follow one another.
                subjects.dedup();
            }
            let blank = lost.iter().flat_map(|&number| outcomes[number].blank.clone());
            let names = lost.iter().map(|&number| design.patterns[number].name.clone());
            self.warn(RegionNote::PatternsLeftOut {
                count: lost.len(),
                named: names.take(NAMED).collect(),
                undefined: lost.iter().filter(|&&k| is_undefined(&parts[k], &outcomes[k])).count(),
                blank: distinct(blank, String::clone),
                subjects: subjects.len(),
                named_subjects: subjects.into_iter().take(NAMED).collect(),
                groups,
            });
        }
        let had_their_window = Arc::ptr_eq(whole.domain.window(), parts[0].domain.window());
        let parts: Vec<Pattern> =
            outcomes.into_iter().filter_map(|outcome| outcome.pattern).collect();
        narrow_whole(whole, &parts, had_their_window);
        Some((narrower, parts))
    }

    fn warn(&mut self, note: RegionNote) {
        self.warnings.push(Note::Region(note));
    }

    /// What the cut makes of each of `patterns`. Something is left of at least one.
    fn cut_all(&mut self, keys: &Keys, patterns: &[Pattern]) -> Option<Vec<Outcome>> {
        let rule = Rule::read(keys, patterns.first()?, &self.columns)?;
        if keys.peek_text(RESCALE.name) == Some("unit_square") {
            let cause = "`rescale` would put the points' bounding box in the place of the `region`";
            return keys.refuse(REGION.name, cause, "remove one of the two");
        }
        let outcomes = keys.check(REGION.name, patterns::cut(&rule, patterns))?;
        let mut before = Vec::new();
        let mut after = Vec::new();
        let mut undefined_area = 0.0;
        for (pattern, outcome) in patterns.iter().zip(&outcomes) {
            if let Some(cut) = &outcome.pattern {
                before.push(pattern);
                after.push(cut);
                undefined_area += outcome.undefined_area;
            }
        }
        let mistaken = axes::file_coordinate(&rule, &self.place, patterns, self.hides_points);
        if after.is_empty() {
            let mut error = holds_nowhere(&rule, patterns, &outcomes);
            if let Some(mistaken) = mistaken {
                error = error.with_remedy(mistaken.to_string());
            }
            return keys.check(REGION.name, Err(error));
        }
        if let Some(mistaken) = mistaken {
            self.warn(RegionNote::FileCoordinate(mistaken));
        }
        let all: Vec<&Pattern> = patterns.iter().collect();
        self.in_corner = meaning::in_corner(&all);
        self.tell(&rule, &all, &after);

        let share = undefined_area / total_size(&before);
        if share > 0.0 {
            self.warn(RegionNote::Undefined { share });
        }
        let missed = outcomes.iter().filter_map(|outcome| outcome.missed_detail);
        if let Some(size) = missed.reduce(f64::max) {
            self.warn(RegionNote::Intricate { size });
        }
        let mut cut = Cut::new(&rule, &before, &after, self.is_estimated);
        if before.iter().zip(&after).all(|(was, is)| Arc::ptr_eq(&was.domain, &is.domain)) {
            // No outline was drawn, about any points.
            cut.followed = None;
        }
        if keys.has(CONTROLS.name) && cut.followed.is_some() {
            // All the points of the file become cases.
            cut.followed = Some(vec!["case".into()]);
        }
        if let Some(types) = cut.followed.clone() {
            self.warn(RegionNote::FollowsPoints { types });
        }
        self.cut = Some(cut);
        Some(outcomes)
    }

    /// Says how much `rule` kept of all the patterns `before`.
    fn tell(&mut self, rule: &Rule, before: &[&Pattern], after: &[&Pattern]) {
        let share = total_size(after) / total_size(before);
        let windows = if before.len() > 1 { "windows’" } else { "window’s" };
        let size = if before[0].domain.space() == Space::Box { "volume" } else { "area" };
        let mut remark = format!(
            "The region “{}” keeps {} of the {windows} {size}",
            rule.text,
            percentage(share)
        );
        let [all, kept] = [before, after].map(total_points);
        // The two counts of hidden points might differ by a small one.
        let tells_counts = all > 0 && !self.hides_points;
        if tells_counts {
            remark += &format!(", and {} of the {}", thousands(kept), counted(all, "point"));
        }
        remark += ".";
        let [sites, kept_sites] = [before, after]
            .map(|patterns| patterns.iter().map(|part| part.samples.sites.len()).sum::<usize>());
        if sites > 0 && !self.hides_points {
            let all = counted(sites, "sample location");
            remark += &format!(" It has {} of the {all}.", thousands(kept_sites));
        }
        if let Some(axes) = axes::remark(rule, &self.place) {
            remark += &format!(" {axes}");
        }
        self.remarks.push(remark);
        if share >= 1.0 && kept == all {
            self.warn(RegionNote::HoldsEverywhere);
        }
        if tells_counts && kept == 0 {
            self.warn(RegionNote::HasNoPoints);
        }
    }
}
