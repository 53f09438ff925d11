//! Observed data: from a dataset's keys and files to its pattern.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::outline::Outline;
use super::period::{self, Stated};
use super::region::Region;
use super::samples;
use super::scope::Scope;
use super::screen::{Remedy, Screen};
use super::{files, filter};
use crate::analysis::SourceNode;
use crate::error::{Error, Result};
use crate::geometry::{Domain, Pattern, Period, Points, Rect, Samples, Space, Window};
use crate::io::doubts;
use crate::io::layer::Layer;
use crate::io::layer::Spare;
use crate::io::plane::Place;
use crate::io::{Options, columns};
use crate::limits;
use crate::note::{Note, RowKind};
use crate::numeric::{Digest, Digester};
use crate::settings::forms::{
    self, DATES, DAY, DECIMAL, ENCODING, MISSING_VALUES, MONTH, SEPARATOR, SHEET, T, X, Y, YEAR,
};
use crate::settings::forms::{FILE, FILE_CRS, GEOMETRY, LAYER};
use crate::settings::{Allowed, Key, Keys};
use crate::text::{counted, thousands};

const COLUMNS: Key = forms::columns(&[&[X, Y, GEOMETRY, Z, T, YEAR, MONTH, DAY, TYPE]]);
const POINTS: Key = Key::either(
    "points",
    &[Allowed::Text, Allowed::Table(&[&[FILE, COLUMNS, FILE_CRS, DATES], forms::READING])],
    "The file of points.",
);
const TYPE: Key = forms::column("type", "The column of types.");
const Z: Key = forms::column("z", "The column of z, in a box.");
const SAMPLES: Key = Key::either(
    "samples",
    &[Allowed::Text, files::SAMPLE_FILE],
    "A file of sample locations, with a column for each variable.",
);
const DUPLICATES: Key = Key::word(
    "duplicates",
    &["keep", "drop"],
    "What is done with points that repeat an earlier one's coordinates.",
)
.or_word("keep");
const OUTSIDE: Key = Key::word(
    "outside",
    &["error", "drop"],
    "What is done with points and samples outside the window or the period.",
)
.or_word("error");
const MISSING: Key =
    Key::word("missing", &["error", "drop"], "What is done with rows that lack a coordinate.")
        .or_word("error");
const RESCALE: Key = Key::word(
    "rescale",
    &["unit_square", "none"],
    "`unit_square` maps the points' bounding box to the unit square, with a warning.",
);
const CONTROLS: Key = Key::count(
    "controls",
    [1, limits::POINTS],
    "Adds this many uniform points of type `control`, and makes the others of type `case`.",
);

pub const KEYS: &[Key] = &[
    POINTS,
    SHEET,
    LAYER,
    COLUMNS,
    DECIMAL,
    SEPARATOR,
    ENCODING,
    MISSING_VALUES,
    DATES,
    filter::WHERE,
    SAMPLES,
    DUPLICATES,
    OUTSIDE,
    MISSING,
    RESCALE,
    CONTROLS,
];

/// The points of `layer` in `domain`, with their types and their times or z.
fn points(
    layer: &Layer,
    mut domain: Domain,
    stated: Option<Stated>,
    screen: &mut Screen,
    remarks: &mut Vec<String>,
) -> Result<(Pattern, Spare)> {
    let Layer { sheet, options, rows, name, .. } = layer;
    let in_file = |error: Error| error.within(name);
    let (role, third_columns, third) = if let Some(stated) = stated {
        let times = stated.times(layer, screen.outside == Remedy::Error).map_err(in_file)?;
        domain.period = Some(times.period);
        screen.warnings.extend(times.doubt.map(|doubt| doubt.about(name)));
        ("t", times.columns, times.values)
    } else if domain.has_third() {
        let column = columns::required(sheet, options, "z").map_err(in_file)?;
        ("z", vec![column], sheet.numbers(column, rows, options).map_err(in_file)?)
    } else {
        ("z", Vec::new(), Vec::new())
    };
    let type_column = columns::optional(sheet, options, "type").map_err(in_file)?;
    let spare = layer.spare(&[&third_columns[..], type_column.as_slice()].concat());
    remarks.insert(
        0,
        layer.remark("Points", &[(role, third_columns), ("the type", Vec::from_iter(type_column))]),
    );
    screen.warnings.extend(layer.warnings());
    let kept = screen.apply(layer, &third, &domain, RowKind::Point)?;
    let coordinate = |axis: usize| kept.iter().map(|&index| layer.places[index][axis]).collect();
    let points = Points {
        x: coordinate(0),
        y: coordinate(1),
        third: kept.iter().filter_map(|&index| third.get(index).copied()).collect(),
        ..Points::default()
    };
    let discrete = points.len() > 0 && points.third.iter().all(|time| time.fract() == 0.0);
    domain.period = domain.period.map(|period| Period { discrete, ..period });
    let pattern = Pattern::bare(Arc::new(domain), points);
    let Some(column) = type_column else { return Ok((pattern, spare)) };
    let similar = doubts::similar_labels(sheet, column, rows, None);
    screen.warnings.extend(similar.map(|doubt| doubt.about(name)));
    let types: Vec<&str> = kept
        .iter()
        .map(|&index| sheet.cell(rows[index], column))
        .map(|cell| if cell.is_empty() || options.lists_as_missing(cell) { "NA" } else { cell })
        .collect();
    Ok((pattern.with_types(&types)?, spare))
}

fn without_duplicates(pattern: &mut Pattern, warnings: &mut Vec<Note>) {
    let mut seen = BTreeSet::new();
    let before = pattern.len();
    pattern.points = pattern
        .points
        .filtered(|i| seen.insert(pattern.points.event(i).map(|value| (value + 0.0).to_bits())));
    let count = before - pattern.len();
    warnings.extend((count > 0).then_some(Note::DuplicatesDropped { count }));
}

/// García's (2023) equation 4.2: the points' own bounding box becomes the unit square.
fn to_unit_square(pattern: &mut Pattern, warnings: &mut Vec<Note>) -> Result<()> {
    let bounds = Rect::around(pattern.points.locations());
    crate::error::ensure!(
        pattern.domain.space == Space::Plane && pattern.len() > 1 && bounds.area() > 0.0,
        "the points do not span a planar rectangle",
        "remove `rescale`"
    );
    crate::error::ensure!(
        pattern.covariates.is_empty(),
        "covariates cannot be rescaled",
        "remove `rescale` or `covariates`"
    );
    let map = |[x, y]: [f64; 2]| {
        [(x - bounds.x.low) / bounds.x.width(), (y - bounds.y.low) / bounds.y.width()]
    };
    (pattern.points.x, pattern.points.y) =
        pattern.points.locations().map(map).map(|[x, y]| (x, y)).unzip();
    let inside = pattern.samples.filtered(|site| bounds.holds(site));
    let lost = pattern.samples.sites.len() - inside.sites.len();
    pattern.samples = Samples {
        sites: inside.sites.iter().copied().map(map).collect(),
        unreadable: pattern.samples.unreadable.clone(),
        ..inside
    };
    pattern.domain = Arc::new(Domain {
        window: Arc::new(Window::rectangle([0.0, 1.0], [0.0, 1.0])?),
        ..Domain::clone(&pattern.domain)
    });
    warnings.push(Note::Rescaled { width: bounds.x.width(), height: bounds.y.width() });
    warnings.extend((lost > 0).then_some(Note::SamplesOutsideSquare { count: lost }));
    Ok(())
}

/// The file of points and how to read it, by the keys beside it and else by the dataset's own.
fn points_file<'a>(keys: &Keys<'a>) -> (Option<&'a str>, Options) {
    let has_z = keys.has_inner("window", "z") || keys.has_inner("window", "of");
    let roles: Vec<Key> = [X, Y, GEOMETRY, TYPE]
        .into_iter()
        .chain([T, YEAR, MONTH, DAY].into_iter().filter(|_| keys.has("period")))
        .chain(has_z.then_some(Z))
        .collect();
    let read = |table: &Keys| {
        let options = files::options(table, &roles);
        let dates =
            options.dates.or_else(|| keys.has("where").then(|| table.maybe_choice(&DATES))?);
        Options { dates, ..options }
    };
    let general = read(keys);
    if !keys.has_inner("points", "file") {
        return (keys.text(&POINTS), general);
    }
    let table = keys.table(&POINTS);
    let own = read(&table);
    let options = Options {
        crs: files::system(&table, &FILE_CRS),
        sheet: own.sheet.or(general.sheet),
        layer: own.layer.or(general.layer),
        columns: [own.columns, general.columns].concat(),
        decimal: own.decimal.or(general.decimal),
        dates: own.dates.or(general.dates),
        separator: own.separator.or(general.separator),
        encoding: own.encoding.or(general.encoding),
        missing_values: [own.missing_values, general.missing_values].concat(),
        ..Options::default()
    };
    (table.text(&FILE), options)
}

pub fn read(scope: &Scope, keys: &Keys, name: &str) -> Option<SourceNode> {
    let (file, options) = points_file(keys);
    let mut screen = Screen {
        missing: keys.choice(&MISSING),
        outside: keys.choice(&OUTSIDE),
        warnings: Vec::new(),
    };
    let duplicates: Remedy = keys.choice(&DUPLICATES);
    let rescale = keys.maybe_word(&RESCALE) == Some("unit_square");
    let controls = keys.maybe_count(&CONTROLS);

    let layer = file.and_then(|file| {
        let sheet = keys.check("points", scope.files.points(file, &options))?;
        let rows = filter::rows(keys, file, &sheet, &options)?;
        keys.check("points", Layer::new(file, sheet, options.clone(), rows))
    });
    let outline =
        match layer.as_ref().and_then(|layer| layer.sheet.window).filter(|_| !keys.has("window")) {
            Some(own) => Some(Outline::Rectangle(own, None)),
            None if layer.is_none() && !keys.has("window") => None,
            None => Outline::read(scope, keys, Some(&options)),
        };
    let sampled = keys.take(&SAMPLES).map(|_| scope.files.samples(keys, &SAMPLES, &options));
    let period = period::read(scope, keys, outline.as_ref().map_or(Space::Plane, Outline::space));
    let mut layer = layer?;
    let mut sampled = sampled.map_or(Some(None), |layer| layer.map(Some))?;
    let mut layers: Vec<&mut Layer> = [&mut layer].into_iter().chain(&mut sampled).collect();
    let mut region = Region::settle(keys, outline?, &mut layers)?;
    let covariates = region.covariates(scope, keys)?;
    let domain = region.domain(None);
    let Region { mut place, mut remarks, mut warnings, .. } = region;
    let (mut pattern, spare) =
        keys.check("points", points(&layer, domain, period?, &mut screen, &mut remarks))?;
    if keys.has("where") {
        remarks.insert(
            1,
            format!(
                "The conditions in “where” keep {} of its {}.",
                thousands(layer.rows.len()),
                layer.sheet.count(layer.sheet.len())
            ),
        );
    }
    if let Some(layer) = &sampled {
        pattern.samples =
            keys.check("samples", samples::read(layer, &pattern.domain.timeless(), &mut screen))?;
        keys.identify("samples", &layer.name, Digest::default());
        remarks.push(layer.remark("Samples", &[]));
    }
    pattern.covariates = covariates.into();
    warnings.append(&mut screen.warnings);
    if duplicates == Remedy::Drop {
        without_duplicates(&mut pattern, &mut warnings);
    }
    if rescale {
        keys.check("rescale", to_unit_square(&mut pattern, &mut warnings))?;
        place = Place::default();
    }
    // The seed does not depend on the file, so the same data give the same numbers in any format.
    let seed = scope.seed(name, Digest::default());
    if let Some(count) = controls {
        let types: Vec<&str> = (0..pattern.len() + count)
            .map(|i| if i < pattern.len() { "case" } else { "control" })
            .collect();
        pattern.points.append(Points::uniform(
            &pattern.domain,
            count,
            &mut seed.derive("controls").stream(0),
        ));
        pattern = keys.check("controls", pattern.with_types(&types))?;
        remarks.push(format!(
            "{} were simulated, uniformly in the window.",
            counted(count, "control")
        ));
    }
    let key = Digester::new("dataset").digest(pattern.digest()).digest(seed.digest()).finish();
    let pattern = Arc::new(pattern);
    Some(SourceNode {
        place,
        spare,
        remarks,
        warnings,
        ..SourceNode::new(Arc::new(pattern.clone()), pattern, key, seed)
    })
}
