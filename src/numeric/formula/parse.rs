//! The grammar of formulas, by precedence climbing.

use std::ops::Range;

use super::term::{Binary, Term, Unary};
use crate::error::Error;
use crate::limits;
use crate::text::{Named, suggest};

/// The longest formula, which also bounds the depth of its tree.
const LENGTH: usize = 2000;

/// How tightly each kind of operator binds its operands.
const OR: u8 = 1;
const AND: u8 = 2;
const COMPARISON: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const SIGN: u8 = 6;
const POWER: u8 = 7;

/// What is wrong with a formula, and at which bytes.
#[derive(Debug)]
pub struct Fault {
    pub span: Range<usize>,
    pub error: Error,
}

pub(super) fn parse(text: &str, names: &[&str]) -> Result<Term, Fault> {
    if text.len() > LENGTH {
        let error = Error::new(
            format!("the formula is longer than {LENGTH} characters"),
            "shorten it, or use a raster",
        );
        return Err(Fault { span: 0..0, error });
    }
    let mut parser = Parser { text, names, at: 0, depth: 0 };
    let term = parser.expression(0)?;
    // The empty token is the end of the text.
    parser.expect("", "an operator such as `*`")?;
    Ok(term)
}

/// The distinct names in `text` that are not those of functions, operators or constants.
pub(super) fn variables(text: &str) -> Vec<&str> {
    let mut parser = Parser { text, names: &[], at: 0, depth: 0 };
    let mut names = Vec::new();
    loop {
        let (token, span) = parser.peek();
        if token.is_empty() || span.end > LENGTH {
            return names;
        }
        parser.at = span.end;
        let is_reserved = ["and", "or", "pi"].contains(&token) || parser.peek().0 == "(";
        if let Some(name) = name_in(token)
            && !is_reserved
            && !names.contains(&name)
        {
            names.push(name);
        }
    }
}

/// The name that `token` is, without any backticks about it.
fn name_in(token: &str) -> Option<&str> {
    if token.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return Some(token);
    }
    token.strip_prefix('`')?.strip_suffix('`').filter(|name| !name.is_empty())
}

struct Parser<'a> {
    text: &'a str,
    names: &'a [&'a str],
    /// The byte at which the unread text starts.
    at: usize,
    depth: usize,
}

/// The end of the run of characters that starts at byte `from` and that all `belong`.
fn end_of_run(text: &str, from: usize, belong: fn(char) -> bool) -> usize {
    text[from..].find(|c| !belong(c)).map_or(text.len(), |length| from + length)
}

/// The length of the number with which `text` starts, such as `1.5` or `2e-3`.
fn number_length(text: &str) -> usize {
    let end = end_of_run(text, 0, |c| c.is_ascii_digit() || c == '.');
    // An `e` starts an exponent only if digits follow it.
    match text.as_bytes()[end..] {
        [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => {
            end_of_run(text, end + 2, |c| c.is_ascii_digit())
        }
        _ => end,
    }
}

impl<'a> Parser<'a> {
    /// The next token and its span; empty at the end.
    fn peek(&self) -> (&'a str, Range<usize>) {
        let rest = self.text[self.at..].trim_start();
        let length = match rest.chars().next() {
            None => 0,
            Some(c) if c.is_alphabetic() || c == '_' => {
                end_of_run(rest, 0, |c| c.is_alphanumeric() || c == '_' || c == '.')
            }
            Some('`') => rest[1..].find('`').map_or(1, |length| length + 2),
            Some('0'..='9' | '.') => number_length(rest),
            Some('<' | '>' | '=' | '!') if rest[1..].starts_with('=') => 2,
            Some(c) => c.len_utf8(),
        };
        let start = self.text.len() - rest.len();
        (&rest[..length], start..start + length)
    }

    fn unexpected(&self, wanted: &str) -> Fault {
        let (token, span) = self.peek();
        let cause = if token.is_empty() {
            "the formula ends too soon".into()
        } else {
            format!("the formula cannot have `{token}` here")
        };
        let remedy = match token {
            "=" => "compare with `==`".into(),
            "&" | "|" => "join conditions with `and` or `or`".into(),
            "\"" | "'" => "a formula takes only numbers; `classes` compares labels".into(),
            _ => format!("it needs {wanted}"),
        };
        Fault { span, error: Error::new(cause, remedy) }
    }

    fn expect(&mut self, token: &str, wanted: &str) -> Result<(), Fault> {
        let (found, span) = self.peek();
        if found != token {
            return Err(self.unexpected(wanted));
        }
        self.at = span.end;
        Ok(())
    }

    /// Reads operands and operators, up to the first operator that binds less than `weakest`.
    fn expression(&mut self, weakest: u8) -> Result<Term, Fault> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            let cause = format!("the formula nests more than {} deep", limits::NESTING);
            return Err(Fault { span: self.peek().1, error: Error::new(cause, "simplify it") });
        }
        let mut left = self.operand()?;
        loop {
            let (token, span) = self.peek();
            let Some(operation) = Binary::from_name(token) else { break };
            // The right operand takes only operators that bind more tightly, so that a − b − c
            // is (a − b) − c. An exponent also takes a sign or a further power: a^−b and a^(b^c).
            let (strength, weakest_on_right) = match operation {
                Binary::Min | Binary::Max => break,
                Binary::Add | Binary::Subtract => (SUM, PRODUCT),
                Binary::Multiply | Binary::Divide => (PRODUCT, SIGN),
                Binary::Power => (POWER, SIGN),
                Binary::Or => (OR, AND),
                Binary::And => (AND, COMPARISON),
                _ => (COMPARISON, SUM),
            };
            if strength < weakest {
                break;
            }
            self.at = span.end;
            let right = self.expression(weakest_on_right)?;
            left = Term::Binary(operation, Box::new(left), Box::new(right));
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Term, Fault> {
        let (token, span) = self.peek();
        let is_name = name_in(token).is_some();
        // Rust would parse the names `inf` and `nan` as numbers.
        let number = if is_name { None } else { token.parse::<f64>().ok() };
        if !is_name && number.is_none() && !["(", "-", "+"].contains(&token) {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        self.at = span.end;
        if let Some(number) = number {
            return Ok(Term::Number(number));
        }
        match token {
            "-" => Ok(Term::Unary(Unary::Negate, Box::new(self.expression(SIGN)?))),
            "+" => self.expression(SIGN),
            "(" => self.closed(),
            _ if self.peek().0 == "(" => self.call(token, span),
            _ => self.variable(name_in(token).unwrap_or(token), span),
        }
    }

    /// The variable called `name`, or else the constant.
    fn variable(&self, name: &str, span: Range<usize>) -> Result<Term, Fault> {
        if let Some(index) = self.names.iter().position(|&known| known == name) {
            return Ok(Term::Variable(index));
        }
        if name == "pi" {
            return Ok(Term::Number(std::f64::consts::PI));
        }
        let hint = suggest(name, self.names.iter().filter(|known| !known.is_empty()));
        Err(Fault { span, error: Error::new(format!("there is no variable `{name}` here"), hint) })
    }

    /// Reads an expression, and the `)` that closes it.
    fn closed(&mut self) -> Result<Term, Fault> {
        let inner = self.expression(0)?;
        self.expect(")", "`)`")?;
        Ok(inner)
    }

    fn call(&mut self, name: &str, span: Range<usize>) -> Result<Term, Fault> {
        self.expect("(", "`(`")?;
        if let Some(function) = Unary::from_name(if name == "log" { "ln" } else { name }) {
            return Ok(Term::Unary(function, Box::new(self.closed()?)));
        }
        let Some(function) = Binary::from_name(name) else {
            // The first unary operation is the minus sign, which is no function.
            let hint = suggest(name, Unary::names().skip(1).chain(["log", "min", "max"]));
            return Err(Fault {
                span,
                error: Error::new(format!("there is no function `{name}`"), hint),
            });
        };
        let first = self.expression(0)?;
        self.expect(",", "`,` and a second argument")?;
        Ok(Term::Binary(function, Box::new(first), Box::new(self.closed()?)))
    }
}
