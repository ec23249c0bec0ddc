//! Prolog terms without operators.

use crate::error::{Error, Place, Result};
use crate::fs::Sym;

/// The deepest that terms may nest. The contexts of a large packed export are long chains of `or`.
const MAX_DEPTH: usize = 1000;

#[derive(Debug)]
pub enum Term {
    /// An atom, a number or a variable if it has no arguments.
    Compound(Sym, Vec<Term>),
    List(Vec<Term>),
}

impl Term {
    /// The name and the arguments. A list has neither.
    pub fn parts(&self) -> (&'static str, &[Self]) {
        match self {
            Self::Compound(name, arguments) => (name.as_str(), arguments),
            Self::List(_) => ("", &[]),
        }
    }

    pub fn name(&self) -> &'static str {
        self.parts().0
    }

    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// The number in `var(N)`.
    pub fn variable(&self) -> Option<&'static str> {
        if let ("var", [number]) = self.parts() { Some(number.name()) } else { None }
    }
}

pub struct Reader<'t> {
    rest: &'t str,
    place: Place,
}

impl<'t> Reader<'t> {
    pub fn new(text: &'t str, file: Place) -> Self {
        let mut reader = Self { rest: text, place: file.at(1) };
        reader.skip_blanks();
        reader
    }

    pub fn place(&self) -> Place {
        self.place
    }

    fn advance(&mut self, bytes: usize) {
        self.place.line += self.rest[..bytes].matches('\n').count();
        self.rest = &self.rest[bytes..];
    }

    /// Moves past the line break that `marker` starts with, if the text has one.
    pub fn skip_to(&mut self, marker: &str) -> bool {
        self.rest.find(marker).map(|at| self.advance(at + 1)).is_some()
    }

    fn skip_blanks(&mut self) {
        loop {
            self.advance(self.rest.len() - self.rest.trim_start().len());
            let end = match self.rest.as_bytes() {
                [b'%', ..] => "\n",
                [b'/', b'*', ..] => "*/",
                _ => return,
            };
            self.advance(self.rest.find(end).map_or(self.rest.len(), |at| at + end.len()));
        }
    }

    fn eat(&mut self, sign: char) -> bool {
        self.skip_blanks();
        self.rest.starts_with(sign).then(|| self.advance(1)).is_some()
    }

    fn expected(&self, wanted: &str) -> Error {
        self.place.error(match self.rest.chars().next() {
            Some(found) => format!("expected {wanted} in the export, but found `{found}`"),
            None => format!("expected {wanted}, but the export ends"),
        })
    }

    pub fn term(&mut self) -> Result<Term> {
        self.nested(0)
    }

    fn nested(&mut self, depth: usize) -> Result<Term> {
        if depth > MAX_DEPTH {
            return Err(self.place.error(format!("the terms nest more than {MAX_DEPTH} deep")));
        }
        if self.eat('[') {
            return self.sequence(']', depth).map(Term::List);
        }
        let name = Sym::new(&if self.eat('\'') { self.quoted()? } else { self.bare()? });
        let arguments =
            if self.rest.starts_with('(') && self.eat('(') { self.sequence(')', depth)? } else { Vec::new() };
        Ok(Term::Compound(name, arguments))
    }

    fn sequence(&mut self, close: char, depth: usize) -> Result<Vec<Term>> {
        let mut terms = Vec::new();
        while !self.eat(close) {
            if !terms.is_empty() && !self.eat(',') {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
            terms.push(self.nested(depth + 1)?);
        }
        Ok(terms)
    }

    fn bare(&mut self) -> Result<String> {
        let end = self.rest.find(|letter: char| letter.is_whitespace() || "()[],'%".contains(letter));
        let text = self.rest[..end.unwrap_or(self.rest.len())].to_owned();
        self.advance(text.len());
        if text.is_empty() { Err(self.expected("a term")) } else { Ok(text) }
    }

    /// The rest of a quoted atom. A control character in it becomes a space.
    fn quoted(&mut self) -> Result<String> {
        let (mut text, mut letters) = (String::new(), self.rest.chars());
        loop {
            let letter = match letters.next() {
                Some('\'') if !letters.as_str().starts_with('\'') => break,
                Some('\'' | '\\') => letters.next(),
                other => other,
            };
            let letter = letter.ok_or_else(|| self.place.error("the quotation mark here is never closed"))?;
            text.push(if letter.is_control() { ' ' } else { letter });
        }
        self.advance(self.rest.len() - letters.as_str().len());
        Ok(if text.is_empty() { "_".to_owned() } else { text })
    }
}
