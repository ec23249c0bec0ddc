//! Reading paths, values and semantic forms.

use super::cursor::{Cursor, Word, is_among};
use super::schemata::ENDS_ATOM;
use crate::error::Result;
use crate::fs::{Frame, Sym};
use crate::grammar::{Base, Path, Relative, Step, Term, null_function, stem};

/// What ends an attribute, which may be repeated.
const ENDS_ATTRIBUTE: &str = "()[]{}|:;.,=~$'<>@^!&*+";
/// What a path can start at.
const STARTS: [&str; 7] = ["^", "!", "↑", "↓", "%", "->", "<-"];

/// Whether steps stand before the start of their path, or after it.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    InsideOut,
    OutsideIn,
}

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
        for (sign, base) in [("f::M*", Base::Up), ("f::*", Base::Down)] {
            if self.eat(sign) {
                return Ok(Term::path(base, &[]));
            }
        }
        if self.sees("‘") || self.sees("’") {
            return Err(self.expected("a path, a value or a semantic form"));
        }
        let (local, place) = (self.sees("%"), self.place());
        let word = self.atom().ok_or_else(|| self.expected("a path, a value or a semantic form"))?;
        Ok(match word.name.as_str() {
            _ if word.quoted => Term::Atom(word.name),
            "*" | "M*" | "LS*" | "RS*" => return Err(place.unsupported("a node of the tree as a value")),
            name if name.rfind('\\').is_some_and(|at| at > 0) => return Err(place.unsupported("restriction")),
            "%stem" => Term::Atom(stem()),
            _ if local => Term::path(Base::Name(word.name), &[]),
            // Another projection is kept as an attribute.
            name if self.eat("::") => {
                let mut path = self.nested(Self::start)?;
                path.steps.push(Step::Attribute(Sym::new(&format!("{name}::"))));
                Term::Path(path)
            }
            // An instantiated symbol, like a semantic form, unifies with no other.
            name => match name.strip_suffix('_').filter(|bare| !bare.is_empty()) {
                Some(bare) => {
                    self.reworded.clear();
                    self.reworded.push((place, "an instantiated symbol becomes a semantic form"));
                    Term::Form(Sym::new(bare), Frame::NONE)
                }
                None => Term::Atom(word.name),
            },
        })
    }

    /// A symbol. A category can be one, as in `_CAT = N'`.
    pub fn atom(&mut self) -> Option<Word> {
        let ends = |letter: char| letter.is_whitespace() || is_among(letter, ENDS_ATOM) || letter == '"';
        let after = || self.rest().trim_start_matches(|letter| !ends(letter) && letter != '`');
        if self.peek().is_some_and(char::is_uppercase) && after().starts_with(['\'', '[']) {
            let mut ahead = self.clone();
            if let Ok(category) = ahead.category() {
                *self = ahead;
                return Some(category);
            }
        }
        self.word(ENDS_ATOM)
    }

    /// A node of the tree: `*`, `M*`, `LS*`, `RS*`, or one of them with relatives, as in `(* MOTHER LEFT_SISTER)`.
    pub fn node(&mut self) -> Option<Term> {
        let mut ahead = self.clone();
        let relatives = ahead.relatives()?;
        *self = ahead;
        Some(Term::node(&relatives))
    }

    fn relatives(&mut self) -> Option<Vec<Relative>> {
        if !self.eat("(") {
            let starts = [
                ("M*", Some(Relative::Mother)),
                ("LS*", Some(Relative::LeftSister)),
                ("RS*", Some(Relative::RightSister)),
                ("*", None),
            ];
            return starts
                .into_iter()
                .find(|(sign, _)| self.eat(sign))
                .map(|(_, first)| Vec::from_iter(first));
        }
        let mut relatives = self.nested(|cursor| Ok(cursor.relatives())).ok()??;
        while !self.eat(")") {
            relatives.push(Relative::ALL.into_iter().find(|relative| self.eat(relative.name()))?);
        }
        Some(relatives)
    }

    /// A node that stands alone, as a test that it is there.
    pub fn lone_node(&mut self) -> Option<Term> {
        let start = self.rest().trim_start_matches(['(', ' ']);
        if self.sees("*") || !["*", "M*", "LS*", "RS*"].iter().any(|sign| start.starts_with(sign)) {
            return None;
        }
        let mut ahead = self.clone();
        let node = ahead.node().filter(|_| !["=", "~=", "$"].iter().any(|sign| ahead.sees(sign)))?;
        *self = ahead;
        Some(node)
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
            Term::Form(..) => Err(self.error("a path cannot start with a semantic form")),
        }
    }

    /// What stands in a path's brackets: a start and its steps, or for an inside-out path the reverse.
    fn path(&mut self) -> Result<Path> {
        if !self.sees_start() && !self.sees("(") {
            let mut ahead = self.clone();
            match ahead.steps(Direction::InsideOut) {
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
        let steps = self.steps(Direction::OutsideIn)?;
        path.steps = if path.steps.is_empty() { steps } else { [path.steps, steps].concat() };
        if let [.., Step::Attribute(Sym::PRED), Step::Attribute(part)] = path.steps[..]
            && part.as_str().trim_start_matches("NOT").starts_with("ARG")
        {
            return Err(self.place().unsupported("a path to an argument of a semantic form"));
        }
        Ok(path)
    }

    fn steps(&mut self, direction: Direction) -> Result<Vec<Step>> {
        let mut steps = Vec::with_capacity(1);
        while self.peek().is_some_and(|next| !")}]|".contains(next)) {
            if self.sees_start() || self.sees_path() {
                if direction == Direction::InsideOut || !self.sees("%") && !self.sees("(") {
                    break;
                }
                // The attribute is the value of a path or a local name: `(^ (! PCASE))`.
                steps.push(Step::named_by(self.start()?));
                continue;
            }
            let mut step = self.step(direction)?;
            if self.sees(")") && matches!(step, Step::Attribute(_)) {
                steps.push(step);
                break;
            }
            // Off-path schemata may stand before the sign of repetition or after it.
            for _ in 0..2 {
                if !self.sees("::") && self.eat(":") {
                    let schemata = self.off_path(Self::schemata)?;
                    self.eat(";");
                    step = step.guarded(&schemata);
                }
                if self.eat("+") {
                    step = Step::Repeat(Box::new(step));
                } else if self.eat("*") {
                    step = Step::Choice(vec![vec![Step::Repeat(Box::new(step))], Vec::new()]);
                }
            }
            if step.defines_in_a_loop() {
                self.pass_over(
                    "each way with over four repetitions of a step that has an equation off the path",
                );
            }
            steps.push(step);
        }
        Ok(steps)
    }

    fn step(&mut self, direction: Direction) -> Result<Step> {
        if let Some(sign) = self.peek().filter(|sign| "?\\~".contains(*sign)) {
            return Err(self.place().unsupported(&format!("the operator `{sign}` in a path")));
        }
        Ok(if self.eat("{") {
            Step::Choice(self.alternatives(|cursor| cursor.steps(direction))?)
        } else if let Some((_, close)) = [("(", ")"), ("[", "]")].into_iter().find(|(open, _)| self.eat(open))
        {
            let group = self.nested(|cursor| cursor.steps(direction))?;
            self.expect(close, "to close the group of attributes")?;
            Step::Choice(if close == ")" { vec![group, Vec::new()] } else { vec![group] })
        } else if self.eat("$") {
            Step::Attribute(Sym::MEMBER)
        } else if self.eat("@") {
            let (place, bracketed) = (self.place(), self.eat("("));
            let name = self.name(ENDS_ATTRIBUTE, "the name of a path")?;
            if bracketed && !self.eat(")") {
                return Err(place.unsupported("a macro with arguments in a path"));
            }
            self.path_calls.push((place, name));
            Step::Attribute(name)
        } else if self.sees("- ") {
            return Err(self.place().unsupported("the operator `-` in a path"));
        } else {
            Step::Attribute(self.name(ENDS_ATTRIBUTE, "an attribute or `)`")?)
        })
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

    /// The functions of a frame, as `(^ SUBJ)`, `(^ OBL OBJ)`, `SUBJ` or `NULL`, and `close`.
    fn functions(&mut self, close: &str) -> Result<Vec<Sym>> {
        let mut functions = Vec::new();
        while !self.eat(close) {
            functions.push(if self.sees("(") || self.sees("%") || self.sees("!") {
                let place = self.place();
                self.start()?
                    .as_function()
                    .ok_or_else(|| place.unsupported("an uncertain path in a semantic form"))?
            } else {
                let wanted = || format!("a governed function or `{close}`");
                let word = self.word(ENDS_ATOM).ok_or_else(|| self.expected(&wanted()))?;
                if word.name.as_str() == "NULL" { null_function() } else { word.name }
            });
            self.eat(",");
        }
        Ok(functions)
    }
}
