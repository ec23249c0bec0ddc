//! Reading functional schemata.

use super::cursor::Cursor;
use crate::error::Result;
use crate::fs::{Frame, Sym};
use crate::grammar::{Argument, Base, Path, Schema, Step, Term};

/// What ends an atom or a template's name.
pub const ENDS_ATOM: &str = "()[]{}|:;.,=~$'<>@^!&";
/// What ends an attribute, which may be repeated.
const ENDS_ATTRIBUTE: &str = "()[]{}|:;.,=~$'<>@^!&*+";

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

    fn call(&mut self) -> Result<Schema> {
        let bracketed = self.eat("(");
        let name = self.name(ENDS_ATOM, "a template's name")?;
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

    fn relation(&mut self, left: Term) -> Result<Argument> {
        let schema = if self.eat_constraining("=c") {
            Schema::Constrain(left, self.term()?)
        } else if self.eat("=") {
            Schema::Define(left, self.term()?)
        } else if self.eat("~=") {
            Schema::Constrain(left, self.term()?).negated()
        } else if self.eat_constraining("$c") {
            self.membership(left, true)?
        } else if self.eat("$") {
            self.membership(left, false)?
        } else if self.eat("~$") {
            self.membership(left, true)?.negated()
        } else {
            return Ok(Argument::Term(left));
        };
        Ok(Argument::Schema(schema))
    }

    fn membership(&mut self, element: Term, constraining: bool) -> Result<Schema> {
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

    fn term(&mut self) -> Result<Term> {
        if self.sees("'") {
            return self.semantic_form();
        }
        if self.eat("(") {
            let mut path = match self.nested(Self::term)? {
                Term::Path(path) => path,
                Term::Atom(name) => Path { base: Base::Name(name), steps: Vec::new() },
                Term::Form(..) => return Err(self.place().error("a path cannot start with a semantic form")),
            };
            path.steps.extend(self.steps()?);
            self.expect(")", "to close the path")?;
            return Ok(Term::Path(path));
        }
        for (sign, base) in [("^", Base::Up), ("↑", Base::Up), ("!", Base::Down), ("↓", Base::Down)] {
            if self.eat(sign) {
                return Ok(Term::path(base, &[]));
            }
        }
        let local = self.sees("%");
        let name = self.name(ENDS_ATOM, "a path, a value or a semantic form")?;
        Ok(if local { Term::path(Base::Name(name), &[]) } else { Term::Atom(name) })
    }

    fn steps(&mut self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        while self.peek().is_some_and(|next| !")}|".contains(next)) {
            let mut step = if self.eat("{") {
                Step::Choice(self.alternatives(Self::steps)?)
            } else if self.eat("(") {
                let optional = self.nested(Self::steps)?;
                self.expect(")", "to close the optional attributes")?;
                Step::Choice(vec![optional, Vec::new()])
            } else if self.eat("$") {
                Step::Attribute(Sym::MEMBER)
            } else {
                Step::Attribute(self.name(ENDS_ATTRIBUTE, "an attribute or `)`")?)
            };
            if self.eat("+") {
                step = Step::Repeat(Box::new(step));
            } else if self.eat("*") {
                step = Step::Choice(vec![vec![Step::Repeat(Box::new(step))], Vec::new()]);
            }
            steps.push(step);
        }
        Ok(steps)
    }

    fn semantic_form(&mut self) -> Result<Term> {
        self.eat("'");
        let word = self.raw_word(|letter| "<'\n".contains(letter));
        let word = word.ok_or_else(|| self.expected("the name of a predicate"))?;
        let name = if word.quoted { word.name } else { Sym::new(word.name.as_str().trim_end()) };
        let mut frame = Frame::NONE;
        if self.eat("<") {
            let thematic = self.functions(">")?;
            frame = Frame::new(&thematic, &self.functions("'")?);
        } else {
            self.expect("'", "to close the semantic form")?;
        }
        Ok(Term::Form(name, frame))
    }

    /// The functions of a frame, as `(^ SUBJ)` or `SUBJ`, and `close`.
    fn functions(&mut self, close: &str) -> Result<Vec<Sym>> {
        let mut functions = Vec::new();
        while !self.eat(close) {
            let bracketed = self.eat("(");
            if bracketed && !self.eat("↑") {
                self.expect("^", "before a governed function")?;
            }
            let function = self.name(ENDS_ATOM, &format!("a governed function or `{close}`"))?;
            if bracketed {
                self.expect(")", "after a governed function")?;
            }
            functions.extend((bracketed || function.as_str() != "NULL").then_some(function));
            self.eat(",");
        }
        Ok(functions)
    }
}
