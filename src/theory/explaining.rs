//! Whether a covariate can explain where some points are.

use crate::error::{Result, ensure};
use crate::geometry::{Covariate, Points};
use crate::note::{FEWEST_SHOWN, FeatureDoubt, FileDoubt, Note};

/// About this many points are tried for lying on a file's points.
const TRIED: usize = 1000;
/// If this share of them do, they are taken to be the same points.
const COINCIDING: f64 = 0.02;

/// Fails if the `covariate` called `name` is the distance to some of these `points`, by their type. It
/// gives a doubt if that seems so of the points of a file.
pub fn check(name: &str, covariate: &Covariate, points: &Points) -> Result<Option<Note>> {
    let Covariate::Distance(distance) = covariate else { return Ok(None) };
    ensure!(
        !distance.is_to_any_of(&points.rows),
        "`{name}` is the distance to some of the very points that it is to explain, and is 0 at \
         each of those",
        "keep to another type of points with `type`; to fit how points of one type attract or repel \
         each other, use a `process` such as \"thomas\" or \"strauss\""
    );
    if distance.is_of_own_points() || distance.targets().points.is_empty() {
        return Ok(None);
    }
    let tried = points.locations().step_by(points.len() / TRIED + 1);
    let least = (COINCIDING * tried.clone().count() as f64).max(FEWEST_SHOWN as f64);
    if (tried.filter(|&point| distance.at(point) == 0.0).count() as f64) < least {
        return Ok(None);
    }
    let doubt = FileDoubt::Features(FeatureDoubt::AmongPoints);
    Ok(Some(doubt.about(&format!("the covariate `{name}`"))))
}
