//! ESRI ASCII grids: a header of keywords, then the cells row by row from the top.

use std::collections::BTreeMap;

use crate::error::{Error, Result, ensure};
use crate::geometry::{Lattice, Rect};
use crate::io::Decimal;
use crate::io::grid::{Affine, Block, Grid, is_code};
use crate::limits;

const KEYWORDS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];

/// Whether the text starts with a keyword of the header and its number.
pub fn is_grid(text: &str) -> bool {
    let mut words = text.split_whitespace();
    let is_keyword = words.next().is_some_and(|word| KEYWORDS.contains(&&word.to_lowercase()[..]));
    is_keyword && words.next().is_some_and(|word| number(word, 1).is_ok())
}

/// Spaces part the cells, so a comma can only be a decimal one.
fn number(word: &str, line: usize) -> Result<f64> {
    let decimal = if word.contains(',') { Decimal::Comma } else { Decimal::Point };
    let missing = ["nan", "-nan", "na"].iter().any(|missing| word.eq_ignore_ascii_case(missing));
    decimal.parse(word).or(missing.then_some(f64::NAN)).ok_or_else(|| {
        Error::new(
            format!("line {line}: `{word}` is not a number"),
            "correct it, or write the no-data value",
        )
    })
}

pub fn read(text: &str) -> Result<Grid> {
    let mut words = text
        .lines()
        .zip(1..)
        .flat_map(|(text, line)| text.split_whitespace().map(move |word| (word, line)))
        .peekable();
    let keyword = |word: &str| word.to_lowercase().replace("centre", "center");
    let mut header = BTreeMap::new();
    while let Some((word, line)) = words.next_if(|(word, _)| KEYWORDS.contains(&&keyword(word)[..]))
    {
        header.insert(keyword(word), number(words.next().map_or("", |next| next.0), line)?);
    }
    let missing =
        |key: &str| Error::new(format!("its header has no `{key}`"), "export the raster again");
    let field = |key: &str| header.get(key).copied().ok_or_else(|| missing(key));
    let [columns, rows] = [field("ncols")?, field("nrows")?];
    let most = limits::CELLS;
    let whole = [columns, rows].iter().all(|count| count.fract() == 0.0 && *count >= 1.0);
    ensure!(
        whole && columns * rows <= most as f64,
        "`ncols` × `nrows` is {columns} × {rows}",
        "they must be whole numbers whose product is from 1 to {most}"
    );
    let side = |axis: &str, count: f64| {
        let size = field(&format!("d{axis}")).or_else(|_| field("cellsize"))?;
        let low = field(&format!("{axis}llcenter"))
            .map(|centre| centre - size / 2.0)
            .or_else(|_| field(&format!("{axis}llcorner")))?;
        let high = low + size * count;
        ensure!(
            high > low && low.abs().max(high.abs()) <= limits::COORDINATE,
            "its cells have no size, or its origin is not a number",
            "check `cellsize`"
        );
        Ok([low, high])
    };
    let lattice = Lattice {
        bounds: Rect::new(side("x", columns)?, side("y", rows)?),
        counts: [columns as usize, rows as usize],
    };
    // The format's own default.
    let blank = field("nodata_value").unwrap_or(-9999.0);
    let value = |(word, line)| {
        number(word, line).map(|value| if is_code(value, blank) { f64::NAN } else { value })
    };
    let values: Vec<f64> = words.take(lattice.len() + 1).map(value).collect::<Result<_>>()?;
    let amount = if values.len() < lattice.len() { "fewer" } else { "more" };
    ensure!(
        values.len() == lattice.len(),
        "it has {amount} cells than its header's {columns} × {rows}",
        "correct the header, or export the raster again"
    );
    let width = lattice.counts[0];
    let decoder = move |[columns, rows]: &Block| {
        Ok(rows.clone().flat_map(|row| &values[row * width..][columns.clone()]).copied().collect())
    };
    let [across, up] = lattice.step();
    let affine = Affine {
        origin: [lattice.bounds.x.low, lattice.bounds.y.high],
        steps: [[across, 0.0], [0.0, -up]],
    };
    let mut grid = Grid::new(lattice.counts, affine, Box::new(decoder))?;
    // The header gives the lower edge, which the steps from the upper one would miss by a rounding.
    grid.bounds = lattice.bounds;
    Ok(grid)
}
