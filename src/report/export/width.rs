//! The width at which a figure is printed.

use std::str::FromStr;

/// A width from 40 to 500 mm. It is parsed from text such as `85mm`, `12cm`, `3.5in` or `240pt`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Width(pub(crate) f64);

impl FromStr for Width {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let units = [("mm", 1.0), ("cm", 10.0), ("in", 25.4), ("pt", 25.4 / 72.0)];
        let in_unit = |(unit, size): (&str, f64)| {
            Some(text.trim().strip_suffix(unit)?.trim().parse::<f64>().ok()? * size)
        };
        match units.into_iter().find_map(in_unit) {
            Some(millimetres) if (40.0..=500.0).contains(&millimetres) => Ok(Self(millimetres)),
            Some(_) => Err("give a width from 40mm to 500mm".into()),
            None => Err("write it with its unit, as 85mm, 12cm, 3.5in or 240pt".into()),
        }
    }
}
