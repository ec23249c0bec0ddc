//! Reading right-hand sides.

use super::cursor::{Cursor, Word};
use super::shuffle::{MAX_ORDERS, shuffle};
use crate::error::Result;
use crate::fs::Sym;
use crate::grammar::{Body, Schema};

/// What ends a category.
const ENDS_CATEGORY: &str = "()[]{}|:;.,=*+@<>^!$~";

impl Cursor<'_> {
    pub fn category(&mut self) -> Result<Word> {
        self.complex_category().map(|(word, _)| word)
    }

    /// A category, and whether it has parameters. `NP[nom, _number $ {sg pl}]` is read as `NP[nom,_number]`.
    pub fn complex_category(&mut self) -> Result<(Word, bool)> {
        let ends = |letter: char| {
            !letter.is_ascii_alphanumeric() && (letter.is_whitespace() || ENDS_CATEGORY.contains(letter))
        };
        let mut word = self.raw_word(ends).ok_or_else(|| self.expected("a category"))?;
        let mut has_parameters = false;
        if self.eat("[") {
            let mut name = format!("{}[", word.name);
            loop {
                has_parameters |= self.sees("_");
                name.push_str(self.word(",]$").map_or("", |value| value.name.as_str()));
                if self.eat("$") {
                    self.expect("{", "before the values of a parameter")?;
                    while self.word("}]").is_some() {}
                    self.expect("}", "after the values of a parameter")?;
                }
                if !self.eat(",") {
                    break;
                }
                name.push(',');
            }
            self.expect("]", "to close the complex category")?;
            word.name = Sym::new(&(name + "]"));
        }
        self.skip_blanks();
        Ok((word, has_parameters))
    }

    /// Sequences of daughters with commas between them, up to whatever closes them. `empty` is the name
    /// of the empty daughter.
    pub fn body(&mut self, empty: Sym) -> Result<Body> {
        let (place, mut operands) = (self.place(), vec![self.sequence(empty)?]);
        while self.eat(",") {
            operands.push(self.sequence(empty)?);
        }
        if operands.len() == 1 {
            return Ok(operands.remove(0));
        }
        shuffle(&operands).ok_or_else(|| {
            place.unsupported(&format!(
                "a shuffle of a repeated sequence, or in more than {MAX_ORDERS} orders,"
            ))
        })
    }

    fn sequence(&mut self, empty: Sym) -> Result<Body> {
        let mut parts = Vec::new();
        while self.peek().is_some_and(|next| !".)]}|,".contains(next)) && !self.sees("----") {
            parts.push(self.part(empty)?);
            self.eat(";");
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Body::Sequence(parts) })
    }

    fn daughter(&mut self, empty: Sym) -> Result<Body> {
        if self.sees("-->") {
            return Err(self.expected("a category").help("end the rule before this one with a period"));
        }
        if let Some(sign) = self.peek().filter(|sign| "?\\~&<>/#-".contains(*sign)) {
            return Err(self.place().unsupported(&format!("the operator `{sign}` in a rule")));
        }
        if self.eat("@") && self.sees("(") {
            return Ok(match self.call()? {
                Schema::Call(name, arguments) if !arguments.is_empty() => {
                    Body::Daughter(name, vec![Schema::Call(name, arguments)])
                }
                Schema::Call(name, _) => Body::Daughter(name, Vec::new()),
                _ => return Err(self.place().error("CAT is a schema, and cannot stand for a daughter")),
            });
        }
        let word = self.category()?;
        if !word.quoted && word.name.as_str().contains('#') {
            return Err(self.place().unsupported("counted repetition"));
        }
        Ok(Body::Daughter(
            if word.name == empty && !word.quoted { Sym::EMPTY } else { word.name },
            Vec::new(),
        ))
    }

    fn part(&mut self, empty: Sym) -> Result<Body> {
        let mut part = if self.eat("{") {
            let mut options = self.alternatives(|cursor| cursor.body(empty))?;
            // Deleting a rule's line can leave a bar with nothing before it.
            options.retain(|option| *option != Body::Sequence(Vec::new()));
            Body::Choice(options)
        } else if self.eat("(") {
            Body::Optional(Box::new(self.group(empty, ")")?))
        } else if self.eat("[") {
            self.group(empty, "]")?
        } else {
            self.daughter(empty)?
        };
        if self.eat("+") {
            part = Body::Repeat(Box::new(part));
        } else if self.eat("*") {
            part = Body::Optional(Box::new(Body::Repeat(Box::new(part))));
        }
        if !self.eat(":") {
            return Ok(part);
        }
        let schemata = self.schemata()?;
        part.try_map(&mut |category, inner| Ok(Body::Daughter(category, [inner, &schemata].concat())))
    }

    fn group(&mut self, empty: Sym, close: &str) -> Result<Body> {
        let body = self.nested(|cursor| cursor.body(empty))?;
        self.expect(close, "to close the group of daughters")?;
        Ok(body)
    }
}
