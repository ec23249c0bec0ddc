//! Reading paths, values and semantic forms.

use super::cursor::Cursor;
use super::schemata::ENDS_ATOM;
use crate::error::Result;
use crate::fs::{Frame, Sym};
use crate::grammar::{Base, Path, Schema, Step, Term, stem};

/// What ends an attribute, which may be repeated.
const ENDS_ATTRIBUTE: &str = "()[]{}|:;.,=~$'<>@^!&*+";
/// What a path can start at.
const STARTS: [&str; 7] = ["^", "!", "↑", "↓", "%", "->", "<-"];

impl Cursor<'_> {
    pub fn term(&mut self) -> Result<Term> {
        if self.sees("'") {
            return self.semantic_form();
        }
        if self.eat("(") {
            let path = self.nested(Self::path)?;
            return self.expect(")", "to close the path").map(|()| Term::Path(path));
        }
        for (sign, base) in [("^", Base::Up), ("↑", Base::Up), ("!", Base::Down), ("↓", Base::Down)] {
            if self.eat(sign) {
                return Ok(Term::path(base, &[]));
            }
        }
        if let Some(sign) = Base::OFF_PATH.into_iter().find(|sign| self.eat(sign)) {
            return Ok(Term::path(Base::Name(Sym::new(sign)), &[]));
        }
        let (local, place) = (self.sees("%"), self.place());
        let word = self.word(ENDS_ATOM).ok_or_else(|| self.expected("a path, a value or a semantic form"))?;
        Ok(match word.name.as_str() {
            _ if word.quoted => Term::Atom(word.name),
            "*" | "M*" | "LS*" | "RS*" => return Err(place.unsupported("a reference to a node of the tree")),
            "%stem" => Term::Atom(stem()),
            _ if local => Term::path(Base::Name(word.name), &[]),
            // Another projection is kept as an attribute.
            name if self.eat("::") => {
                let mut path = self.nested(Self::start)?;
                path.steps.push(Step::Attribute(Sym::new(&format!("{name}::"))));
                Term::Path(path)
            }
            // An instantiated symbol, like a semantic form, unifies with no other.
            name => name
                .strip_suffix('_')
                .filter(|bare| !bare.is_empty())
                .map_or(Term::Atom(word.name), |bare| Term::Form(Sym::new(bare), Frame::NONE)),
        })
    }

    fn sees_start(&self) -> bool {
        STARTS.iter().any(|start| self.sees(start))
    }

    /// Whether a bracket opens a path, rather than some optional attributes.
    fn sees_path(&self) -> bool {
        let inside = self.rest().strip_prefix('(').and_then(|rest| rest.split(')').next());
        inside.is_some_and(|inside| {
            !inside.contains([':', '`']) && STARTS.iter().any(|start| inside.contains(start))
        })
    }

    fn start(&mut self) -> Result<Path> {
        match self.term()? {
            Term::Path(path) => Ok(path),
            Term::Atom(name) => Ok(Path { base: Base::Name(name), steps: Vec::new() }),
            Term::Form(..) => Err(self.place().error("a path cannot start with a semantic form")),
        }
    }

    /// What stands in a path's brackets: a start and its steps, or for an inside-out path the reverse.
    fn path(&mut self) -> Result<Path> {
        if !self.sees_start() && !self.sees("(") {
            let mut ahead = self.clone();
            match ahead.steps() {
                Ok(steps) if ahead.sees_start() || ahead.sees("(") => {
                    *self = ahead;
                    let mut path = self.start()?;
                    path.steps.push(Step::Outward(steps));
                    return Ok(path);
                }
                Err(error) if error.is_unsupported() => return Err(error),
                _ => {}
            }
        }
        let mut path = self.start()?;
        path.steps.extend(self.steps()?);
        Ok(path)
    }

    fn attribute(&mut self) -> Result<Step> {
        let (place, name) = (self.place(), self.name(ENDS_ATTRIBUTE, "an attribute or `)`")?);
        if self.sees("::") || !self.eat(":") {
            return Ok(Step::Attribute(name));
        }
        let tests = self.nested(Self::schemata)?;
        self.eat(";");
        if tests.iter().all(Schema::is_test) {
            Ok(Step::Guarded(name, tests))
        } else {
            Err(place.unsupported("a defining equation or a template off the path"))
        }
    }

    fn steps(&mut self) -> Result<Vec<Step>> {
        let mut steps = Vec::new();
        while self.peek().is_some_and(|next| !")}|".contains(next)) && !self.sees_start() && !self.sees_path()
        {
            let mut step = if self.eat("{") {
                Step::Choice(self.alternatives(Self::steps)?)
            } else if self.eat("(") {
                let optional = self.nested(Self::steps)?;
                self.expect(")", "to close the optional attributes")?;
                Step::Choice(vec![optional, Vec::new()])
            } else if self.eat("$") {
                Step::Attribute(Sym::MEMBER)
            } else {
                self.attribute()?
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
        let name = match word.name.as_str().trim_end() {
            _ if word.quoted => word.name,
            "%stem" => stem(),
            name => Sym::new(name),
        };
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
                // Of `(^ OBL OBJ)`, the function that is governed here is OBL.
                while self.word(ENDS_ATOM).is_some() {}
                self.expect(")", "after a governed function")?;
            }
            functions.extend((bracketed || function.as_str() != "NULL").then_some(function));
            self.eat(",");
        }
        Ok(functions)
    }
}
