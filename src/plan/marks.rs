//! The numeric marks of a dataset's points.

use std::collections::BTreeSet;

use super::samples::missing_code;
use crate::geometry::Pattern;
use crate::io::columns;
use crate::io::layer::Layer;
use crate::note::Note;
use crate::study::Study;
use crate::summary::{KnownMarks, MARK};

/// Every name that some table of `study` gives as its `mark`. A file may have hundreds of other
/// columns, which each simulation would otherwise carry along.
pub fn named_in(study: &Study) -> Vec<String> {
    let variants = study.sections.iter().flat_map(|section| &section.variants);
    let names: BTreeSet<&str> =
        variants.filter_map(|variant| variant.node.get(MARK.name)?.text()).collect();
    names.into_iter().map(String::from).collect()
}

/// Gives `pattern`, whose points are those of `layer` at the indices that are `kept`, each of the
/// `wanted` marks that its file has.
pub fn read(
    wanted: &[String],
    layer: &Layer,
    kept: &[usize],
    pattern: &mut Pattern,
    warnings: &mut Vec<Note>,
) -> KnownMarks {
    let Layer { sheet, options, .. } = layer;
    let mut known = KnownMarks::default();
    for name in wanted {
        let rows: Vec<usize> = kept.iter().map(|&index| layer.rows[index]).collect();
        match columns::by_name(sheet, name).and_then(|column| sheet.values(column, &rows, options))
        {
            Ok(values) => {
                warnings.extend(missing_code(name, &values));
                pattern.points.marks.push((name.clone(), values));
                known.names.push(name.clone());
            }
            Err(error) => known.faults.push((name.clone(), error.within(&layer.name))),
        }
    }
    KnownMarks { key: pattern.marks_digest(), ..known }
}
