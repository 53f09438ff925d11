//! The points that a null draws again: all those of a pattern, or those of one type while the rest
//! stay where they were observed (the antecedent null of Wiegand and Moloney 2004).

use std::sync::Arc;

use super::placement::Placement;
use crate::geometry::{Pattern, Points};

/// The observed points that a null draws again.
pub struct Movers {
    /// Those points, as a pattern.
    pub observed: Arc<Pattern>,
    /// How they were recorded, if new points must follow that.
    pub placement: Option<Placement>,
    split: Option<Split>,
}

/// A pattern, parted into the type that moves and the points that stay.
struct Split {
    whole: Arc<Pattern>,
    moved_type: u32,
    /// The indices in `whole` of the points that move, and of those that stay.
    moving: Vec<usize>,
    staying: Vec<usize>,
    /// Where and when the points that stay are.
    fixed: Points,
}

impl Movers {
    /// Every point of `pattern`. `is_recorded` is whether new points must follow how those were
    /// recorded.
    pub fn all(pattern: Arc<Pattern>, is_recorded: bool) -> Self {
        let placement =
            if is_recorded { Placement::of(&pattern, &Points::default()) } else { None };
        Self { observed: pattern, placement, split: None }
    }

    /// The points of `whole` that have the type with the index `moved_type`.
    pub fn of_type(whole: &Arc<Pattern>, moved_type: u32, is_recorded: bool) -> Self {
        let (moving, staying): (Vec<usize>, Vec<usize>) =
            (0..whole.len()).partition(|&point| whole.points.types[point] == moved_type);
        let observed = Arc::new(whole.with_points(whole.points.picked(&moving)));
        let fixed =
            Points { types: Vec::new(), marks: Vec::new(), ..whole.points.picked(&staying) };
        let placement = if is_recorded { Placement::of(&observed, &fixed) } else { None };
        let split = Split { whole: whole.clone(), moved_type, moving, staying, fixed };
        Self { observed, placement, split: Some(split) }
    }

    /// The name of the one type that moves; `None` if every point does.
    pub fn type_name(&self) -> Option<&str> {
        let split = self.split.as_ref()?;
        Some(&split.whole.type_names[split.moved_type as usize])
    }

    /// The whole pattern, with `points` in place of the movers. Each takes the type and the marks of
    /// its donor, which is an index into [`Self::observed`].
    pub fn replaced_by(&self, mut points: Points, donors: impl Iterator<Item = usize>) -> Pattern {
        let Some(split) = &self.split else { return self.observed.with_marks_of(points, donors) };
        let donors: Vec<usize> = donors.map(|donor| split.moving[donor]).collect();
        // The points that stay keep their times, so those of a process without any need one too.
        if points.times.is_empty() && split.whole.domain.period().is_some() {
            points.times = donors.iter().map(|&donor| split.whole.points.times[donor]).collect();
        }
        let mut all = split.fixed.clone();
        all.append(points);
        split.whole.with_marks_of(all, split.staying.iter().copied().chain(donors))
    }
}
