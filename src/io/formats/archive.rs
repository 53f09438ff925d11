//! Which member of a zip archive is meant.

use super::contents::Contents;
use super::document::{Archive, extension};
use super::foreign;
use crate::error::{Error, Result};
use crate::io::{Options, Pick, Purpose, columns};
use crate::text::listed;

const LAYERS: &[&str] = &["shp", "gpkg", "geojson", "json", "kml", "gpx"];
const TABLES: &[&str] =
    &["csv", "tsv", "txt", "tab", "dat", "parquet", "xlsx", "xls", "ods", "zip", "kmz"];
const RASTERS: &[&str] = &["tif", "tiff", "asc"];

/// The most members that are tried.
const MOST: usize = 30;

pub fn is_workbook(archive: &Archive) -> bool {
    // Excel's and OpenDocument's workbooks are themselves zip archives.
    archive.names.iter().any(|name| name.starts_with("xl/"))
        || (archive.has("mimetype") && archive.has("content.xml"))
}

pub fn file_name(member: &str) -> &str {
    member.rsplit(['/', '\\']).next().unwrap_or(member)
}

/// The members that have one of the extensions of these `kinds`.
fn of_kinds(archive: &Archive, kinds: &[&[&str]]) -> Vec<usize> {
    let extensions = kinds.concat();
    let mut members = Vec::new();
    for (index, name) in archive.names.iter().enumerate() {
        // macOS adds a hidden twin of each file.
        let is_hidden = file_name(name).starts_with('.');
        if !is_hidden && extensions.contains(&extension(name).as_str()) {
            members.push(index);
        }
    }
    members
}

/// The table of records of a Darwin Core archive, as GBIF gives. Another member repeats them as
/// they were submitted.
fn darwin_core(archive: &Archive) -> Option<usize> {
    if !archive.has("meta.xml") {
        return None;
    }
    archive.names.iter().position(|name| name == "occurrence.txt")
}

/// The members that `purpose` could use, by their extensions.
fn candidates(archive: &Archive, purpose: Purpose) -> Vec<usize> {
    let suitable = match (purpose, darwin_core(archive)) {
        (Purpose::Raster, _) => of_kinds(archive, &[RASTERS]),
        (_, Some(core)) => vec![core],
        (Purpose::Boundary | Purpose::Features, _) => of_kinds(archive, &[LAYERS, TABLES, RASTERS]),
        (Purpose::Points, _) => of_kinds(archive, &[LAYERS, TABLES]),
    };
    if suitable.is_empty() { of_kinds(archive, &[LAYERS, TABLES, RASTERS]) } else { suitable }
}

/// The regions of ImageJ that the study picks, or else all of them, in an archive that has nothing else
/// to offer. Together they are one layer, as the ROI Manager saves it.
pub fn imagej_regions(archive: &Archive, options: &Options) -> Result<Option<Vec<usize>>> {
    let regions = of_kinds(archive, &[&["roi"]]);
    if regions.is_empty() || !candidates(archive, options.purpose).is_empty() {
        return Ok(None);
    }
    match &options.layer {
        Some(pick) => Ok(Some(vec![picked(archive, &regions, pick)?])),
        None => Ok(Some(regions)),
    }
}

/// How well a member suits its purpose, from the worst to the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    Unusable,
    /// Polygons, where points are wanted.
    Centroids,
    Usable,
    /// Polygons or lines, where a boundary is wanted.
    Outlines,
}

/// A member that has been tried, and what came of reading it.
struct Attempt {
    index: usize,
    contents: Result<Contents>,
    merit: Merit,
}

fn merit(contents: &Contents, options: &Options) -> Merit {
    let is_usable = match contents {
        Contents::Raster(_) => options.purpose != Purpose::Points,
        Contents::Table(sheet) if sheet.is_centroid.contains(&true) => return Merit::Centroids,
        Contents::Table(sheet) if sheet.shapes.is_empty() => {
            !sheet.header.is_empty() && columns::coordinates(sheet, options).is_ok()
        }
        Contents::Table(_) if options.purpose == Purpose::Boundary => return Merit::Outlines,
        // Points may be meant as well as lines, so the study must say which.
        Contents::Table(_) => options.purpose == Purpose::Features,
    };
    if is_usable { Merit::Usable } else { Merit::Unusable }
}

/// Whether a member is data, and not a short note or metadata beside them.
fn is_data(archive: &Archive, index: usize) -> bool {
    let may_be_a_note = ["txt", "json"].contains(&extension(&archive.names[index]).as_str());
    !may_be_a_note || archive.size(index) > 1 << 16
}

/// The `attempts` whose members could be the one that is meant.
fn contenders(archive: &Archive, mut attempts: Vec<Attempt>) -> Vec<Attempt> {
    let best = attempts.iter().map(|attempt| attempt.merit).max().unwrap_or(Merit::Unusable);
    let of_best_merit = attempts.iter().filter(|attempt| attempt.merit == best);
    let smallest = of_best_merit.map(|attempt| archive.size(attempt.index)).min();
    attempts.retain(|attempt| {
        if attempt.contents.is_ok() {
            return best != Merit::Unusable && attempt.merit == best;
        }
        // A table that cannot be read may be the one that is meant, unless it is small beside one
        // that can.
        is_data(archive, attempt.index)
            && match best {
                Merit::Unusable | Merit::Centroids => true,
                Merit::Usable => Some(archive.size(attempt.index)) > smallest,
                Merit::Outlines => false,
            }
    });
    attempts
}

/// The member that `layer` names, by its whole name or by its file's, with or without the extension.
fn picked(archive: &Archive, candidates: &[usize], pick: &Pick) -> Result<usize> {
    if let Pick::Name(wanted) = pick {
        if let Some(index) = archive.names.iter().position(|name| name == wanted) {
            return Ok(index);
        }
        let mut named = candidates.to_vec();
        named.retain(|&index| {
            let name = file_name(&archive.names[index]);
            name == wanted || name.split('.').next() == Some(wanted)
        });
        if let [index] = named[..] {
            return Ok(index);
        }
    }
    let names: Vec<&str> = candidates.iter().map(|&index| &archive.names[index][..]).collect();
    Ok(candidates[pick.among(&names, "member")?])
}

fn nothing_readable(archive: &Archive, purpose: Purpose) -> Error {
    let mut parts = archive.names.iter().flat_map(|name| name.split('/'));
    let foreign = parts.find_map(|part| foreign::by_extension(&extension(part), purpose));
    foreign.unwrap_or_else(|| {
        let some = listed(archive.names.iter().take(5).map(|name| format!("`{name}`")), "and");
        Error::new(
            format!("it is a zip archive with no table, layer or raster among {some}"),
            "check that it is the right file",
        )
    })
}

/// The contents of the member that the study names, or else of the only one that suits. `read`
/// reads a member.
pub fn choose(
    archive: &Archive,
    options: &Options,
    read: impl Fn(usize, &Options) -> Result<Contents>,
) -> Result<Contents> {
    let candidates = candidates(archive, options.purpose);
    match (&options.layer, &candidates[..]) {
        // The layer may be one within the only member.
        (Some(pick), &[only]) if picked(archive, &candidates, pick).is_err() => {
            return read(only, options);
        }
        (Some(pick), _) => {
            return read(
                picked(archive, &candidates, pick)?,
                &Options { layer: None, ..options.clone() },
            );
        }
        (None, &[only]) => return read(only, options),
        (None, []) => return Err(nothing_readable(archive, options.purpose)),
        (None, _) => {}
    }
    let mut attempts = Vec::new();
    if candidates.len() <= MOST {
        for &index in &candidates {
            let contents = read(index, options);
            let merit =
                contents.as_ref().map_or(Merit::Unusable, |contents| merit(contents, options));
            attempts.push(Attempt { index, contents, merit });
        }
    }
    let mut contenders = contenders(archive, attempts);
    if contenders.len() == 1 {
        return contenders.remove(0).contents;
    }
    let rivals = if contenders.is_empty() {
        candidates
    } else {
        contenders.iter().map(|attempt| attempt.index).collect()
    };
    let choices =
        rivals.iter().take(10).map(|&index| format!("`layer = \"{}\"`", archive.names[index]));
    Err(Error::new(
        format!("it is a zip archive with {} members that could be meant", rivals.len()),
        format!("say which, as with {}", listed(choices, "or")),
    ))
}
