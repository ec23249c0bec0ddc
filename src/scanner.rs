//! The tokens that the notations of typed structures share: signs, names, and comments from `%`.

use std::fmt;

use crate::error::{Error, Place, Result};
use crate::fs::Sym;

pub const MAX_DEPTH: usize = 200;

/// A place in a text, which is always at a token.
pub struct Scanner<'t> {
    pub rest: &'t str,
    pub place: Place,
    depth: usize,
}

/// A name as it is written where `special` are the signs of the notation.
pub fn spelled(name: &str, special: &str) -> String {
    let odd = |letter: char| letter.is_whitespace() || letter.is_control() || special.contains(letter);
    if name.contains(odd) { quoted(name) } else { name.to_owned() }
}

pub fn quoted(name: &str) -> String {
    serde_json::Value::from(name).to_string()
}

impl<'t> Scanner<'t> {
    /// `start` is the place of the text's first line.
    pub fn new(text: &'t str, start: Place) -> Self {
        let mut scanner = Self { rest: text, place: start.at(start.line.max(1)), depth: 0 };
        scanner.eat("");
        scanner
    }

    pub fn error(&self, cause: impl fmt::Display) -> Error {
        self.place.error(cause).before(self.rest)
    }

    pub fn expected(&self, wanted: &str) -> Error {
        let found: String = self.rest.chars().take_while(|&letter| letter != '\n').take(20).collect();
        self.error(if found.is_empty() {
            format!("expected {wanted}, but the text ends")
        } else {
            format!("expected {wanted}, but found `{found}`")
        })
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let Some(mut rest) = self.rest.strip_prefix(token).map(str::trim_start) else { return false };
        while rest.starts_with('%') {
            rest = rest.split_once('\n').map_or("", |parts| parts.1).trim_start();
        }
        // An error at the end of the text is on the last line that has a token.
        if !rest.is_empty() {
            self.place.line += self.rest[..self.rest.len() - rest.len()].matches('\n').count();
        }
        self.rest = rest;
        true
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    pub fn end(&self) -> Result<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected("the end")) }
    }

    /// A name ends at a blank or at one of `special`, unless it is quoted as in JSON.
    pub fn name(&mut self, wanted: &str, special: &str) -> Result<Sym> {
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let (name, length) = match self.rest.starts_with('"').then(|| strings.next()) {
            Some(Some(Ok(name))) => (name, strings.byte_offset()),
            _ => {
                let ends = |letter: char| letter.is_whitespace() || special.contains(letter);
                let length = self.rest.find(ends).unwrap_or(self.rest.len());
                (self.rest[..length].to_owned(), length)
            }
        };
        if name.is_empty() {
            return Err(self.expected(wanted));
        }
        self.eat(&self.rest[..length]);
        Ok(Sym::new(&name))
    }

    /// The name of an attribute. `$` is none, since it is the arc to a set's member.
    pub fn attribute(&mut self, wanted: &str, special: &str) -> Result<Sym> {
        Some(self.name(wanted, special)?)
            .filter(|&name| name != Sym::MEMBER)
            .ok_or_else(|| self.error("`$` cannot be the name of a feature"))
    }

    /// Goes into a bracket, which [`Self::leave`] must match.
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(self.error(format!("brackets nest more than {MAX_DEPTH} deep")));
        }
        Ok(())
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    /// The subtypes after `::=`, up to an optional full stop.
    pub fn subtypes(&mut self, special: &str) -> Result<Vec<Sym>> {
        let mut names = vec![self.name("a subtype", special)?];
        while self.eat(";") {
            names.push(self.name("a subtype", special)?);
        }
        self.eat(".");
        Ok(names)
    }
}
