//! One call of a script's function, as it is sent.

use std::sync::Arc;

use super::background::Background;
use super::message::Message;
use crate::custom::{Question, Request};
use crate::geometry::Pattern;
use crate::geometry::columns::Columns;

/// A request, with the value of each covariate at its points.
pub struct Call<'a> {
    request: &'a Request<'a>,
    covariates: Vec<(&'a str, Vec<f64>)>,
}

/// The added columns of `pattern`, unless its function is confined to one `mark`.
fn columns_of<'a>(pattern: &'a Pattern, mark: Option<&str>) -> Option<&'a Arc<Columns>> {
    if mark.is_some() { None } else { pattern.columns.as_ref() }
}

impl<'a> Call<'a> {
    /// This may share its work among threads, and so is done before a worker is taken. A thread that
    /// waited with one in hand could start on another job, and take a second.
    pub fn new(request: &'a Request<'a>) -> Self {
        let mut covariates = Vec::new();
        if let Question::Statistic { pattern, .. } | Question::Fit { pattern, .. } =
            request.question
        {
            for (name, covariate) in pattern.covariates.iter() {
                covariates.push((&name[..], covariate.at_points(&pattern.points)));
            }
        }
        Self { request, covariates }
    }

    /// Its purpose and the names of the parts of its background that the worker lacks; those parts;
    /// its seed; the pattern of a statistic or a fit; and a statistic's r.
    pub fn write(&self, message: &mut Message, background: &mut Background) {
        let question = self.request.question;
        let news = match question {
            Question::Statistic { pattern, mark, .. } | Question::Fit { pattern, mark } => {
                background.update(pattern.domain.window(), Some(pattern), columns_of(pattern, mark))
            }
            Question::Process { window, model } => background.update(window, model, None),
        };
        let purpose = match question {
            Question::Statistic { .. } => "statistic",
            Question::Process { .. } => "process",
            Question::Fit { .. } => "fit",
        };
        message.texts([purpose].into_iter().chain(news.parts));
        message.0.extend(news.message.0);
        let seed = self.request.seed.bytes();
        // The seed goes in words of 32 bits, each of which a double holds exactly.
        let (words, _) = seed.as_chunks::<4>();
        message.numbers(words.iter().map(|&word| f64::from(u32::from_le_bytes(word))));
        match question {
            Question::Statistic { pattern, r, mark } => {
                self.write_pattern(message, pattern, mark);
                message.numbers(r.unwrap_or_default().iter().copied());
            }
            Question::Process { .. } => {}
            Question::Fit { pattern, mark } => self.write_pattern(message, pattern, mark),
        }
    }

    /// The columns x, y and any t; the types' names and numbers; the marks; the mark that was
    /// chosen; the samples' x, y and variables; the covariates; and the labels' numbers.
    fn write_pattern(&self, message: &mut Message, pattern: &Pattern, mark: Option<&str>) {
        let points = &pattern.points;
        let times = pattern.times().map(|times| ("t", times));
        message.columns([("x", &points.x[..]), ("y", &points.y[..])].into_iter().chain(times));
        message.texts(pattern.type_names.iter());
        message.numbers(points.types.iter().map(|&number| f64::from(number)));
        let marks: Vec<_> = pattern.marks().collect();
        message
            .columns(marks.into_iter().filter(|(name, _)| mark.is_none_or(|mark| mark == *name)));
        message.texts(mark);
        let samples = &pattern.samples;
        let (x, y): (Vec<f64>, Vec<f64>) = samples.sites.iter().map(|&[x, y]| (x, y)).unzip();
        let sites = if x.is_empty() { Vec::new() } else { vec![("x", &x[..]), ("y", &y[..])] };
        let variables = samples.variables.iter().map(|(name, values)| (&name[..], &values[..]));
        message.columns(sites.into_iter().chain(variables));
        message.columns(self.covariates.iter().map(|(name, values)| (*name, &values[..])));
        let labels = label_numbers(pattern, mark);
        message.columns(labels.iter().map(|(name, numbers)| (*name, &numbers[..])));
    }
}

/// For each column of labels, the number of each point's label from 0, or NaN if it has none.
fn label_numbers<'a>(pattern: &'a Pattern, mark: Option<&str>) -> Vec<(&'a str, Vec<f64>)> {
    let Some(columns) = columns_of(pattern, mark) else { return Vec::new() };
    let mut all = Vec::new();
    for (name, labels) in columns.labels() {
        let indices = pattern.points.each_row().map(|row| labels.index(row));
        let numbers = indices.map(|index| index.map_or(f64::NAN, |index| index as f64));
        all.push((name, numbers.collect()));
    }
    all
}
