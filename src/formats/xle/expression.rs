//! Right-hand sides as they are written, with their macro calls and operators.

use crate::fs::Sym;
use crate::grammar::{Argument, Rule, Schema};

#[derive(Clone, Debug, PartialEq)]
pub enum Expression {
    Category(Sym),
    /// `?`
    Any,
    /// `{ A | B }: …`, whose schemata go to each daughter.
    Annotated(Box<Expression>, Vec<Schema>),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    /// `(A)`, `A*`, `A+` and `A#2#3`: the fewest times, and the most if there is a bound.
    Repeated(Box<Expression>, usize, Option<usize>),
    /// `A, B`
    Shuffle(Vec<Expression>),
    /// `A / B`: the first, with the others anywhere in it.
    Ignore(Vec<Expression>),
    /// `A & B`
    Intersection(Vec<Expression>),
    /// `~A`
    Complement(Box<Expression>),
    /// `@(COORD NP)`
    Call(Sym, Vec<Operand>),
}

/// A macro's argument, read in both ways: only the macro knows whether it stands for daughters.
#[derive(Clone, Debug, PartialEq)]
pub struct Operand {
    pub daughters: Option<Expression>,
    pub argument: Option<Argument>,
}

/// A parameter of a complex category, with its values if they are listed: `_case $ {nom acc}`.
pub type Domain = (Sym, Vec<Sym>);

/// A rule, a metacategory or a macro.
pub struct Definition {
    /// All but its body.
    pub rule: Rule,
    pub expression: Expression,
    /// A macro's parameters.
    pub parameters: Vec<Sym>,
    /// Whether the mother has parameters, as `NP[_case]` has.
    pub is_pattern: bool,
    /// The parameters of its complex categories.
    pub domains: Vec<Domain>,
}

impl Expression {
    pub fn starred(self) -> Self {
        Self::Repeated(Box::new(self), 0, None)
    }

    pub fn complement(self) -> Self {
        Self::Complement(Box::new(self))
    }

    /// `A < B`: no B comes before an A.
    pub fn precedes(self, later: Self) -> Self {
        let anything = || Self::Any.starred();
        Self::Sequence(vec![anything(), later, anything(), self, anything()]).complement()
    }

    /// The only operand, or else all of them under an operator.
    pub fn joined(mut operands: Vec<Self>, operator: fn(Vec<Self>) -> Self) -> Self {
        if operands.len() == 1 { operands.remove(0) } else { operator(operands) }
    }

    /// Whether nothing is written, as before a bar whose rule was deleted.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Sequence(parts) if parts.is_empty())
    }
}
