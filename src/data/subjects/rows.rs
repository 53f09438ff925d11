//! Finding the row that has each subject's value in a column, or two rows that disagree.

use crate::error::Error;
use crate::infer::groups::Design;
use crate::io::layer::Layer;
use crate::io::steady::Blanks;
use crate::io::{Cell, is_missing, lone_number};

/// A row of the sheet, and the index of its subject.
#[derive(Clone, Copy)]
struct Owned {
    row: u32,
    subject: u32,
}

/// The rows of a collection's subjects.
pub struct SubjectRows<'a> {
    layer: &'a Layer,
    design: &'a Design,
    /// Those that became points.
    of_points: Vec<Owned>,
    /// Those and the rest, such as the rows outside the window. Empty if there are no others.
    all: Vec<Owned>,
    blanks: Blanks,
}

/// Two rows of one subject that have different values.
pub struct Clash {
    subject: usize,
    rows: [usize; 2],
}

fn number_in(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Text(text) => lone_number(text),
        Cell::Number(number) => Some(*number),
        Cell::Whole(number) => Some(*number as f64),
    }
}

/// Whether `cell` is a sign such as `.` or `-`, which among numbers stands for a missing one.
fn is_missing_number(cell: &Cell) -> bool {
    matches!(cell, Cell::Text(text) if is_missing(text))
}

/// Each of `rows`, with the subject of its pattern among `patterns`.
fn owned(design: &Design, rows: impl Iterator<Item = u32>, patterns: &[usize]) -> Vec<Owned> {
    let subjects = patterns.iter().map(|&pattern| design.patterns[pattern].subject as u32);
    rows.zip(subjects).map(|(row, subject)| Owned { row, subject }).collect()
}

impl<'a> SubjectRows<'a> {
    /// `of_rows` has the pattern of each row of `layer`, and `of_points` that of each of `point_rows`.
    pub fn new(
        layer: &'a Layer,
        design: &'a Design,
        of_rows: &[usize],
        point_rows: &[u32],
        of_points: &[usize],
    ) -> Self {
        let mut all = Vec::new();
        if layer.rows.len() > point_rows.len() {
            all = owned(design, layer.rows.iter().map(|&row| row as u32), of_rows);
        }
        let of_points = owned(design, point_rows.iter().copied(), of_points);
        Self { layer, design, of_points, all, blanks: Blanks::of(&layer.options) }
    }

    /// For each subject, a row that has its value in `column`, unless all its rows are blank there.
    pub fn of_values(&self, column: usize) -> Result<Vec<Option<usize>>, Clash> {
        let mut found = vec![None; self.design.subjects.len()];
        self.search(column, self.of_points.iter(), &mut found)?;
        // A subject may have no point left, and still has an age.
        if found.contains(&None) {
            let is_lacking: Vec<bool> = found.iter().map(Option::is_none).collect();
            let others = self.all.iter().filter(|owned| is_lacking[owned.subject as usize]);
            self.search(column, others, &mut found)?;
        }
        Ok(found)
    }

    fn search<'r>(
        &self,
        column: usize,
        rows: impl Iterator<Item = &'r Owned>,
        found: &mut [Option<usize>],
    ) -> Result<(), Clash> {
        let sheet = &self.layer.sheet;
        let origins = sheet.origins(column);
        // Most rows take their cell from where the row before did, and need no second look.
        let mut settled = None;
        for &Owned { row, subject } in rows {
            let (row, subject) = (row as usize, subject as usize);
            let origin = origins.map(|origins| (origins[row], subject));
            if origin.is_some() && origin == settled {
                continue;
            }
            let cell = sheet.unspelled(row, column);
            let known = found[subject].map(|first| (first, sheet.unspelled(first, column)));
            match known {
                Some((_, known)) if known == cell => {}
                _ if self.blanks.include(&cell) => continue,
                None => found[subject] = Some(row),
                Some((first, known)) => match (number_in(&known), number_in(&cell)) {
                    (Some(one), Some(other)) if one == other => {}
                    (Some(_), None) if is_missing_number(&cell) => {}
                    (None, Some(_)) if is_missing_number(&known) => found[subject] = Some(row),
                    _ => return Err(Clash { subject, rows: [first, row] }),
                },
            }
            settled = origin;
        }
        Ok(())
    }

    /// Why a `column` with this `clash` is none of the subjects'.
    pub fn error(&self, clash: &Clash, column: usize) -> Error {
        let sheet = &self.layer.sheet;
        let subject = &self.design.subjects[clash.subject];
        let mut whose = format!("the subject `{}`", subject.name);
        let mut unit = "subject";
        if self.design.is_paired {
            whose = format!("the visit `{}` of {whose}", self.design.groups[subject.group]);
            unit = "visit";
        }
        let [first, second] = clash.rows.map(|row| {
            let cell: String = sheet.cell(row, column).chars().take(60).collect();
            match sheet.joined_from(column) {
                Some(_) => format!("`{cell}`"),
                None => format!("`{cell}` ({})", sheet.place(row)),
            }
        });
        Error::new(
            format!("`{}` varies within {whose}, which has {first} and {second}", sheet.name(column)),
            format!(
                "if that is a slip, correct it; otherwise `join` a file that has one value for each \
                 {unit}, such as its mean"
            ),
        )
        .within(self.layer.file_of(column))
    }
}
