//! The datums that lie apart from WGS 84, and which of the shifts published for one suits a place.
//!
//! An old survey is bent, so its datum has several shifts, each fitted to one area. A code's
//! definition has only one of them, and an ESRI `.prj` file has none.

use std::sync::LazyLock;

use super::terms::{WGS_84, datum_gap, with_shift};
use crate::geometry::Point;

/// A definition keeps its shift if the best one differs from it by no more metres than this.
const CLOSE_ENOUGH: f64 = 3.0;
/// A shift that may be wrong by more metres than this is doubted.
const DOUBTFUL: f64 = 25.0;
/// What EPSG gives for an accuracy that is not known.
const UNKNOWN_ACCURACY: f64 = 999.0;

static DATUMS: LazyLock<Vec<Datum>> = LazyLock::new(|| parse(include_str!("datums.txt")));

pub struct Datum {
    /// The code of its geographic system.
    pub code: u32,
    major_axis: f64,
    /// Its code and its names, each as [`key`] spells it.
    keys: Vec<String>,
    /// The best comes first.
    shifts: Vec<Shift>,
}

struct Shift {
    /// The west, south, east and north of the area that it is for.
    area: [f64; 4],
    /// As its publisher states it, in metres.
    accuracy: f64,
    /// Its term in a PROJ string.
    term: String,
}

/// How far from the truth a shift may put a place, and why.
#[derive(Clone, Copy)]
pub struct Uncertainty {
    pub metres: f64,
    /// Whether any shift is published for the place.
    pub is_covered: bool,
}

/// A name without what tells ESRI's spelling from EPSG's.
fn key(name: &str) -> String {
    let name = name.trim_start_matches("D_").trim_start_matches("GCS_");
    let letters: String = name.chars().filter(|c| c.is_ascii_alphanumeric() || *c == '+').collect();
    let key = letters.to_lowercase().replace("datum", "");
    // "GGRS 1987" is also "GGRS87".
    match key.split_at(key.len().saturating_sub(4)) {
        (stem, year) if year.starts_with("19") => format!("{stem}{}", &year[2..]),
        _ => key,
    }
}

/// Reads the table, whose opening lines describe it.
fn parse(table: &str) -> Vec<Datum> {
    let mut datums: Vec<Datum> = Vec::new();
    for line in table.lines().filter(|line| !line.starts_with('#')) {
        let words: Vec<&str> = line.split_whitespace().collect();
        let numbers: Vec<f64> = words.iter().map_while(|word| word.parse().ok()).collect();
        match (&numbers[..], datums.last_mut()) {
            (&[west, south, east, north, accuracy], Some(datum)) => datum.shifts.push(Shift {
                area: [west, south, east, north],
                accuracy,
                term: format!("+towgs84={}", words[5]),
            }),
            _ => datums.push(Datum {
                code: numbers[0] as u32,
                major_axis: numbers[1],
                keys: words[..1].iter().chain(&words[2..]).map(|name| key(name)).collect(),
                shifts: Vec::new(),
            }),
        }
    }
    datums
}

impl Shift {
    fn covers(&self, [longitude, latitude]: Point) -> bool {
        let [west, south, east, north] = self.area;
        // An area may reach across the antimeridian.
        let width = if east < west { east - west + 360.0 } else { east - west };
        (longitude - west).rem_euclid(360.0) <= width && (south..=north).contains(&latitude)
    }
}

impl Datum {
    /// The datum that has the first known of these `names`, and an ellipsoid with this major axis.
    /// The code of its geographic system is one of its names.
    pub fn named(names: &[String], major_axis: f64) -> Option<&'static Self> {
        names.iter().find_map(|name| {
            let key = key(name);
            DATUMS.iter().find(|datum| {
                datum.keys.contains(&key) && (datum.major_axis - major_axis).abs() < 2.0
            })
        })
    }

    /// Its position among all the datums.
    pub fn index(&self) -> Option<usize> {
        DATUMS.iter().position(|datum| std::ptr::eq(datum, self))
    }

    pub fn at(index: usize) -> Option<&'static Self> {
        DATUMS.get(index)
    }

    /// The term of its most accurate shift, wherever that is for.
    pub fn best_shift(&self) -> Option<&str> {
        Some(&self.shifts.first()?.term)
    }

    /// `definition`, which is on this datum, with the shift that suits a `place` in degrees.
    pub fn suited(&self, definition: &str, place: Point) -> String {
        if let Some(best) = self.shifts.iter().find(|shift| shift.covers(place)) {
            let suited = with_shift(definition, &best.term);
            if datum_gap(definition, &suited, place) > CLOSE_ENOUGH {
                return suited;
            }
        }
        definition.into()
    }

    /// The doubt about a `definition` that is suited to this `place`, if it is large.
    pub fn uncertainty(&self, definition: &str, place: Point) -> Option<Uncertainty> {
        let covering: Vec<&Shift> =
            self.shifts.iter().filter(|shift| shift.covers(place)).collect();
        // Where nothing says how good a shift is, all of it is in doubt.
        let mut metres = datum_gap(definition, WGS_84, place);
        if let Some(best) = covering.first().filter(|best| best.accuracy < UNKNOWN_ACCURACY) {
            metres = best.accuracy;
            for rival in &covering[1..] {
                // Two shifts contradict each other if their stated errors cannot explain the gap.
                // Nothing tells which of them the data were made with.
                let gap = datum_gap(definition, &with_shift(definition, &rival.term), place);
                if gap > best.accuracy + rival.accuracy {
                    metres = metres.max(gap);
                }
            }
        }
        let is_covered = !covering.is_empty();
        if metres > DOUBTFUL { Some(Uncertainty { metres, is_covered }) } else { None }
    }
}
