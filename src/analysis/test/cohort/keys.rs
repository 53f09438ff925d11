//! The keys `against` and `allow_for`.

use super::asked::{Asked, Target};
use super::survival::{EventRule, Survival};
use super::term::{Term, Variable, column_name};
use crate::analysis::measure::Measure;
use crate::data::WantedColumns;
use crate::error::{Error, Result};
use crate::infer::groups::Design;
use crate::note::{CohortNote, Note};
use crate::numeric::Range;
use crate::settings::{Allowed, Key, Keys, Node, Setting, Value};
use crate::source::Source;
use crate::summary::Meaning;

const ANY: Key = Key::new("any", Allowed::Names, "The values that mean the event.");
const EXCEPT: Key = Key::new("except", Allowed::Names, "The values that mean no event.");
const EVENT_VALUE: Key = Key::either(
    "*",
    &[Allowed::Text, Allowed::Number(Range::ANY), Allowed::Flag, Allowed::Table(&[&[ANY, EXCEPT]])],
    "The value of the column of this name that means the event, or the values that do.",
);
const TIME: Key = Key::text("time", "The column of how long each subject was followed.").required();
const EVENT: Key = Key::either(
    "event",
    &[Allowed::Text, Allowed::Table(&[&[EVENT_VALUE]])],
    "The column that says whether that ended in the event, with 1 and 0, yes and no, or dead and \
     alive. For any other coding, a condition such as `{ status = 2 }`.",
)
.required();

pub const AGAINST: Key = Key::either(
    "against",
    &[Allowed::Text, Allowed::Table(&[&[TIME, EVENT]])],
    "With `null = \"groups\"`, what the subjects' curves are tested against: a column of labels or \
     of numbers, `factor(column)` for numbers that are labels, a subject's own `count` or `area`, or \
     survival. By default, the source's groups.",
);
pub const ALLOW_FOR: Key = Key::new(
    "allow_for",
    Allowed::Names,
    "With `null = \"groups\"`, the subjects' columns that the test adjusts for. Labels are classes, \
     and so is `factor(column)`. `count` and `area` are a subject's own points and window.",
);

pub const KEYS: &[Key] = &[AGAINST, ALLOW_FOR];

/// Asks for the subjects' columns that `setting` names.
pub fn ask_for_columns(setting: &Node, wanted: &mut WantedColumns) {
    let mut names = Vec::new();
    if let Some(against) = setting.get(AGAINST.name) {
        names.extend(against.text().map(|written| column_name(written).to_owned()));
        names.extend(against.get(TIME.name).and_then(Node::name));
        if let Some(event) = against.get(EVENT.name) {
            names.extend(event.name());
            names.extend(event.entries().iter().map(|entry| entry.key.clone()));
        }
    }
    let allowed = setting.get(ALLOW_FOR.name).map_or(&[][..], Node::items);
    for written in allowed.iter().filter_map(Node::name) {
        names.push(column_name(&written).to_owned());
    }
    wanted.of_subjects.extend(names);
}

/// Gives up on a test whose null is not `groups`, if it has either key.
pub fn refuse_beside_other_null(keys: &Keys) -> Option<()> {
    let Some(Key { name, .. }) = KEYS.iter().find(|key| keys.has(key.name)) else {
        return Some(());
    };
    keys.refuse(
        name,
        format!("`{name}` is about subjects, and this null tests each pattern alone"),
        format!("use `null = \"groups\"`, or remove `{name}`"),
    )
}

/// The column of the events, and which of its values mean one.
fn read_event(survival: &Keys) -> Option<(String, EventRule)> {
    if !survival.peek(EVENT.name).is_some_and(Node::is_table) {
        return Some((survival.text(&EVENT)?.into(), EventRule::Usual));
    }
    let condition = survival.table(&EVENT);
    let [column] = condition.names()[..] else {
        let remedy = "name one column and its value, as in `event = { status = 2 }`";
        return survival.refuse(EVENT.name, "the event must be told from one column", remedy);
    };
    let key = &EVENT_VALUE.named(column);
    let node = condition.take(key)?;
    let rule = if node.is_table() {
        let values = condition.table(key);
        if values.has(ANY.name) {
            EventRule::Among(values.maybe_texts(&ANY)?)
        } else if values.has(EXCEPT.name) {
            EventRule::Except(values.maybe_texts(&EXCEPT)?)
        } else {
            let remedy = "give a value, `{ any = […] }` or `{ except = […] }`";
            return condition.refuse(column, "this condition names no value", remedy);
        }
    } else {
        let value =
            if let Value::Flag(flag) = node.value { flag.to_string() } else { node.name()? };
        condition.record(column, Setting::Text(value.clone()));
        EventRule::Among(vec![value])
    };
    Some((column.into(), rule))
}

fn read_survival(keys: &Keys, design: &Design) -> Option<Survival> {
    let table = keys.table(&AGAINST);
    let time = table.text(&TIME);
    let (event, rule) = read_event(&table)?;
    let survival = Survival { time: time?.into(), event, rule };
    let times = table.check(TIME.name, survival.times(design));
    table.check(EVENT.name, survival.events(design))?;
    times?;
    for name in [&survival.time, &survival.event] {
        keys.depend_on(design.column(name).ok()?.digest());
    }
    Some(survival)
}

/// The terms of one test on one source.
struct TermReader<'a> {
    keys: &'a Keys<'a>,
    source: &'a Source,
    design: &'a Design,
    measure: Option<&'a Measure>,
}

impl TermReader<'_> {
    fn counts_points(&self) -> bool {
        let meaning = self.measure.and_then(|measure| measure.estimator.0.wording().meaning);
        matches!(meaning, Some(Meaning::Count | Meaning::Intensity(_)))
    }

    fn resolve(&self, key: &Key, written: &str) -> Result<Term> {
        let term = Term::resolve(written, self.source, self.design)?;
        if term.variable == Variable::Count && self.counts_points() {
            return Err(Error::new(
                format!("`{}` has `count`, which is what this statistic measures", key.name),
                "remove it; to set a type against all the points, test its `share`",
            ));
        }
        if !term.variable.is_measured() {
            term.values(self.design)?;
        }
        Ok(term)
    }

    /// The term that is `written` under `key`.
    fn read(&self, key: &Key, written: &str) -> Option<Term> {
        let term = self.keys.check(key.name, self.resolve(key, written))?;
        let name = term.name.clone();
        if let Some(count) = term.likely_classes(self.design) {
            self.keys.warn(Note::Cohort(CohortNote::FewValues { column: name.clone(), count }));
        }
        if let Some(labels) = term.likely_numbers(self.design) {
            let (count, example) = (labels.len(), labels[0].clone());
            let note = CohortNote::NumberedLabels { column: name.clone(), count, example };
            self.keys.warn(Note::Cohort(note));
        }
        let is_allowed_for = key.name == ALLOW_FOR.name;
        let remark = match term.variable {
            Variable::Count => CohortNote::CountDefined { is_allowed_for },
            Variable::Area => CohortNote::AreaDefined { is_allowed_for },
            Variable::Groups => return Some(term),
            Variable::Column | Variable::Factor => {
                self.keys.depend_on(self.design.column(&name).ok()?.digest());
                if Variable::measured_as(written).is_none() {
                    return Some(term);
                }
                CohortNote::OwnColumn { name }
            }
        };
        self.keys.warn(Note::Cohort(remark));
        Some(term)
    }
}

/// Fails if `asked` names a column twice.
fn check_distinct(asked: &Asked) -> Result<()> {
    let mut tested = vec![asked.against_name()];
    if let Target::Survival(survival) = &asked.against {
        tested.push(&survival.event);
    }
    for (index, term) in asked.allowed.iter().enumerate() {
        let name = &term.name;
        let are_groups =
            [Some(term.variable), asked.against_variable()] == [Some(Variable::Groups); 2];
        if are_groups || tested.contains(&&name[..]) {
            return Err(Error::new(
                format!("the test is against `{name}`, so it cannot also allow for it"),
                "remove it from `allow_for`; to sweep `against` with other columns allowed for in \
                 each test, write `cases`",
            ));
        }
        if asked.allowed[..index].iter().any(|earlier| earlier.name == *name) {
            return Err(Error::new(format!("`allow_for` names `{name}` twice"), "remove one"));
        }
    }
    Ok(())
}

/// What `keys` ask of the subjects of `source`, which has this `design`.
pub fn read(
    keys: &Keys,
    source: &Source,
    design: &Design,
    measure: Option<&Measure>,
) -> Option<Asked> {
    let reader = TermReader { keys, source, design, measure };
    let against = match keys.take(&AGAINST) {
        None => Some(Target::Term(Term::GROUPS)),
        Some(node) if node.is_table() => read_survival(keys, design).map(Target::Survival),
        Some(_) => {
            keys.text(&AGAINST).and_then(|written| reader.read(&AGAINST, written)).map(Target::Term)
        }
    };
    // Every term is read, so that one run reports the problems of all.
    let written = keys.maybe_texts(&ALLOW_FOR).unwrap_or_default();
    let allowed: Vec<_> = written.iter().map(|written| reader.read(&ALLOW_FOR, written)).collect();
    let asked = Asked { against: against?, allowed: allowed.into_iter().collect::<Option<_>>()? };
    keys.check(ALLOW_FOR.name, check_distinct(&asked))?;
    Some(asked)
}
