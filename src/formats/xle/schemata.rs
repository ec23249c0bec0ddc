//! Reading functional schemata.

use super::cursor::Cursor;
use crate::error::Result;
use crate::fs::Sym;
use crate::grammar::{Argument, Schema, Step, Term};

/// What ends an atom or a template's name.
pub const ENDS_ATOM: &str = "()[]{}|:;.,=~$'<>@^!&";

impl Cursor<'_> {
    /// A conjunction, up to whatever closes it.
    pub fn schemata(&mut self) -> Result<Vec<Schema>> {
        let mut schemata = Vec::new();
        while self.peek().is_some_and(|next| !";.)]}|,".contains(next)) && !self.sees("----") {
            schemata.push(match self.argument()? {
                Argument::Schema(schema) => schema,
                Argument::Term(term) => Schema::Exists(term),
            });
            self.eat("&");
        }
        Ok(schemata)
    }

    /// A schema, or a term that no relation follows.
    fn argument(&mut self) -> Result<Argument> {
        let schema = if self.eat("~") {
            match self.nested(Self::argument)? {
                Argument::Schema(schema) => schema.negated(),
                Argument::Term(term) => Schema::Exists(term).negated(),
            }
        } else if self.eat("{") {
            let mut options = self.alternatives(Self::schemata)?;
            // Braces around one conjunction make it optional.
            options.resize(options.len().max(2), Vec::new());
            Schema::Any(options)
        } else if self.eat("[") {
            let parts = self.nested(Self::schemata)?;
            self.expect("]", "to close the group")?;
            Schema::All(parts)
        } else if self.eat("@") {
            self.call()?
        } else {
            let left = self.term()?;
            return self.relation(left);
        };
        Ok(Argument::Schema(schema))
    }

    pub fn call(&mut self) -> Result<Schema> {
        let bracketed = self.eat("(");
        let name = self.name(ENDS_ATOM, "a template's name")?;
        if bracketed && name.as_str() == "CAT" {
            let (term, listed, mut categories) = (self.term()?, self.eat("{"), Vec::new());
            while if listed { !self.eat("}") } else { categories.is_empty() } {
                categories.push(self.category()?.name);
            }
            return self.expect(")", "after the categories").map(|()| Schema::Category(term, categories));
        }
        let mut arguments = Vec::new();
        while bracketed && !self.eat(")") {
            arguments.push(self.nested(Self::argument)?);
        }
        Ok(Schema::Call(name, arguments))
    }

    /// Takes `=c` or `$c`, unless the c starts a value.
    fn eat_constraining(&mut self, sign: &str) -> bool {
        let after = self.rest().strip_prefix(sign).and_then(|rest| rest.chars().next());
        after.is_some_and(|next| next.is_whitespace() || "('{^!\"".contains(next)) && self.eat(sign)
    }

    fn refuse_restriction(&self) -> Result<()> {
        if self.sees("\\") || self.sees("/") {
            return Err(self.place().unsupported("restriction"));
        }
        Ok(())
    }

    fn relation(&mut self, left: Term) -> Result<Argument> {
        self.refuse_restriction()?;
        if let Some(sign) = ["<<", ">>", "<h", ">h", "<s", ">s"]
            .into_iter()
            .find(|sign| self.rest().trim_start_matches('~').starts_with(sign))
        {
            return Err(self.place().unsupported(&format!("the relation `{sign}`")));
        }
        let schema = if self.eat("-->") {
            match (left, self.term()?) {
                (Term::Path(from), Term::Path(to)) => Schema::Rewrite(from, Some(to)),
                (Term::Path(from), Term::Atom(to)) if to.as_str() == "NULL" => Schema::Rewrite(from, None),
                _ => {
                    return Err(self
                        .place()
                        .error("a lexical rule turns a path into a path or NULL")
                        .help("if a rule starts here, end the one before it with a period"));
                }
            }
        } else if self.eat_constraining("=c") {
            Schema::Constrain(left, self.term()?)
        } else if self.eat("=") {
            Schema::Define(left, self.term()?)
        } else if self.eat("~=") {
            Schema::Constrain(left, self.term()?).negated()
        } else if self.eat_constraining("$c") {
            self.membership(left, true)?
        } else if self.eat("$<h>s") || self.eat("$<h<s") || self.eat("$") {
            self.membership(left, false)?
        } else if self.eat("~$") {
            self.membership(left, true)?.negated()
        } else {
            return Ok(Argument::Term(left));
        };
        self.refuse_restriction()?;
        Ok(Argument::Schema(schema))
    }

    fn membership(&mut self, element: Term, constraining: bool) -> Result<Schema> {
        if ["o::*", "o::M*", "o::^", "o::!"].into_iter().any(|marks| self.eat(marks)) {
            return Ok(Schema::Mark(element));
        }
        if !self.eat("{") {
            return Ok(match self.term()? {
                Term::Path(mut set) if constraining => {
                    set.steps.push(Step::Attribute(Sym::MEMBER));
                    Schema::Constrain(Term::Path(set), element)
                }
                set => Schema::Member(element, set),
            });
        }
        let mut atoms = Vec::new();
        while !self.eat("}") {
            atoms.push(self.name(ENDS_ATOM, "a value or `}`")?);
        }
        if constraining {
            return Ok(Schema::Among(element, atoms));
        }
        let option = |atom| vec![Schema::Define(element.clone(), Term::Atom(atom))];
        Ok(Schema::Any(atoms.into_iter().map(option).collect()))
    }
}
