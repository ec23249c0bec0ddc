//! Reading right-hand sides.

use super::cursor::Cursor;
use crate::error::Result;
use crate::fs::Sym;
use crate::grammar::Body;

/// What ends a category.
pub const ENDS_CATEGORY: &str = "()[]{}|:;.,=*+@<>^!$~";

impl Cursor<'_> {
    /// A sequence of daughters, up to whatever closes it. `empty` is the name of the empty daughter.
    pub fn body(&mut self, empty: Sym) -> Result<Body> {
        let mut parts = Vec::new();
        while self.peek().is_some_and(|next| !".)]}|".contains(next)) && !self.sees("----") {
            parts.push(self.part(empty)?);
            self.eat(";");
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Body::Sequence(parts) })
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
            self.eat("@");
            let word = self.word(ENDS_CATEGORY).ok_or_else(|| {
                let error = self.expected("a category");
                if self.sees("-->") {
                    error.help("end the rule before this one with a period")
                } else {
                    error
                }
            })?;
            Body::Daughter(
                if word.name == empty && !word.quoted { Sym::EMPTY } else { word.name },
                Vec::new(),
            )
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
        part.try_map(&mut |category, own| Ok(Body::Daughter(category, [own, &schemata].concat())))
    }

    fn group(&mut self, empty: Sym, close: &str) -> Result<Body> {
        let body = self.nested(|cursor| cursor.body(empty))?;
        self.expect(close, "to close the group of daughters")?;
        Ok(body)
    }
}
