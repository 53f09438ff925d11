//! What is sent to a worker, and what comes back.
//!
//! Both are sequences of two kinds of item, all little-endian. *Numbers* are a 32-bit count and that
//! many doubles. *Texts* are a count, and for each text its length in bytes and its UTF-8.
//!
//! A batch is:
//!
//! | Item | Holds |
//! |---|---|
//! | texts | The script's name, its path, its text if this worker has not had it, the function, the study's folder |
//! | texts, texts, texts, numbers | The parameters' names, kinds, texts and numbers |
//! | numbers | How many calls follow |
//!
//! `call` and `background` tell what each call holds.
//!
//! A reply has three items for each call: texts that start with its outcome, and two rows of numbers.

use crate::custom::{Answer, Parameters, Raised, Reply, Value};
use crate::error::{Error, Result};

/// A parameter's value as it is sent. Its kind tells the worker which of the two parts to take.
struct SentValue {
    kind: &'static str,
    text: String,
    number: f64,
}

impl SentValue {
    fn of(value: &Value) -> Self {
        let (kind, text, number) = match value {
            // An integer goes as text too, since a double may not hold all its digits.
            Value::Integer(whole) => ("integer", whole.to_string(), *whole as f64),
            Value::Number(number) => ("number", String::new(), *number),
            Value::Text(text) => ("text", text.clone(), 0.0),
            Value::Flag(flag) => ("flag", String::new(), f64::from(u8::from(*flag))),
        };
        Self { kind, text, number }
    }
}

#[derive(Default)]
pub struct Message(pub Vec<u8>);

impl Message {
    fn count(&mut self, count: usize) {
        self.0.extend((count as u32).to_le_bytes());
    }

    pub fn numbers(&mut self, values: impl ExactSizeIterator<Item = f64>) {
        self.count(values.len());
        self.0.extend(values.flat_map(f64::to_le_bytes));
    }

    pub fn texts<T: AsRef<str>>(&mut self, texts: impl IntoIterator<Item = T>) {
        let texts: Vec<T> = texts.into_iter().collect();
        self.count(texts.len());
        for text in &texts {
            self.count(text.as_ref().len());
            self.0.extend(text.as_ref().as_bytes());
        }
    }

    pub fn parameters(&mut self, parameters: &Parameters) {
        let values: Vec<SentValue> = parameters.values().map(SentValue::of).collect();
        self.texts(parameters.keys());
        self.texts(values.iter().map(|value| value.kind));
        self.texts(values.iter().map(|value| &value.text));
        self.numbers(values.iter().map(|value| value.number));
    }

    /// Names, and then a row of numbers for each.
    pub fn columns<'a>(&mut self, columns: impl Iterator<Item = (&'a str, &'a [f64])> + Clone) {
        self.texts(columns.clone().map(|(name, _)| name));
        for (_, values) in columns {
            self.numbers(values.iter().copied());
        }
    }
}

/// What is left to read of a reply. Each method gives `None` if it is cut short.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn count(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?) as usize)
    }

    /// A count, and that many pieces of `size` bytes.
    fn counted(&mut self, size: usize) -> Option<&'a [u8]> {
        let length = self.count()?.checked_mul(size)?;
        self.0.split_off(..length)
    }

    fn numbers(&mut self) -> Option<Vec<f64>> {
        Some(self.counted(8)?.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect())
    }

    fn texts(&mut self) -> Option<Vec<String>> {
        let count = self.count()?;
        (0..count).map(|_| Some(String::from_utf8_lossy(self.counted(1)?).into_owned())).collect()
    }

    /// The outer error is fatal to the run, and the inner one is an exception in a single call.
    fn reply(&mut self) -> Option<Result<Reply>> {
        let texts = self.texts()?;
        let rows = vec![self.numbers()?, self.numbers()?];
        let (outcome, rest) = texts.split_first()?;
        Some(match (&outcome[..], rest) {
            ("returned", names) => Ok(Ok(Answer { names: names.to_vec(), rows })),
            ("raised", [kind, message, traceback]) => Ok(Err(Raised {
                kind: kind.clone(),
                message: message.clone(),
                traceback: traceback.clone(),
            })),
            ("fatal", [cause, remedy]) => Err(Error::new(cause.trim_end(), remedy)),
            _ => return None,
        })
    }
}

fn garbled() -> Error {
    Error::new(
        "its interpreter's reply is garbled",
        "make sure that it prints from one thread only",
    )
}

fn from_hexadecimal(digits: &[u8]) -> Option<Vec<u8>> {
    let (pairs, _) = digits.as_chunks::<2>();
    let mut bytes = Vec::with_capacity(pairs.len());
    for &[high, low] in pairs {
        let high = char::from(high).to_digit(16)?;
        let low = char::from(low).to_digit(16)?;
        bytes.push((16 * high + low) as u8);
    }
    Some(bytes)
}

/// The replies to this many calls, from their hexadecimal digits. A fatal one is the last.
pub fn replies(digits: &[u8], calls: usize) -> Result<Vec<Reply>> {
    let bytes = from_hexadecimal(digits).ok_or_else(garbled)?;
    let mut reader = Reader(&bytes);
    let mut replies = Vec::with_capacity(calls);
    for _ in 0..calls {
        let Some(reply) = reader.reply() else { return Err(garbled()) };
        replies.push(reply?);
    }
    Ok(replies)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_reply_comes_back_to_the_bit_and_a_cut_one_is_an_error() {
        let mut message = Message::default();
        message.texts(["returned", "µ"]);
        message.numbers([0.1 + 0.2, -0.0].into_iter());
        message.numbers([].into_iter());
        let digits: String = message.0.iter().map(|byte| format!("{byte:02x}")).collect();
        let Ok(Ok(answer)) = replies(digits.as_bytes(), 1).map(|mut all| all.remove(0)) else {
            panic!("no answer");
        };
        assert_eq!(answer.names, ["µ"]);
        assert_eq!(answer.rows, [vec![0.1 + 0.2, 0.0], Vec::new()]);
        assert!(answer.rows[0][1].is_sign_negative());
        for length in 0..digits.len() {
            assert!(replies(&digits.as_bytes()[..length], 1).is_err(), "{length}");
        }
        assert!(replies(digits.as_bytes(), 2).is_err());
    }
}
