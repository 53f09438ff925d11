//! Reading a key's value, within what its declaration allows.
//!
//! A method such as `number` gives the declared default for an absent key, and reports the key as
//! missing if it has none. One such as `maybe_number` gives `None`, and records nothing.

use super::{Absent, Allowed, Declaration, Key, Keys, Kind, Node, Setting, Value};
use crate::limits;
use crate::numeric::Formula;
use crate::text::{Named, suggest};

fn whole(number: f64, least: usize, most: usize) -> Option<usize> {
    let is_within = (least as f64..=most as f64).contains(&number);
    if number.fract() == 0.0 && is_within { Some(number as usize) } else { None }
}

/// The least and the greatest count that `key` takes.
fn counts(key: &Key) -> (usize, usize) {
    for form in key.allowed.forms() {
        if let Allowed::Count(least, most) = *form {
            return (least, most);
        }
    }
    (0, usize::MAX)
}

impl<'a> Keys<'a> {
    /// The value of an optional key. One that is not of the `wanted` form is reported, and counts
    /// as absent. `convert` gives both the value and what is recorded of it.
    fn maybe<T>(
        &self,
        key: &Key,
        wanted: Allowed,
        convert: impl Fn(&'a Node) -> Option<(T, Setting)>,
    ) -> Option<T> {
        let Some((value, setting)) = convert(self.take(key)?) else {
            self.expect(key.name, &wanted.to_string());
            return None;
        };
        self.record(key.name, setting);
        Some(value)
    }

    /// Reports `key` as missing if the table lacks it.
    fn require(&self, key: &Key, wanted: Allowed) {
        if !self.has(key.name) {
            self.expect(key.name, &wanted.to_string());
        }
    }

    pub fn maybe_number(&self, key: &Key) -> Option<f64> {
        let range = key.range();
        self.maybe(key, Allowed::Number(range), |node| {
            let number = node.number().filter(|&number| range.holds(number))?;
            Some((number, Setting::Number(number)))
        })
    }

    pub fn number(&self, key: &Key) -> f64 {
        if let Absent::Number(default) = key.absent {
            return self.number_or(key, default);
        }
        self.require(key, Allowed::Number(key.range()));
        self.maybe_number(key).unwrap_or(key.range().stand_in())
    }

    /// A number whose default depends on other settings.
    pub fn number_or(&self, key: &Key, default: f64) -> f64 {
        self.maybe_number(key).unwrap_or_else(|| {
            self.record(key.name, Setting::Number(default));
            default
        })
    }

    pub fn maybe_count(&self, key: &Key) -> Option<usize> {
        let (least, most) = counts(key);
        self.maybe(key, Allowed::Count(least, most), |node| {
            let count = whole(node.number()?, least, most)?;
            Some((count, Setting::Number(count as f64)))
        })
    }

    pub fn count(&self, key: &Key) -> usize {
        let (least, most) = counts(key);
        let Absent::Number(default) = key.absent else {
            self.require(key, Allowed::Count(least, most));
            return self.maybe_count(key).unwrap_or(least);
        };
        self.maybe_count(key).unwrap_or_else(|| {
            self.record(key.name, Setting::Number(default));
            default as usize
        })
    }

    pub fn flag(&self, key: &Key) -> bool {
        let given = self.maybe(key, Allowed::Flag, |node| match node.value {
            Value::Flag(flag) => Some((flag, Setting::Flag(flag))),
            _ => None,
        });
        given.unwrap_or_else(|| {
            let default = key.absent == Absent::Flag(true);
            self.record(key.name, Setting::Flag(default));
            default
        })
    }

    pub fn maybe_text(&self, key: &Key) -> Option<&'a str> {
        self.maybe(key, Allowed::Text, |node| {
            node.text().map(|text| (text, Setting::Text(text.into())))
        })
    }

    /// `None` if the table has been given up.
    pub fn text(&self, key: &Key) -> Option<&'a str> {
        if let (Absent::Word(default), None) = (key.absent, self.take(key)) {
            self.record(key.name, Setting::Text(default.into()));
            return Some(default);
        }
        self.require(key, Allowed::Text);
        self.maybe_text(key).or_else(|| self.abandon())
    }

    /// One of the key's words; `None` if the table has been given up.
    pub fn word(&self, key: &Key) -> Option<&'static str> {
        let words = key.words();
        let has_default = matches!(key.absent, Absent::Word(_)) && !self.has(key.name);
        if self.peek_text(key.name).is_none() && !has_default {
            self.expect(key.name, &key.allowed.to_string());
            return self.abandon();
        }
        let word = self.text(key)?;
        words.iter().copied().find(|&known| known == word).or_else(|| {
            let cause = format!("`{}` cannot be \"{word}\" here", self.path(key.name));
            self.refuse(key.name, cause, suggest(word, &words))
        })
    }

    pub fn maybe_word(&self, key: &Key) -> Option<&'static str> {
        self.take(key).and_then(|_| self.word(key))
    }

    /// The option that the key's word names.
    pub fn choice<T: Named>(&self, key: &Key) -> T {
        // After a problem, the first option stands in so that reading can go on.
        let word = self.word(key).or(key.words().first().copied());
        word.and_then(T::from_name).unwrap_or(T::ALL[0].1)
    }

    pub fn maybe_choice<T: Named>(&self, key: &Key) -> Option<T> {
        self.take(key).map(|_| self.choice(key))
    }

    /// An option whose default depends on other settings.
    pub fn choice_or<T: Named>(&self, key: &Key, default: T) -> T {
        self.choice(&Key { absent: Absent::Word(default.name()), ..*key })
    }

    /// The one of `kinds` that `key`, which is declared with them, names.
    pub fn kind<R>(&self, key: &Key, kinds: &'static [Kind<R>]) -> Option<&'static Kind<R>> {
        let name = self.word(key)?;
        let declarations: Vec<_> = kinds.iter().map(|kind| &kind.declaration).collect();
        Declaration::select(&declarations, name, self.node()?).map(|index| &kinds[index])
    }

    /// A list of numbers: written out, as a range, or one alone.
    pub fn maybe_numbers(&self, key: &Key) -> Option<Vec<f64>> {
        let Some(node) = self.peek(key.name).filter(|node| node.is_table()) else {
            return self.maybe(key, Allowed::Numbers(key.range()), |node| {
                let numbers: Vec<f64> =
                    node.items().iter().map(Node::number).collect::<Option<_>>()?;
                let fits = (1..=limits::LIST).contains(&numbers.len());
                if !fits || !numbers.iter().all(|number| number.is_finite()) {
                    return None;
                }
                Some((numbers.clone(), Setting::Numbers(numbers)))
            });
        };
        // A range is recorded as it was written, so that a swept end has a separate column.
        let range = self.table(key);
        for entry in node.entries() {
            range.take_named(&entry.key);
            let setting = match entry.node.number() {
                Some(number) => Setting::Number(number),
                None => Setting::Text(entry.node.describe()),
            };
            range.record(&entry.key, setting);
        }
        node.sequence().map_err(|problem| self.report(problem)).ok()
    }

    /// A list of `N` whole numbers that count cells or locations along each axis.
    pub fn maybe_grid<const N: usize>(&self, key: &Key) -> Option<[usize; N]> {
        let most = if let Allowed::Cells(_, most) = key.allowed { most } else { limits::CELLS };
        self.maybe(key, Allowed::Cells(N, most), |node| {
            let numbers: Vec<f64> = node.items().iter().map(Node::number).collect::<Option<_>>()?;
            let counts: Vec<usize> =
                numbers.iter().map(|&n| whole(n, 1, most)).collect::<Option<_>>()?;
            if numbers.iter().product::<f64>() > most as f64 {
                return None;
            }
            Some((counts.try_into().ok()?, Setting::Numbers(numbers)))
        })
    }

    pub fn grid<const N: usize>(&self, key: &Key) -> [usize; N] {
        let declared = if let Absent::Cells(cells) = key.absent { cells } else { &[] };
        self.grid_or(key, declared.try_into().unwrap_or([1; N]))
    }

    /// A grid whose default depends on other settings.
    pub fn grid_or<const N: usize>(&self, key: &Key, default: [usize; N]) -> [usize; N] {
        self.maybe_grid(key).unwrap_or_else(|| {
            self.record(key.name, Setting::Numbers(default.map(|count| count as f64).to_vec()));
            default
        })
    }

    /// A list of names, or one alone. A number stands for its digits.
    pub fn maybe_texts(&self, key: &Key) -> Option<Vec<String>> {
        self.maybe(key, Allowed::Names, |node| {
            let names: Vec<String> = node.items().iter().map(Node::name).collect::<Option<_>>()?;
            Some((names.clone(), Setting::Texts(names)))
        })
    }

    /// Parses `text`, which is the value of `key` or one of them, as a formula in `variables`. A
    /// fault is reported at its position within the text.
    pub fn formula(&self, key: &Key, text: &str, variables: &[&str]) -> Option<Formula> {
        Formula::parse(text, variables)
            .map_err(|fault| self.reject_inside(key.name, text, fault.span, fault.error))
            .ok()
    }
}
