//! Noticing that a file holds many images or plots.
//!
//! Laid over each other, they would give false neighbours. But types lie over each other too, so a
//! column is judged by its name, by the order of its rows and by where its parts lie, all together.

use std::collections::BTreeSet;

use super::draft::Draft;
use super::partition::Partition;
use super::survey::{Column, Content};
use super::{types, visits};
use crate::geometry::Points;
use crate::io::plane::Plane;
use crate::text::toml_text;

pub const SUBJECTS: &[&str] =
    &["animal", "brain", "donor", "mouse", "participant", "patient", "rat", "subject"];
/// These seldom name anything but patterns.
const FRAMES: &[&str] = &[
    "image",
    "img",
    "slide",
    "plot",
    "replicate",
    "sample",
    "specimen",
    "library",
    "origident",
    "transect",
    "parcelle",
    "parcela",
    "placette",
    "parzelle",
    "bild",
    "imagen",
];
/// These may also name a size, a shape or a kind of place.
const MAYBE_FRAMES: &[&str] = &[
    "acquisition",
    "bregma",
    "core",
    "file",
    "pattern",
    "roi",
    "scan",
    "section",
    "site",
    "slice",
    "spot",
    "stand",
    "tissue",
    "well",
];
/// These mostly name the parts of one map, and are patterns only if they lie over each other.
const TILES: &[&str] = &["field", "fov", "frame", "quadrat", "region", "subplot", "tile"];
/// These may be numbered by their depth, with a fraction.
const CUTS: &[&str] = &["bregma", "section", "slice"];
/// Tables are often sorted by these, which then come in blocks as patterns do.
const TIMES: &[&str] = &[
    "year", "yr", "month", "week", "day", "date", "time", "t", "season", "hour", "census", "visit",
];

/// Parts lie over each other if their boxes add up to this many times the whole's, and apart if to
/// no more than this share of its window.
const OVERLAID: f64 = 1.3;
const APART: f64 = 0.7;
/// The least mixing of parts that lie over each other, and do not merely interlock.
const MIXED: f64 = 0.25;
/// The fewest places in a mean pattern. A column that makes smaller ones numbers something else,
/// and one whose name says nothing must make larger ones.
const FEWEST_PLACES: usize = 5;
const FEWEST_IF_UNNAMED: usize = 20;
/// The most labels of a column that has neither such a name nor its rows in blocks.
const MOST_IF_SHUFFLED: usize = 50;
/// The most columns that are mentioned as perhaps telling patterns apart.
const MOST_MENTIONED: usize = 3;

/// What a column's name says, in the order in which columns are tried.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Naming {
    Subject,
    Frame,
    MaybeFrame,
    Tile,
    Nothing,
}

enum Verdict {
    Patterns,
    SideBySide,
    /// Its parts lie over each other, and may be patterns or kinds of point.
    Unclear,
    Unrelated,
}

fn naming(column: &Column) -> Naming {
    for (names, naming) in [
        (SUBJECTS, Naming::Subject),
        (FRAMES, Naming::Frame),
        (MAYBE_FRAMES, Naming::MaybeFrame),
        (TILES, Naming::Tile),
    ] {
        match column.called(names) {
            Some(called) if called.has_prefix => return naming.max(Naming::MaybeFrame),
            Some(_) => return naming,
            None => {}
        }
    }
    Naming::Nothing
}

pub fn is_of_time(column: &Column) -> bool {
    column.content == Content::Dates || column.has_word(TIMES)
}

/// Whether it is named as plots, images or subjects are.
pub fn is_named_as_patterns(column: &Column) -> bool {
    naming(column) <= Naming::MaybeFrame
}

/// Whether its labels number things, as `3` and `ROI_12` do, and `Polygon` and a flag of 0 or 1 do not.
fn holds_identifiers(column: &Column) -> bool {
    let Some(labels) = &column.labels else { return false };
    labels.present().all(|label| label.contains(|c: char| c.is_ascii_digit()))
        && labels.present().any(|label| label != "0" && label != "1")
}

/// Whether it gives the shape of each object's outline, as QuPath's `ROI` does.
fn holds_shapes(column: &Column) -> bool {
    const SHAPES: &[&str] = &[
        "polygon",
        "geometry",
        "ellipse",
        "rectangle",
        "point",
        "points",
        "line",
        "polyline",
        "area",
    ];
    let mut labels = column.labels.iter().flat_map(|labels| labels.present());
    labels.all(|label| SHAPES.contains(&&label.to_lowercase()[..]))
}

/// Whether `column` holds the sort of thing that could name patterns.
fn could_name_patterns(column: &Column) -> bool {
    let is_suitable = match column.content {
        Content::Empty | Content::Dates => false,
        Content::Fractions => column.called(CUTS).is_some(),
        Content::WholeNumbers | Content::Text => !holds_shapes(column),
    };
    let is_something_else = naming(column) == Naming::Nothing
        && (types::is_named_as_type(column) || is_of_time(column));
    is_suitable && !is_something_else
}

/// The patterns so far, and what judging a further column needs.
struct Splitting<'a> {
    points: &'a Points,
    places: usize,
    window_area: f64,
    /// Whether the user gave one window, which then holds one map unless parts overlap.
    is_bounded: bool,
    is_on_earth: bool,
    by: Vec<&'a Column>,
    partition: Partition,
}

impl<'a> Splitting<'a> {
    fn judge(&self, column: &Column, finer: &Partition) -> Verdict {
        let naming = naming(column);
        let fewest = if naming == Naming::Nothing { FEWEST_IF_UNNAMED } else { FEWEST_PLACES };
        let is_in_blocks = finer.is_in_blocks();
        let is_numbered = is_in_blocks || holds_identifiers(column);
        let is_worth_a_look =
            is_in_blocks || is_numbered && column.label_count() <= MOST_IF_SHUFFLED;
        if finer.count * fewest > self.places || naming == Naming::Nothing && !is_worth_a_look {
            return Verdict::Unrelated;
        }
        let covered = finer.covered(self.points);
        // A `sample` may also be of blood or of stool.
        let is_kind_of_sample = column.called(&["sample", "specimen"]).is_some() && !is_numbered;
        let is_trusted = naming <= Naming::Frame && !is_kind_of_sample;
        if covered > OVERLAID * self.partition.covered(self.points) {
            if is_trusted {
                return Verdict::Patterns;
            }
            // On the Earth, what has the same coordinates really is in the same place.
            if self.is_on_earth {
                return Verdict::Unrelated;
            }
            let stack = self.partition.stack(finer, self.points);
            if stack.mixing() >= MIXED {
                let is_shown = if naming == Naming::Nothing {
                    stack.is_spaced_only_within()
                } else {
                    is_numbered
                };
                if is_shown {
                    return Verdict::Patterns;
                }
                // Any small whole number, such as a count, mingles so.
                if naming != Naming::Nothing || is_in_blocks {
                    return Verdict::Unclear;
                }
            }
        }
        if naming == Naming::Nothing {
            return Verdict::Unrelated;
        }
        let is_apart = self.by.is_empty() && covered < APART * self.window_area;
        let is_of_subjects =
            naming == Naming::Subject || !self.by.is_empty() && (is_trusted || is_numbered);
        if naming != Naming::Tile && !self.is_bounded && (is_apart || is_of_subjects) {
            Verdict::Patterns
        } else {
            Verdict::SideBySide
        }
    }

    /// Parts each subject's points by its visits, if one of `columns` that `is_free` names those.
    fn part_visits(&mut self, columns: &'a [Column], is_free: impl Fn(&Column) -> bool) {
        let has_subjects = columns
            .iter()
            .any(|column| naming(column) == Naming::Subject && self.partition.fixes(column));
        if !has_subjects || self.partition.count == 1 {
            return;
        }
        for column in
            columns.iter().filter(|column| visits::holds_visits(column) && is_free(column))
        {
            let Some(labels) = &column.labels else { continue };
            let finer = self.partition.refined(labels);
            if finer.count > self.partition.count && finer.count * FEWEST_PLACES <= self.places {
                self.by.push(column);
                self.partition = finer;
            }
        }
    }

    /// Drops the columns that the others imply, as an image's own name does its patient.
    fn prune(&mut self) {
        for column in self.by.clone() {
            let others: Vec<&Column> =
                self.by.iter().copied().filter(|other| other.name != column.name).collect();
            if Partition::by(self.points.rows.len(), &others).count == self.partition.count {
                self.by = others;
            }
        }
    }
}

/// The value of `by` that names these `columns`.
pub fn by_value(columns: &[&Column]) -> String {
    let names: Vec<String> = columns.iter().map(|column| toml_text(&column.name)).collect();
    if let [only] = &names[..] { only.clone() } else { format!("[{}]", names.join(", ")) }
}

fn distinct_places(points: &Points) -> usize {
    BTreeSet::from_iter(points.locations().map(|location| location.map(f64::to_bits))).len()
}

/// Those of `columns` that tell patterns apart. Any that only may do so are mentioned in `draft`.
pub fn notice<'a>(draft: &mut Draft, columns: &'a [Column], is_bounded: bool) -> Vec<&'a Column> {
    let source = draft.source.clone();
    let points = &source.template().points;
    let mut splitting = Splitting {
        points,
        places: distinct_places(points),
        window_area: source.template().window().area(),
        is_bounded,
        is_on_earth: !matches!(source.place.plane, Plane::Unplaced),
        by: Vec::new(),
        partition: Partition::whole(points.rows.len()),
    };
    // The user has said what these are.
    let is_type = |column: &Column| draft.given.word("columns.type") == Some(&column.name[..]);
    let is_taken =
        |column: &Column| is_type(column) || draft.given.word("group") == Some(&column.name[..]);
    let is_subject = |column: &Column| draft.given.word("subject") == Some(&column.name[..]);
    let mut candidates: Vec<&Column> = columns
        .iter()
        .filter(|column| is_subject(column) || could_name_patterns(column) && !is_taken(column))
        .collect();
    candidates.sort_by_key(|column| (!is_subject(column), naming(column)));
    let mut undecided = Vec::new();
    for column in candidates {
        let Some(labels) = &column.labels else { continue };
        let finer = splitting.partition.refined(labels);
        if finer.count == splitting.partition.count {
            // If each patient has one image, the image is still the better name for a pattern.
            if finer.count > 1
                && naming(column) == Naming::Frame
                && column.label_count() == finer.count
            {
                splitting.by.push(column);
            }
            continue;
        }
        match if is_subject(column) { Verdict::Patterns } else { splitting.judge(column, &finer) } {
            Verdict::Patterns => {
                splitting.by.push(column);
                splitting.partition = finer;
            }
            Verdict::Unrelated => {}
            verdict => undecided.push((column, verdict)),
        }
    }
    splitting.part_visits(columns, |column| !is_type(column));
    splitting.prune();
    undecided.retain(|(column, _)| !splitting.partition.fixes(column));
    undecided.sort_by_key(|(_, verdict)| matches!(verdict, Verdict::SideBySide));
    for (column, verdict) in undecided.into_iter().take(MOST_MENTIONED) {
        let lie = match verdict {
            Verdict::SideBySide => "side by side, and are taken as parts of one map",
            _ => "on top of each other, and are taken as one pattern",
        };
        let advice =
            draft.again(&format!("by = {}", by_value(&[&splitting.by[..], &[column]].concat())));
        draft.assume(format!(
            "The values of `{}` lie {lie}. If they are separate patterns, {advice}.",
            column.name
        ));
    }
    let names: Vec<&String> = splitting.by.iter().map(|column| &column.name).collect();
    names.iter().filter_map(|name| columns.iter().find(|column| column.name == **name)).collect()
}
