//! Which columns a first study uses, and why it leaves out each of the others.

use super::draft::{Draft, comment};
use super::subjects;
use super::survey::{Column, Content};
use super::times::OF_RECORDS;
use crate::geometry::Space;
use crate::io::flags::{self, Flag};
use crate::io::names::{self, plain};
use crate::numeric::statistics::extent;
use crate::source::Source;
use crate::text::toml_text;

/// The most variables that a first study tests.
const VARIABLES: usize = 6;
/// The most labels of a column that is offered as the type.
const MOST_OFFERED: usize = 30;

/// Columns of one file that are left out for one reason.
pub struct LeftOut {
    pub columns: Vec<String>,
    pub reason: String,
}

#[derive(Default)]
pub struct Omissions(pub Vec<LeftOut>);

impl Omissions {
    fn add(&mut self, column: &str, reason: &str) {
        match self.0.iter_mut().find(|known| known.reason == reason) {
            Some(known) => known.columns.push(column.into()),
            None => self.0.push(LeftOut { columns: vec![column.into()], reason: reason.into() }),
        }
    }

    /// A sentence for each reason, which names at most `most` of its columns.
    pub fn sentences(&self, file: &str, most: usize) -> impl Iterator<Item = String> {
        self.0.iter().map(move |LeftOut { columns, reason }| {
            let mut named: Vec<String> =
                columns.iter().take(most).map(|column| format!("`{column}`")).collect();
            if columns.len() > most {
                named.push(format!("{} more", columns.len() - most));
            }
            let reason = reason.trim_start_matches(&format!("{file}: "));
            let verb = if columns.len() == 1 { "is" } else { "are" };
            let sentence = format!(
                "In {file}, {} {verb} left out: {reason}.",
                crate::text::listed(named, "and")
            );
            sentence.replace(char::is_control, " ")
        })
    }

    /// Every column's reason, as comments of a study.
    pub fn comments(&self, file: &str) -> String {
        self.sentences(file, usize::MAX).map(|sentence| comment(&sentence)).collect()
    }
}

/// Those of `columns` that hold sizes, if `source` is one pattern in the plane.
pub fn sizes<'a>(source: &Source, columns: &'a [Column]) -> Vec<&'a str> {
    const SIZES: &[&str] =
        &["dbh", "diameter", "diam", "girth", "height", "size", "biomass", "magnitude", "mag"];
    if source.collection().is_some() || source.template().domain.space() != Space::Plane {
        return Vec::new();
    }
    // A height beside a width is that of a cell's box in its image.
    let has_boxes = columns.iter().any(|column| column.words == ["width"]);
    let mut sizes = Vec::new();
    for column in
        columns.iter().filter(|column| source.account.unused.columns.contains(&column.name))
    {
        let is_named = column.words.first().is_some_and(|word| SIZES.contains(&&word[..]));
        let is_of_box = has_boxes && column.words == ["height"];
        if is_named && !is_of_box && column.is_numeric() && column.label_count() > 1 {
            sizes.push(&column.name[..]);
        }
    }
    sizes
}

fn holds_counts(column: &Column) -> bool {
    let flags = flags::columns(std::slice::from_ref(&column.name));
    matches!(flags[..], [(_, Flag::Count | Flag::Cases)]) && column.label_count() > 1
}

/// Why `column` plays no role in `draft`. `why_timeless` is why no column gives times, if that is known.
fn reason(draft: &Draft, column: &Column, why_timeless: Option<&str>) -> String {
    let is_called = |role: &str| names::of_role(role).contains(&&plain(&column.name)[..]);
    let has_times = draft.source.template().domain.period().is_some();
    let may_be_time = column.content == Content::Dates
        || is_called("t")
        || is_called("year") && column.is_numeric();
    if column.label_count() <= 1 {
        return "all the points have the same value".into();
    }
    if column.has_word(&["z", "gz"])
        && column.is_numeric()
        && draft.source.template().domain.depth().is_none()
    {
        let window = "window = { x = [0, 9], y = [0, 9], z = [0, 9] }";
        return format!(
            "the points are taken as flat; for a box, with your own limits, {}",
            draft.again(window)
        );
    }
    if may_be_time && column.has_word(OF_RECORDS) {
        return "such dates are not those of the events".into();
    }
    if may_be_time && !has_times {
        return match why_timeless {
            Some(reason) => reason.into(),
            None => {
                let advice = draft.again(&format!("columns.t = {}", toml_text(&column.name)));
                format!("it is not taken as the time of the events; if it is that, {advice}")
            }
        };
    }
    if holds_counts(column) {
        return "each row is taken as one point, whatever its count".into();
    }
    if column.content == Content::Text && column.label_count() <= MOST_OFFERED {
        return format!(
            "`where` can pick rows by such labels; to take them as the types, {}",
            draft.again("columns.type = \"NAME\"")
        );
    }
    if column.content == Content::WholeNumbers && column.label_count() <= MOST_OFFERED {
        let advice = draft.again("by = \"NAME\"");
        return format!(
            "`mark` can analyse such numbers; if they number separate images or plots, {advice}"
        );
    }
    "no role was found; `mark` can analyse a number, and `where` can pick rows by any column".into()
}

/// Those of `columns` that play no role in `draft`, and are not among its `marks` or conditions.
pub fn of_points(
    draft: &Draft,
    columns: &[Column],
    marks: &[&str],
    why_timeless: Option<&str>,
) -> Omissions {
    let account = &draft.source.account;
    // The subjects' columns are offered to the tests.
    let offered =
        draft.source.collection().map_or(Vec::new(), |many| subjects::usable(&many.design));
    let mut omissions = Omissions::default();
    for name in &account.unused.columns {
        let has_condition = account.reading.used.iter().flatten().any(|used| used == name);
        let is_offered = offered.iter().any(|column| column.name == *name);
        if has_condition || is_offered || marks.contains(&&name[..]) {
            continue;
        }
        match columns.iter().find(|column| column.name == *name) {
            Some(column) => omissions.add(name, &reason(draft, column, why_timeless)),
            None => omissions.add(name, "another column has the same name"),
        }
    }
    omissions
}

/// The sampled variables that are tested, and the other columns of the samples.
pub fn of_samples(source: &Source) -> (Vec<&str>, Omissions) {
    let samples = &source.template().samples;
    let mut variables = Vec::new();
    let mut omissions = Omissions::default();
    for (name, values) in &samples.variables {
        let [low, high] = extent(values.iter().copied());
        if low >= high {
            omissions.add(name, "there is nothing that varies");
        } else if let Some(reason) = names::why_no_measurement(name, values) {
            omissions.add(name, reason);
        } else if variables.len() == VARIABLES {
            omissions.add(
                name,
                &format!("a first study tests {VARIABLES} variables; add more to `variable`"),
            );
        } else {
            variables.push(&name[..]);
        }
    }
    for (name, error) in samples.unreadable.iter() {
        omissions.add(name, error.cause());
    }
    (variables, omissions)
}
