//! Starting a first study with the rows that are points, and saying which are left out.

use std::path::Path;

use super::doubts::doubts;
use super::draft::{Draft, Trial, try_dropping};
use super::given::Given;
use super::patterns;
use super::survey::{self, Column};
use crate::data::files::Files;
use crate::note::{FileDoubt, MeaningDoubt, Note, SurplusKind};
use crate::study::Failure;
use crate::text::{counted, listed, toml_key, toml_text, were};

/// The most plots that are named as having lost all their rows.
const MOST_LOST_NAMED: usize = 5;

/// The draft that is `head`, without any rows that lack a coordinate.
pub fn start<'a>(
    path: &'a Path,
    files: &'a Files,
    given: &'a Given,
    head: String,
) -> Result<Draft<'a>, Failure> {
    let Trial { lines: text, source } = try_dropping(path, files, given, "", &head)?;
    Ok(Draft { path, given, files, text, source, assumptions: Vec::new() })
}

/// Writes down coordinates that were only guessed, so that the user sees them and can change them.
pub fn name_coordinates(draft: &mut Draft) -> Result<(), Failure> {
    let [x, y] = draft.source.account.unused.coordinates.clone();
    let guess = FileDoubt::Meaning(MeaningDoubt::GuessedCoordinates { x: x.clone(), y: y.clone() });
    if doubts(&draft.source).contains(&guess) {
        draft.assume(format!("`{x}` and `{y}` are taken as x and y, since no other names suit."));
        let lines = format!("columns.x = {}\ncolumns.y = {}\n", toml_text(&x), toml_text(&y));
        draft.keep(draft.try_any(&lines)?);
    }
    Ok(())
}

/// Leaves out the `count` rows at longitude 0 and latitude 0, if one condition picks just those.
fn leave_out_null_island(draft: &mut Draft, count: usize) {
    let before = draft.source.template().len();
    for column in draft.source.account.unused.coordinates.clone() {
        let line = format!("where.{} = {{ except = [0] }}\n", toml_key(&column));
        if let Ok(trial) = draft.try_any(&line)
            && trial.source.template().len() + count == before
        {
            draft.assume(format!(
                "{} at longitude 0 and latitude 0, which stand for an unknown place, {} left out.",
                counted(count, "row"),
                were(count)
            ));
            return draft.keep(trial);
        }
    }
}

/// A plot or a site that has rows in the columns `before` and none in those `after`, with its column.
fn lost_plots(before: &[Column], after: &[Column]) -> Option<String> {
    for column in before.iter().filter(|column| patterns::is_named_as_patterns(column)) {
        let left = after.iter().find(|other| other.name == column.name)?;
        let (Some(all), Some(left)) = (&column.labels, &left.labels) else { continue };
        let lost: Vec<&str> =
            all.present().filter(|label| left.present().all(|kept| kept != *label)).collect();
        if (1..=MOST_LOST_NAMED).contains(&lost.len()) {
            let labels = listed(lost.iter().map(|label| format!("“{label}”")), "or");
            return Some(format!("`{}` {labels}", column.name));
        }
        if !lost.is_empty() {
            return Some(format!("{} values of `{}`", lost.len(), column.name));
        }
    }
    None
}

/// Leaves out the rows that `file` marks as no points.
pub fn leave_out_surplus(draft: &mut Draft, file: &str) -> Result<(), Failure> {
    if draft.given.declines("where") {
        return Ok(());
    }
    for doubt in doubts(&draft.source) {
        if let FileDoubt::Meaning(MeaningDoubt::Surplus { rows, .. }) = doubt
            // If too few points would be left, the rows stay, and the run warns of them.
            && let Ok(trial) = draft.try_any(&format!("where.{}\n", rows.condition()))
        {
            draft.assume(format!("{rows} {} left out.", were(rows.count)));
            if rows.kind == SurplusKind::OtherVisits {
                let before = survey::columns(draft.files, file, &draft.source)?;
                if let Some(lost) =
                    lost_plots(&before, &survey::columns(draft.files, file, &trial.source)?)
                {
                    let advice = draft
                        .again(&format!("where.{} = {{ except = [] }}", toml_key(&rows.column)));
                    draft.assume(format!("That leaves no row for {lost}, which that visit missed. To keep every visit, {advice}."));
                }
            }
            draft.keep(trial);
        }
    }
    for doubt in doubts(&draft.source) {
        if let FileDoubt::NullIsland { count } = doubt {
            leave_out_null_island(draft, count);
        }
    }
    Ok(())
}

/// Says which rows the finished dataset drops as incomplete or outside.
pub fn tell_dropped(draft: &mut Draft) {
    for note in draft.source.account.warnings.clone() {
        if matches!(note, Note::RowsDropped { .. }) {
            draft.assume(format!("{}.", crate::text::capitalised(&note.to_string())));
        }
    }
}
