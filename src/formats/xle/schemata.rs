//! Reading functional schemata.

use super::cursor::{Cursor, is_among};
use crate::error::Result;
use crate::fs::Sym;
use crate::grammar::{Argument, Schema, Step, Term};

/// What ends an atom or a template's name.
pub const ENDS_ATOM: &str = "()[]{}|:;.,=~$'<>@^!&";

const SCOPE: &str = "the scope among a set's members";

fn member(element: Term, set: Term, constraining: bool) -> Schema {
    match set {
        Term::Path(mut set) if constraining => {
            set.steps.push(Step::Attribute(Sym::MEMBER));
            Schema::Constrain(Term::Path(set), element)
        }
        set => Schema::Member(element, set),
    }
}

impl Cursor<'_> {
    /// A conjunction, up to whatever closes it.
    pub fn schemata(&mut self) -> Result<Vec<Schema>> {
        let mut schemata = Vec::new();
        while self.peek().is_some_and(|next| !is_among(next, ";.)]}|,")) && !self.sees("----") {
            if self.sees("*") && matches!(schemata.last(), Some(Schema::Exists(Term::Atom(_)))) {
                return Err(self.error("an entry starts here, but no period ends the one before it"));
            }
            schemata.push(match self.argument()? {
                Argument::Schema(schema) => schema,
                Argument::Term(term) => Schema::Exists(term),
            });
            self.eat("&");
        }
        Ok(schemata)
    }

    /// A schema, or a term that no relation follows.
    pub fn argument(&mut self) -> Result<Argument> {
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
        } else if let Some(node) = self.lone_node() {
            Schema::Category(node, Vec::new())
        } else {
            let left = self.term()?;
            return self.relation(left);
        };
        Ok(Argument::Schema(schema))
    }

    fn call(&mut self) -> Result<Schema> {
        let bracketed = self.eat("(");
        let name = self.name(ENDS_ATOM, "a template's name")?;
        if bracketed && name.as_str() == "CAT" {
            let term = self.node().map_or_else(|| self.term(), Ok)?;
            let (listed, mut categories) = (self.eat("{"), Vec::new());
            while if listed { !self.eat("}") } else { categories.is_empty() } {
                categories.push(self.category()?.name);
            }
            return self.expect(")", "after the categories").map(|()| Schema::Category(term, categories));
        }
        if name.as_str() == "COMPLETE" {
            self.pass_over("COMPLETE, which only tells XLE when to check,");
        }
        let mut arguments = Vec::with_capacity(bracketed.into());
        while bracketed && !self.eat(")") {
            arguments.push(self.nested(Self::argument)?);
        }
        Ok(Schema::Call(name, arguments))
    }

    /// Takes `=c` or `$c`, unless the c starts a value.
    fn eat_constraining(&mut self, sign: &str) -> bool {
        let Some(after) = self.rest().strip_prefix(sign) else { return false };
        let ends_value = |next: char| next.is_whitespace() || ";.)]}|(\"".contains(next);
        let is_sign = after.strip_prefix(['+', '-']).is_some_and(|rest| rest.starts_with(ends_value));
        (is_sign || after.starts_with(|next: char| next.is_whitespace() || "('{^!%\"".contains(next)))
            && self.eat(sign)
    }

    /// Takes `=C`, unless the C is a value, as in `(^ CLASS)=C (^ NUM)=sg` and `(^ CLASS) =C.`
    fn eat_capital(&mut self) -> bool {
        let Some(mut ahead) = self.sees("=C").then(|| self.clone()) else { return false };
        if !ahead.eat_constraining("=C") {
            return false;
        }
        let mut after = ahead.clone();
        let is_value = match after.term() {
            Ok(Term::Path(_)) if !self.follows_blank() => false,
            Ok(_) => !["=", "~=", "$", "~$", "-->"].iter().any(|sign| after.sees(sign)),
            Err(_) => false,
        };
        if is_value {
            *self = ahead;
        }
        is_value
    }

    fn refuse_restriction(&self) -> Result<()> {
        if self.sees("\\") || self.sees("/") {
            return Err(self.place().unsupported("restriction"));
        }
        Ok(())
    }

    fn relation(&mut self, left: Term) -> Result<Argument> {
        self.refuse_restriction()?;
        if let Some(sign) = ["<<", ">>", "<h", ">h"]
            .into_iter()
            .find(|sign| self.rest().trim_start_matches('~').starts_with(sign))
        {
            return Err(self.place().unsupported(&format!("the relation `{sign}`")));
        }
        let schema = if ["<s", ">s"].into_iter().any(|sign| self.eat(sign)) {
            self.pass_over(SCOPE);
            self.term().map(|_| Schema::All(Vec::new()))?
        } else if self.eat("-->") {
            match (left, self.term()?) {
                (Term::Path(from), Term::Path(to)) => Schema::Rewrite(from, Some(to)),
                (Term::Path(from), Term::Atom(to)) if to.as_str() == "NULL" => Schema::Rewrite(from, None),
                _ => {
                    return Err(self
                        .error("a lexical rule turns a path into a path or NULL")
                        .help("if a rule starts here, end the one before it with a period"));
                }
            }
        } else if self.eat_constraining("=c") || self.eat_capital() {
            self.equation(left, true)?
        } else if self.eat("=") {
            self.equation(left, false)?
        } else if self.eat_constraining("~=c") || self.eat("~=") {
            self.equation(left, true)?.negated()
        } else if self.eat_constraining("$c") {
            self.membership(left, true)?
        } else if ["$<h>s", "$<h<s"].into_iter().any(|sign| self.eat(sign)) {
            self.pass_over(SCOPE);
            self.membership(left, false)?
        } else if self.eat("$") {
            self.membership(left, false)?
        } else if self.eat_constraining("~$c") || self.eat("~$") {
            self.membership(left, true)?.negated()
        } else {
            return Ok(Argument::Term(left));
        };
        self.refuse_restriction()?;
        Ok(Argument::Schema(schema))
    }

    /// The right side of an equation, which may list the members of a set: `{plain loud}`.
    fn equation(&mut self, left: Term, constraining: bool) -> Result<Schema> {
        if !self.eat("{") {
            let right = self.term()?;
            return Ok(if constraining {
                Schema::Constrain(left, right)
            } else {
                Schema::Define(left, right)
            });
        }
        self.pass_over("the ban on further members of a listed set");
        let mut members = Vec::new();
        while !self.eat("}") {
            members.push(member(self.term()?, left.clone(), constraining));
            if self.sees("|") {
                return Err(self.expected("a member or `}`").help("write a choice of values as `$ {a b}`"));
            }
            self.eat(",");
        }
        Ok(Schema::All(members))
    }

    fn membership(&mut self, element: Term, constraining: bool) -> Result<Schema> {
        if ["o::*", "o::M*", "o::^", "o::!"].into_iter().any(|marks| self.eat(marks)) {
            return Ok(Schema::Mark(element));
        }
        if !self.eat("{") {
            return Ok(member(element, self.term()?, constraining));
        }
        let mut atoms = Vec::new();
        while !self.eat("}") {
            atoms.push(self.atom().ok_or_else(|| self.expected("a value or `}`"))?.name);
            self.eat(",");
        }
        if constraining {
            return Ok(Schema::Among(element, atoms));
        }
        let option = |atom| vec![Schema::Define(element.clone(), Term::Atom(atom))];
        Ok(Schema::Any(atoms.into_iter().map(option).collect()))
    }
}
