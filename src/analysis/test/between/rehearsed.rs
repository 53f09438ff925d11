//! Rehearsing a test of subjects.

use std::collections::BTreeSet;

use super::kind::{Between, Doubting, reach};
use crate::analysis::collected::collection_of;
use crate::analysis::test::cohort::{Posed, Sizes};
use crate::analysis::test::rehearsal::collection::{self, Fitting};
use crate::analysis::test::rehearsal::plan::Rehearsal;
use crate::analysis::test::rehearsal::{Rehearsable, variables_read};
use crate::analysis::{Advance, AnalysisSetting};
use crate::digest::Digest;
use crate::error::Result;
use crate::infer::Verdict;
use crate::infer::groups::{Against, Design};
use crate::source::Source;
use crate::summary::StatisticInput;

/// The design of `posed`, with the groups that it compares. A subject with no label is in one more.
fn compared_design(posed: &Posed) -> Design {
    let mut design = posed.design.clone();
    // The groups of a paired design are its visits, which must stay apart.
    if let Against::Groups(grouping) = &posed.question.against
        && !design.is_paired
    {
        design.groups.clone_from(&posed.labels);
        if grouping.of_subjects.contains(&None) {
            design.groups.push(String::new());
        }
        for (subject, group) in design.subjects.iter_mut().zip(&grouping.of_subjects) {
            subject.group = group.unwrap_or(grouping.count);
        }
    }
    design
}

impl Rehearsable for Between {
    fn rehearsal(&self) -> &Rehearsal {
        &self.rehearsal
    }

    fn likeness(tests: &[&Self], source: &Source) -> Result<Source> {
        let first = tests[0];
        let collection = collection_of(source)?;
        let posed = Posed::new(&first.asked, &collection.design, Sizes::Planned(collection))?;
        let mut fitting = Fitting {
            design: compared_design(&posed),
            reach: reach(&first.measure),
            marks: BTreeSet::new(),
            variables: variables_read(tests.iter().map(|test| &test.measure), source),
        };
        let template = source.template();
        for test in tests {
            match test.measure.plain.0.input() {
                StatisticInput::Mark(name) => fitting.marks.extend([name]),
                StatisticInput::Whole => {
                    fitting.marks.extend(template.points.marks.iter().map(|(name, _)| &name[..]));
                }
                _ => {}
            }
        }
        collection::of_one_process(source, &first.rehearsal, &fitting)
    }

    fn rehearse(
        settings: &[&AnalysisSetting],
        likeness: &Source,
        replicate: usize,
        advance: Advance,
    ) -> Result<Vec<(Digest, Verdict)>> {
        Self::verdicts(settings, likeness, replicate, advance, Doubting::Skipped)
    }
}
