//! What a study asks, with each subject's values filled in.

use super::asked::{Asked, Target};
use super::sizes::{Scale, Sizes};
use super::term::{Term, Variable};
use crate::error::Result;
use crate::infer::groups::{Against, Covariate, Design, Grouping, Question, SubjectValues};
use crate::numeric::special::square;
use crate::numeric::statistics::{extent, mean};

/// Logarithms that differ by no more than this are of one size, but for rounding.
const ROUNDING: f64 = 1e-9;

/// A number goes with the visit if that explains this share of its changes within subjects.
const OF_CHANGES: f64 = 0.2;

pub struct Posed<'a> {
    pub asked: &'a Asked,
    pub design: &'a Design,
    pub question: Question,
    /// The labels of the groups that are compared; none against a number or survival.
    pub labels: Vec<String>,
    /// The term that each of the question's covariates comes from.
    pub terms: Vec<&'a Term>,
}

fn varies(logarithms: &[f64]) -> bool {
    let [least, greatest] = extent(logarithms.iter().copied());
    greatest - least > ROUNDING
}

/// What the curves are set against, and the labels of any groups.
fn against(target: &Target, design: &Design, sizes: Sizes) -> Result<(Against, Vec<String>)> {
    let term = match target {
        Target::Survival(survival) => return Ok((survival.against(design)?, Vec::new())),
        Target::Term(term) => term,
    };
    let values = match term.variable {
        Variable::Groups => {
            return Ok((Against::Groups(Grouping::of(design)), design.groups.clone()));
        }
        Variable::Count => SubjectValues::Numbers(sizes.counts(design)),
        Variable::Area => SubjectValues::Numbers(sizes.areas(design, Scale::Plain)),
        Variable::Column | Variable::Factor => term.values(design)?,
    };
    Ok(match values {
        SubjectValues::Numbers(numbers) => (Against::Number(numbers), Vec::new()),
        SubjectValues::Labels { names, of_subjects } => {
            let labelled = Design { groups: names, ..Design::default() };
            let contrasts = labelled.contrasts();
            let grouping = Grouping { of_subjects, count: labelled.groups.len(), contrasts };
            (Against::Groups(grouping), labelled.groups)
        }
    })
}

/// The covariates of `term`. A size that every subject shares has none, as it can bias no comparison.
fn covariates(term: &Term, design: &Design, sizes: Sizes) -> Result<Vec<Covariate>> {
    let mut logarithms = match term.variable {
        Variable::Count => sizes.log_counts(design),
        Variable::Area => vec![sizes.areas(design, Scale::Logarithm)],
        Variable::Groups | Variable::Column | Variable::Factor => {
            return Ok(vec![match term.values(design)? {
                SubjectValues::Numbers(numbers) => Covariate::Numbers(numbers),
                SubjectValues::Labels { of_subjects, .. } => Covariate::Classes(of_subjects),
            }]);
        }
    };
    logarithms.retain(|logarithms| varies(logarithms));
    Ok(logarithms.into_iter().map(Covariate::Numbers).collect())
}

impl<'a> Posed<'a> {
    pub fn new(asked: &'a Asked, design: &'a Design, sizes: Sizes) -> Result<Self> {
        let (against, labels) = against(&asked.against, design, sizes)?;
        let persons = if design.is_paired { Some(design.persons()) } else { None };
        let mut question = Question { against, covariates: Vec::new(), persons };
        let mut terms = Vec::new();
        for term in &asked.allowed {
            for covariate in covariates(term, design, sizes)? {
                question.covariates.push(covariate);
                terms.push(term);
            }
        }
        Ok(Self { asked, design, question, labels, terms })
    }

    /// Whether it compares groups as they are: unpaired, and with nothing allowed for.
    pub fn is_bare(&self) -> bool {
        !self.labels.is_empty() && self.terms.is_empty() && !self.design.is_paired
    }

    /// Whether it is paired and against a number that goes with the visit, which it does not allow for.
    pub fn goes_with_visit(&self) -> bool {
        let (Against::Number(numbers), Some(persons)) =
            (&self.question.against, &self.question.persons)
        else {
            return false;
        };
        if self.asked.allows_for(Variable::Groups) {
            return false;
        }
        let mut of_persons = vec![Vec::new(); self.design.person_count()];
        for (visit, &number) in numbers.iter().enumerate().filter(|(_, number)| number.is_finite())
        {
            of_persons[persons[visit]].push((self.design.subjects[visit].group, number));
        }
        let mut changes = vec![Vec::new(); self.design.group_count()];
        for visits in of_persons.iter().filter(|visits| visits.len() > 1) {
            let centre = mean(&Vec::from_iter(visits.iter().map(|(_, number)| *number)));
            for (group, number) in visits {
                changes[*group].push(number - centre);
            }
        }
        changes.retain(|of_group| !of_group.is_empty());
        let total: f64 = changes.iter().flatten().map(|&change| square(change)).sum();
        let explained: f64 =
            changes.iter().map(|of_group| of_group.len() as f64 * square(mean(of_group))).sum();
        explained > OF_CHANGES * total
    }

    /// Its question as it would be if `count` were not allowed for.
    pub fn without_count(&self) -> Question {
        let mut question = self.question.clone();
        let mut terms = self.terms.iter();
        question.covariates.retain(|_| terms.next().is_some_and(|t| t.variable != Variable::Count));
        question
    }

    /// The subject with this index, or that visit of it, as a sentence names it.
    pub fn subject_name(&self, index: usize) -> String {
        let subject = &self.design.subjects[index];
        match self.design.groups.get(subject.group) {
            Some(visit) if self.design.is_paired => format!("“{}” ({visit})", subject.name),
            _ => format!("“{}”", subject.name),
        }
    }
}
