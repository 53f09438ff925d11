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
    archive.names.iter().any(|name| name.starts_with("xl/"))
        || (archive.has("mimetype") && archive.has("content.xml"))
}

fn file_name(member: &str) -> &str {
    member.rsplit(['/', '\\']).next().unwrap_or(member)
}

/// The members that `purpose` could use, by their extensions.
fn candidates(archive: &Archive, purpose: Purpose) -> Vec<usize> {
    let of_kinds = |kinds: &[&[&str]]| -> Vec<usize> {
        // macOS adds a hidden twin of each file.
        let is_meant = |name: &str| {
            !file_name(name).starts_with('.') && kinds.concat().contains(&&extension(name)[..])
        };
        (0..archive.names.len()).filter(|&index| is_meant(&archive.names[index])).collect()
    };
    // A Darwin Core archive, as GBIF gives, repeats its records as they were submitted.
    let core = archive
        .names
        .iter()
        .position(|name| name == "occurrence.txt")
        .filter(|_| archive.has("meta.xml"));
    let suitable = match (purpose, core) {
        (Purpose::Raster, _) => of_kinds(&[RASTERS]),
        (_, Some(core)) => vec![core],
        (Purpose::Boundary, _) => of_kinds(&[LAYERS, TABLES, RASTERS]),
        (Purpose::Points, _) => of_kinds(&[LAYERS, TABLES]),
    };
    if suitable.is_empty() { of_kinds(&[LAYERS, TABLES, RASTERS]) } else { suitable }
}

/// How well a member suits, from 0 for not at all.
fn merit(contents: &Contents, options: &Options) -> usize {
    match (contents, options.purpose) {
        (Contents::Raster(_), purpose) => usize::from(purpose != Purpose::Points),
        (Contents::Table(sheet), Purpose::Boundary) if !sheet.shapes.is_empty() => 2,
        (Contents::Table(sheet), _) => {
            let is_table = sheet.shapes.is_empty() && !sheet.header.is_empty();
            usize::from(is_table && columns::coordinates(sheet, options).is_ok())
        }
    }
}

/// The member that `layer` names, by its whole name or by its file's, with or without the extension.
fn picked(archive: &Archive, candidates: &[usize], pick: &Pick) -> Result<usize> {
    if let Pick::Name(wanted) = pick {
        let is_named = |index: &&usize| {
            let name = file_name(&archive.names[**index]);
            name == wanted || name.split('.').next() == Some(wanted)
        };
        let whole = archive.names.iter().position(|name| name == wanted);
        if let (Some(index), _) | (None, &[&index]) =
            (whole, &candidates.iter().filter(is_named).collect::<Vec<_>>()[..])
        {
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
    let tried = if candidates.len() <= MOST { &candidates[..] } else { &[] };
    let mut outcomes: Vec<(usize, Result<Contents>)> =
        tried.iter().map(|&index| (index, read(index, options))).collect();
    let merit_of = |outcome: &Result<Contents>| {
        outcome.as_ref().map_or(0, |contents| merit(contents, options))
    };
    let best = outcomes.iter().map(|(_, outcome)| merit_of(outcome)).max().unwrap_or(0);
    // A table that cannot be read may be the one that is meant, unless it is small beside the other.
    let is_data = |index: usize| {
        !["txt", "json"].contains(&&extension(&archive.names[index])[..])
            || archive.size(index) > 1 << 16
    };
    let smallest = outcomes
        .iter()
        .filter(|(_, outcome)| merit_of(outcome) == best)
        .map(|&(index, _)| archive.size(index))
        .min();
    outcomes.retain(|(index, outcome)| match outcome {
        Ok(_) => best > 0 && merit_of(outcome) == best,
        Err(_) => {
            is_data(*index) && (best == 0 || (best == 1 && Some(archive.size(*index)) > smallest))
        }
    });
    if outcomes.len() == 1 {
        return outcomes.remove(0).1;
    }
    let rivals = if outcomes.is_empty() {
        candidates
    } else {
        outcomes.iter().map(|&(index, _)| index).collect()
    };
    let choices =
        rivals.iter().take(10).map(|&index| format!("`layer = \"{}\"`", archive.names[index]));
    Err(Error::new(
        format!("it is a zip archive with {} members that could be meant", rivals.len()),
        format!("say which, as with {}", listed(choices, "or")),
    ))
}
