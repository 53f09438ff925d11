//! The columns of a Parquet table that the study does not name, and that have one value in each pattern.

use std::io::{Read, Seek};

use crate::io::cells::trimmed;
use crate::io::parquet::Reader;
use crate::io::steady::{SteadyColumn, Watch};
use crate::io::{Cell, Column, Options, Sheet};

/// A column is unpacked whole only if it is steady in each of these numbers of its first rows. Most
/// markers fail the first look, and one that few cells have fails the second.
const LOOKS: [usize; 2] = [1 << 10, 1 << 15];

/// Whether a column that takes this many `bytes` in the file could be steady. One value for each
/// pattern packs into far less than a marker's measurements do, and those are then never touched.
fn is_small(bytes: u64, rows: usize, patterns: usize) -> bool {
    bytes <= ((1 << 18) + 3 * rows + 64 * patterns) as u64
}

fn cell_of(part: &Column, row: usize) -> Cell<'_> {
    match part {
        Column::Float(values) => Cell::Number(values[row]),
        Column::Integer(values) => values[row].map_or(Cell::EMPTY, Cell::Whole),
        Column::Text(values) => trimmed(values[row].as_deref().unwrap_or_default()).into(),
        Column::Flag(values) => {
            values[row].map_or("", |flag| if flag { "true" } else { "false" }).into()
        }
    }
}

/// Gives `steady` a `part` of its column, which starts at the row `first`. `None` if it varies.
fn take(steady: &mut SteadyColumn, part: &Column, first: usize, watch: &Watch) -> Option<()> {
    let patterns = watch.patterns().get(first..first + part.len())?;
    for (index, &pattern) in patterns.iter().enumerate() {
        if !steady.take(first + index, pattern, cell_of(part, index), &watch.blanks) {
            return None;
        }
    }
    Some(())
}

/// The column at `index`, if it is steady. Nothing asks for it, so one that is damaged is no fault.
fn steady_column<R: Read + Seek>(
    reader: &mut Reader<R>,
    index: usize,
    watch: &Watch,
) -> Option<SteadyColumn> {
    if !is_small(reader.stored_bytes(index), reader.rows(), watch.pattern_count()) {
        return None;
    }
    reader.check_size(&[&reader.header.columns[index].0]).ok()?;
    for rows in LOOKS {
        take(&mut SteadyColumn::default(), &reader.first_rows(index, rows).ok()?, 0, watch)?;
    }
    let mut steady = SteadyColumn::default();
    let mut first = 0;
    for group in 0..reader.groups().len() {
        let part = reader.column(index, group).ok()?;
        take(&mut steady, &part, first, watch)?;
        first += part.len();
    }
    if first == reader.rows() { Some(steady) } else { None }
}

/// Gives `sheet`, which has the needed columns of `reader`, the steady ones among the rest.
pub fn add<R: Read + Seek>(reader: &mut Reader<R>, sheet: &mut Sheet, options: &Options) {
    let Some(mut watch) = Watch::of(sheet, options) else { return };
    if (0..sheet.len()).any(|_| watch.number_row(sheet).is_none()) {
        return;
    }
    for index in 0..reader.header.columns.len() {
        if !sheet.holds(index)
            && watch.has_room()
            && let Some(steady) = steady_column(reader, index, &watch)
        {
            watch.add_column(index, steady);
        }
    }
    watch.finish(sheet);
}
