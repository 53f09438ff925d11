//! Which of a dataset's subjects and patterns each of a model's is modelled on.
//!
//! A group goes round its subjects as often as it must, and a subject round its patterns. So a larger
//! study starts with the smaller one.

use crate::error::{Result, ensure};
use crate::infer::groups::{Design, NamedPattern, Subject};
use crate::source::groups::check_size;

/// What the keys ask of one group. What they leave out is as in the dataset.
#[derive(Clone)]
pub struct Request {
    pub name: Option<String>,
    /// The dataset's group of that name, unless the group is new.
    pub of_dataset: Option<usize>,
    pub subjects: Option<usize>,
    pub patterns: Option<usize>,
}

/// One pattern of the model.
pub struct Seat {
    pub group: usize,
    /// The numbers, from 1, of its subject in that group and of itself in that subject.
    pub subject: usize,
    pub pattern: usize,
    /// The index of the dataset's pattern that it is modelled on.
    pub original: usize,
}

/// One subject in one group.
struct Visit {
    group: usize,
    number: usize,
    /// The index of the dataset's subject that it is modelled on, and how often that was used before.
    original: usize,
    round: usize,
    /// Whether that one was seen in another group, or in none.
    is_borrowed: bool,
}

/// All the subjects of `design`, one from each group in turn, so that the first few are of every group.
fn interleaved(design: &Design) -> Vec<usize> {
    let mut seen = vec![0; design.group_count()];
    let mut ranked = Vec::new();
    for (index, subject) in design.subjects.iter().enumerate() {
        ranked.push((seen[subject.group], index));
        seen[subject.group] += 1;
    }
    ranked.sort_unstable();
    ranked.into_iter().map(|(_, index)| index).collect()
}

/// For each subject of a paired `dataset`, its visit in the group `of`, or with `None` its first.
/// With `only_complete`, a subject that misses any visit is left out.
fn visits_in(dataset: &Design, of: Option<usize>, only_complete: bool) -> Vec<Option<usize>> {
    let mut visits = vec![vec![None; dataset.group_count()]; dataset.person_count()];
    for (index, person) in dataset.persons().into_iter().enumerate() {
        visits[person][dataset.subjects[index].group] = Some(index);
    }
    if only_complete {
        visits.retain(|of_person| of_person.iter().all(Option::is_some));
    }
    let pick = |of_person: Vec<Option<usize>>| match of {
        Some(group) => of_person[group],
        None => of_person.into_iter().flatten().next(),
    };
    visits.into_iter().map(pick).collect()
}

/// How many subjects of a paired `dataset` were seen in every group.
pub fn complete_subjects(dataset: &Design) -> usize {
    visits_in(dataset, None, true).len()
}

/// The subjects of `dataset` that a group goes round. `None` is a visit that was missed.
fn originals(dataset: &Design, request: &Request, is_paired: bool) -> Vec<Option<usize>> {
    if is_paired && dataset.is_paired {
        return visits_in(dataset, request.of_dataset, request.subjects.is_some());
    }
    let mut subjects = interleaved(dataset);
    if let (Some(group), false) = (request.of_dataset, is_paired) {
        subjects.retain(|&index| dataset.subjects[index].group == group);
    }
    subjects.into_iter().map(Some).collect()
}

fn visits(dataset: &Design, requests: &[Request], is_paired: bool) -> Result<Vec<Visit>> {
    let mut visits = Vec::new();
    for (group, request) in requests.iter().enumerate() {
        let originals = originals(dataset, request, is_paired);
        ensure!(
            !originals.is_empty(),
            "no subject of the dataset was seen in every group, so none can stand for a new one",
            "remove `subjects`, or keep fewer groups of the dataset with `where`"
        );
        let is_borrowed = request.of_dataset.is_none() || (is_paired && !dataset.is_paired);
        for index in 0..request.subjects.unwrap_or(originals.len()) {
            if let Some(original) = originals[index % originals.len()] {
                let round = index / originals.len();
                visits.push(Visit { group, number: index + 1, original, round, is_borrowed });
            }
        }
        check_size(visits.len())?;
    }
    // The dataset's own subjects come first, in its order.
    visits.sort_by_key(|visit| (visit.block(), visit.round, visit.original));
    Ok(visits)
}

impl Visit {
    /// Where its group's visits stand among all.
    fn block(&self) -> usize {
        if self.is_borrowed { self.group + 1 } else { 0 }
    }

    /// The `name` of something of the dataset's, as it is known in this visit's round.
    fn renamed(&self, name: &str) -> String {
        if self.round == 0 { name.into() } else { format!("{name} ({})", self.round + 1) }
    }

    fn subject(&self, dataset: &Design, group: &str, is_paired: bool) -> Subject {
        let original = &dataset.subjects[self.original];
        let mut name = self.renamed(&original.name);
        if dataset.is_paired && !is_paired {
            // Each visit is now a subject of its own.
            name += &format!(", {}", dataset.groups[original.group]);
        }
        if self.is_borrowed && !is_paired {
            name = format!("{group}: {name}");
        }
        Subject { name, group: self.group }
    }

    /// The name of a pattern that is modelled on `original`, as `copies` of this visit's were before.
    fn pattern_name(&self, original: &NamedPattern, group: &str, copies: usize) -> String {
        let mut name = self.renamed(&original.name);
        if copies > 0 {
            name += &format!(", copy {}", copies + 1);
        }
        if self.is_borrowed { format!("{group}: {name}") } else { name }
    }
}

/// The model's design, and a seat for each of its patterns.
pub fn draw_up(
    dataset: &Design,
    requests: &[Request],
    is_paired: bool,
) -> Result<(Design, Vec<Seat>)> {
    let mut patterns_of = vec![Vec::new(); dataset.subjects.len()];
    for (index, pattern) in dataset.patterns.iter().enumerate() {
        patterns_of[pattern.subject].push(index);
    }
    let visits = visits(dataset, requests, is_paired)?;
    let mut subjects = Vec::new();
    let mut seated = Vec::new();
    for visit in &visits {
        let request = &requests[visit.group];
        let group = request.name.as_deref().unwrap_or_default();
        let originals = &patterns_of[visit.original];
        let count = request.patterns.unwrap_or(originals.len());
        check_size(seated.len() + count)?;
        for index in 0..count {
            let (original, copies) = (originals[index % originals.len()], index / originals.len());
            let name = visit.pattern_name(&dataset.patterns[original], group, copies);
            seated.push((
                (visit.block(), visit.round, original, copies),
                NamedPattern { name, subject: subjects.len() },
                Seat { group: visit.group, subject: visit.number, pattern: index + 1, original },
            ));
        }
        subjects.push(visit.subject(dataset, group, is_paired));
    }
    seated.sort_by_key(|(order, ..)| *order);
    let (patterns, seats) = seated.into_iter().map(|(_, pattern, seat)| (pattern, seat)).unzip();
    let originals: Vec<usize> = visits.iter().map(|visit| visit.original).collect();
    let design = Design {
        patterns,
        subjects,
        groups: requests.iter().filter_map(|request| request.name.clone()).collect(),
        is_paired,
        has_reference: dataset.has_reference,
        columns: dataset.columns.picked(&originals),
    };
    Ok((design, seats))
}
