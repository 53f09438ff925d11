//! What a study says about how to read a file.

use encoding_rs::Encoding;

use super::crs::Crs;
use super::dates::Order;
use super::numbers::Decimal;
use crate::error::{Error, Result, ensure};
use crate::text::suggest;

/// A column, a sheet or a layer as the user names it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pick {
    Name(String),
    /// From 1.
    Number(usize),
}

impl Pick {
    pub fn name(&self) -> Option<&str> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }

    /// Its index among `names`, which are those of the file's sheets or layers.
    pub fn among<T: AsRef<str>>(&self, names: &[T], noun: &str) -> Result<usize> {
        match self {
            Self::Name(name) => {
                let exact = names.iter().position(|known| known.as_ref() == name);
                let found = exact.or_else(|| {
                    names.iter().position(|known| known.as_ref().eq_ignore_ascii_case(name))
                });
                found.ok_or_else(|| {
                    Error::new(format!("there is no {noun} `{name}`"), suggest(name, names))
                })
            }
            Self::Number(number) if (1..=names.len()).contains(number) => Ok(number - 1),
            Self::Number(number) => Err(Error::new(
                format!("there is no {noun} {number}"),
                format!("it has {}", names.len()),
            )),
        }
    }
}

/// What a file is wanted for, which decides among its layers or its members.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Purpose {
    #[default]
    Points,
    Boundary,
    Raster,
    /// Points, lines and polygons alike.
    Features,
}

impl Purpose {
    /// Whether lines and polygons are wanted as they are.
    pub fn wants_outlines(self) -> bool {
        matches!(self, Self::Boundary | Self::Features)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub purpose: Purpose,
    /// A layer of a GeoPackage, a KML or a GPX file, or a member of an archive.
    pub layer: Option<Pick>,
    /// A raster's band, from 1.
    pub band: Option<usize>,
    /// The file's system, whatever it says itself.
    pub crs: Option<Crs>,
    pub sheet: Option<Pick>,
    /// Each role, such as `x` or `type`, with its column.
    pub columns: Vec<(String, Pick)>,
    /// The roles that no column plays, whatever its name.
    pub declined: Vec<String>,
    /// Column names to use if the file has them, because the points' file does.
    pub fallbacks: Vec<(String, Pick)>,
    /// The columns that tell patterns, subjects and groups apart, which play no other role.
    pub reserved: Vec<String>,
    /// The columns by which this file is joined to another. They show its header, as the names of
    /// coordinates do in a file that has locations.
    pub join_keys: Vec<String>,
    pub decimal: Option<Decimal>,
    pub dates: Option<Order>,
    /// A space stands for any run of spaces and tabs.
    pub separator: Option<u8>,
    /// The encoding of text that is not Unicode.
    pub encoding: Option<&'static Encoding>,
    /// Words and numbers that stand for a missing value, beside the usual ones.
    pub missing_values: Vec<String>,
    /// The names of the columns that the study uses beside those with a role. `None` if it may use any.
    pub used: Option<Vec<String>>,
    /// Whether a table of text holds its other columns too, as long as they take little memory.
    pub holds_spare_columns: bool,
}

impl Options {
    /// The numbers among `missing_values`.
    pub fn missing_numbers(&self) -> Vec<f64> {
        self.missing_values.iter().filter_map(|code| Decimal::Point.parse(code)).collect()
    }

    /// Fails if the study gives `sheet`, `layer` or `band`, and that key is not among those `used`
    /// by the file's format. It was then meant for another file.
    pub fn refuse_unused(&self, used: &[&str]) -> Result<()> {
        for (key, is_given, owner) in [
            ("sheet", self.sheet.is_some(), "a workbook"),
            ("layer", self.layer.is_some(), "a GeoPackage, a KML or GPX file, or a zip archive"),
            ("band", self.band.is_some_and(|band| band > 1), "a TIFF raster"),
        ] {
            ensure!(
                !is_given || used.contains(&key),
                "`{key}` is for {owner}, and this is not one",
                "remove `{key}`"
            );
        }
        Ok(())
    }

    /// The options without those that only give the cells their meaning, or choose which columns are
    /// held. Options that agree in the rest find the same rows and columns in a file.
    pub fn of_layout(&self) -> Self {
        let mut columns = self.columns.clone();
        columns.retain(|(role, _)| ["x", "y", "geometry"].contains(&&role[..]));
        Self {
            columns,
            declined: Vec::new(),
            reserved: Vec::new(),
            dates: None,
            used: None,
            ..self.clone()
        }
    }

    /// Whether a label is missing. Words such as `none` and `-` may well be labels, so they are not.
    pub fn is_blank(&self, label: &str) -> bool {
        let is_usual = ["", "NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null"].contains(&label);
        is_usual || self.lists_as_missing(label)
    }

    pub fn lists_as_missing(&self, cell: &str) -> bool {
        self.missing_values.iter().any(|code| code == cell)
    }
}
