//! The grammar of formulas, by precedence climbing.

use std::ops::Range;

use super::term::{Binary, Term, Unary};
use crate::error::Error;
use crate::limits;
use crate::text::{Named, suggest};

/// The longest formula, which also bounds the depth of its tree.
const LENGTH: usize = 2000;

/// What is wrong with a formula, and at which bytes.
#[derive(Debug)]
pub struct Fault {
    pub place: Range<usize>,
    pub error: Error,
}

pub(super) fn parse(text: &str, names: &[&str]) -> Result<Term, Fault> {
    if text.len() > LENGTH {
        let error = Error::new(
            format!("the formula is longer than {LENGTH} characters"),
            "shorten it, or use a raster",
        );
        return Err(Fault { place: 0..0, error });
    }
    let mut parser = Parser { text, names, at: 0, depth: 0 };
    let term = parser.expression(0)?;
    parser.expect("", "an operator such as `*`")?;
    Ok(term)
}

struct Parser<'a> {
    text: &'a str,
    names: &'a [&'a str],
    at: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    /// The next token and its place; empty at the end.
    fn peek(&self) -> (&'a str, Range<usize>) {
        let rest = self.text[self.at..].trim_start();
        let run = |from: usize, part: fn(char) -> bool| {
            rest[from..].find(|c| !part(c)).map_or(rest.len(), |n| from + n)
        };
        let length = match rest.chars().next() {
            None => 0,
            Some(c) if c.is_alphabetic() || c == '_' => run(0, |c| c.is_alphanumeric() || c == '_'),
            Some('0'..='9' | '.') => {
                let end = run(0, |c| c.is_ascii_digit() || c == '.');
                match rest.as_bytes()[end..] {
                    [b'e' | b'E', b'0'..=b'9', ..]
                    | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
                        run(end + 2, |c| c.is_ascii_digit())
                    }
                    _ => end,
                }
            }
            Some('<' | '>') if rest[1..].starts_with('=') => 2,
            Some(c) => c.len_utf8(),
        };
        let start = self.text.len() - rest.len();
        (&rest[..length], start..start + length)
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let (token, place) = self.peek();
        let cause = if token.is_empty() {
            "the formula ends too soon".into()
        } else {
            format!("the formula cannot have `{token}` here")
        };
        Fault { place, error: Error::new(cause, format!("it needs {wanted}")) }
    }

    fn expect(&mut self, token: &str, wanted: &str) -> Result<(), Fault> {
        let (found, place) = self.peek();
        if found != token {
            return Err(self.unexpected(wanted));
        }
        self.at = place.end;
        Ok(())
    }

    fn expression(&mut self, weakest: u8) -> Result<Term, Fault> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let cause = format!("the formula nests more than {} deep", limits::NESTING);
            return Err(Fault { place: self.peek().1, error: Error::new(cause, "simplify it") });
        }
        let mut left = self.operand()?;
        loop {
            let (token, place) = self.peek();
            let Some(operation) = Binary::from_name(token) else { break };
            let (strength, right) = match operation {
                Binary::Min | Binary::Max => break,
                Binary::Add | Binary::Subtract => (2, 3),
                Binary::Multiply | Binary::Divide => (3, 4),
                Binary::Power => (5, 4),
                _ => (1, 2),
            };
            if strength < weakest {
                break;
            }
            self.at = place.end;
            left = Term::Binary(operation, Box::new(left), Box::new(self.expression(right)?));
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Term, Fault> {
        let (token, place) = self.peek();
        let is_name = token.starts_with(|c: char| c.is_alphabetic() || c == '_');
        let number = token.parse::<f64>().ok().filter(|_| !is_name);
        if !is_name && number.is_none() && !["(", "-", "+"].contains(&token) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.at = place.end;
        if let Some(number) = number {
            return Ok(Term::Number(number));
        }
        match token {
            "-" => Ok(Term::Unary(Unary::Negate, Box::new(self.expression(4)?))),
            "+" => self.expression(4),
            "(" => self.closed(),
            _ if self.peek().0 == "(" => self.call(token, place),
            _ => match self.names.iter().position(|&name| name == token) {
                Some(index) => Ok(Term::Variable(index)),
                None if token == "pi" => Ok(Term::Number(std::f64::consts::PI)),
                None => {
                    let hint = suggest(token, self.names.iter().filter(|name| !name.is_empty()));
                    Err(Fault {
                        place,
                        error: Error::new(format!("there is no variable `{token}` here"), hint),
                    })
                }
            },
        }
    }

    fn closed(&mut self) -> Result<Term, Fault> {
        let inner = self.expression(0)?;
        self.expect(")", "`)`")?;
        Ok(inner)
    }

    fn call(&mut self, name: &str, place: Range<usize>) -> Result<Term, Fault> {
        self.expect("(", "`(`")?;
        if let Some(function) = Unary::from_name(if name == "log" { "ln" } else { name }) {
            return Ok(Term::Unary(function, Box::new(self.closed()?)));
        }
        let Some(function) = Binary::from_name(name) else {
            let hint = suggest(name, Unary::names().skip(1).chain(["log", "min", "max"]));
            return Err(Fault {
                place,
                error: Error::new(format!("there is no function `{name}`"), hint),
            });
        };
        let first = self.expression(0)?;
        self.expect(",", "`,` and a second argument")?;
        Ok(Term::Binary(function, Box::new(first), Box::new(self.closed()?)))
    }
}
