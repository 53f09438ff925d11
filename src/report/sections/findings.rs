//! The findings of one table's tests on observed data.

use super::phrases::{LISTED, about};
use crate::numeric::statistics::least;
use crate::report::facets;
use crate::report::page::Part;
use crate::report::verdict::{Conclusion, Verdict, adjustment_name};
use crate::report::view::Item;
use crate::text::{counted, listed, thousands};

/// The most significant tests of one table that get a sentence each.
const SIGNIFICANT: usize = 2 * LISTED;

/// A verdict, with what it is about.
struct Judged {
    subject: String,
    verdict: Verdict,
}

impl Judged {
    fn state(&self, part: &mut Part) {
        let text = about(&self.subject, &self.verdict.sentence());
        if self.verdict.rejects() { part.find_significant(text) } else { part.find(text) }
    }

    fn is_blind(&self) -> bool {
        matches!(self.verdict.conclusion, Conclusion::Blind(_))
    }
}

/// How many of `tests` are significant, and how many could not have been.
fn tally(tests: &[Judged]) -> String {
    let count =
        |is_counted: fn(&Judged) -> bool| tests.iter().filter(|test| is_counted(test)).count();
    let rejected = count(|test| test.verdict.rejects());
    let names = tests.iter().map(|test| adjustment_name(test.verdict.adjustment));
    let mut sentence = format!(
        "After {}, {} of the table’s {} {} significant.",
        listed(crate::plan::distinct(names, |name| *name), "or"),
        thousands(rejected),
        counted(tests.len(), "test"),
        if rejected == 1 { "is" } else { "are" }
    );
    if rejected > SIGNIFICANT {
        sentence +=
            &format!(" The {SIGNIFICANT} strongest are stated, and the table lists them all.");
    }
    let blind = count(Judged::is_blind);
    if blind > 0 {
        sentence += &format!(" {} could not have been: see the warnings.", thousands(blind));
    }
    let undefined = count(|test| test.verdict.conclusion == Conclusion::Undefined);
    if undefined > 0 {
        sentence += &format!(" {} gave no p-value.", thousands(undefined));
    }
    sentence
}

/// The significant tests, strongest first, or else the nearest miss; and then a count.
fn sum_up(part: &mut Part, tests: &[Judged]) {
    let mut rejected: Vec<&Judged> = tests.iter().filter(|test| test.verdict.rejects()).collect();
    rejected.sort_by(|a, b| a.verdict.p_value.total_cmp(&b.verdict.p_value));
    rejected.iter().take(SIGNIFICANT).for_each(|test| test.state(part));
    if rejected.is_empty() {
        let p_values: Vec<f64> = tests.iter().map(|test| test.verdict.p_value).collect();
        tests[least(&p_values).unwrap_or(0)].state(part);
    }
    part.find(tally(tests));
}

/// One sentence for each test, or for the table's significant ones if there are many.
pub fn state(part: &mut Part, items: &[Item]) {
    let facets = facets::of(items);
    let judged =
        |item| Judged { subject: facets::title(&facets, item), verdict: Verdict::of(item) };
    let (bands, tests): (Vec<Judged>, Vec<Judged>) =
        items.iter().map(judged).partition(|test| test.verdict.conclusion == Conclusion::NotATest);
    if tests.len() <= LISTED {
        tests.iter().for_each(|test| test.state(part));
    } else {
        sum_up(part, &tests);
    }
    match &bands[..] {
        [] => {}
        [only] => only.state(part),
        _ => {
            let leaving = bands.iter().filter(|band| !band.verdict.departures.is_empty()).count();
            part.find(format!(
                "Of {}, {leaving} leave their pointwise band somewhere. Such a band is not a test \
                 over all distances.",
                counted(bands.len(), "curve")
            ));
        }
    }
}
