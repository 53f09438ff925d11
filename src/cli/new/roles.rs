//! Which types of a first study are cases, and which are their controls.

use crate::geometry::Pattern;
use crate::io::names::plain;

const CONTROLS: &[&str] =
    &["control", "controls", "ctrl", "noncase", "noncases", "healthy", "uninfected", "unaffected"];
/// These mean controls only if there is just one other type.
const DENIALS: &[&str] = &["0", "false", "no", "n", "negative", "neg"];
const CASES: &[&str] = &["case", "cases"];
/// The most types of case that are each set against the controls.
const MOST_CASES: usize = 4;

pub struct Roles<'a> {
    pub cases: Vec<&'a str>,
    pub controls: &'a str,
    /// Whether their names say so. Otherwise the commoner of two types stands for the controls.
    pub are_named: bool,
}

impl<'a> Roles<'a> {
    pub fn of(pattern: &'a Pattern) -> Option<Self> {
        let names = pattern.type_names.iter().map(String::as_str);
        let mut types: Vec<(&str, usize)> = names.zip(pattern.counts_by_type()).collect();
        types.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let called =
            |words: &[&str]| types.iter().position(|(name, _)| words.contains(&&plain(name)[..]));
        let of_two = || called(DENIALS).or(called(CASES).map(|place| 1 - place));
        let named = called(CONTROLS).or_else(|| (types.len() == 2).then(of_two)?);
        let (controls, _) = types.remove(named.or((types.len() == 2).then_some(0))?);
        // "NA" stands for the rows that have no type.
        let cases = types.into_iter().filter(|&(name, count)| count >= 2 && name != "NA");
        let cases: Vec<&str> = cases.map(|(name, _)| name).collect();
        (1..=MOST_CASES).contains(&cases.len()).then_some(Self {
            cases,
            controls,
            are_named: named.is_some(),
        })
    }
}
