//! Functional schemata.

use crate::fs::{Frame, Sym};

/// Where a path starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    /// `^`, the mother's f-structure.
    Up,
    /// `!`, the daughter's f-structure.
    Down,
    /// `%name`, or a template's parameter.
    Name(Sym),
}

/// A step along a path.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    /// An attribute, or [`Sym::MEMBER`] for any member of a set.
    Attribute(Sym),
    /// `{COMP|XCOMP}`. An empty alternative makes the step optional.
    Choice(Vec<Vec<Step>>),
    /// `XCOMP+`.
    Repeat(Box<Step>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Path {
    pub base: Base,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Path(Path),
    Atom(Sym),
    /// A semantic form, instantiated anew on each use.
    Form(Sym, Frame),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Schema {
    /// `(^ SUBJ)=!`
    Define(Term, Term),
    /// `! $ (^ ADJUNCT)`
    Member(Term, Term),
    /// `(! CASE) =c nom`
    Constrain(Term, Term),
    /// `(! CASE) $c {nom gen}`
    Among(Term, Vec<Sym>),
    /// `(^ TENSE)`
    Exists(Term),
    /// `~(^ TENSE)`, `(! CASE) ~= nom`
    Not(Box<Schema>),
    /// `[ … ]`
    All(Vec<Schema>),
    /// `{ … | … }`
    Any(Vec<Vec<Schema>>),
    /// `@(NAME …)`
    Call(Sym, Vec<Argument>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Term(Term),
    Schema(Schema),
}

impl Path {
    /// The attributes, if the path can lead to one place only.
    pub fn plain(&self) -> Option<Vec<Sym>> {
        let attribute = |step: &Step| match *step {
            Step::Attribute(name) if name != Sym::MEMBER => Some(name),
            _ => None,
        };
        self.steps.iter().map(attribute).collect()
    }

    pub fn is_plain(&self) -> bool {
        self.steps.iter().all(|step| matches!(*step, Step::Attribute(name) if name != Sym::MEMBER))
    }
}

impl Step {
    /// Every attribute named in `steps`.
    pub fn attributes(steps: &[Self]) -> Vec<Sym> {
        let of = |step: &Self| match step {
            Self::Attribute(name) => vec![*name],
            Self::Choice(options) => options.iter().flat_map(|steps| Self::attributes(steps)).collect(),
            Self::Repeat(step) => Self::attributes(std::slice::from_ref(step)),
        };
        steps.iter().flat_map(of).collect()
    }

    /// Whether `steps` can lead nowhere.
    pub fn can_be_empty(steps: &[Self]) -> bool {
        steps.iter().all(|step| match step {
            Self::Attribute(_) => false,
            Self::Choice(options) => options.iter().any(|steps| Self::can_be_empty(steps)),
            Self::Repeat(step) => Self::can_be_empty(std::slice::from_ref(step)),
        })
    }
}

impl Term {
    pub fn path(base: Base, attributes: &[Sym]) -> Self {
        Self::Path(Path { base, steps: attributes.iter().copied().map(Step::Attribute).collect() })
    }

    pub fn up(attributes: &[Sym]) -> Self {
        Self::path(Base::Up, attributes)
    }

    pub fn down(attributes: &[Sym]) -> Self {
        Self::path(Base::Down, attributes)
    }
}

impl Schema {
    /// The schema that puts `value` at `path` from `base`: an equation, or membership if the path
    /// ends in a set.
    pub fn assign(base: Base, path: &[Sym], value: Term) -> Self {
        match path.split_last() {
            Some((&Sym::MEMBER, set)) => Self::Member(value, Term::path(base, set)),
            _ => Self::Define(Term::path(base, path), value),
        }
    }

    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// Whether the schema only tests the f-structure and never adds to it.
    pub fn is_test(&self) -> bool {
        match self {
            Self::Constrain(..) | Self::Among(..) | Self::Exists(_) | Self::Not(_) => true,
            Self::Define(..) | Self::Member(..) | Self::Call(..) => false,
            Self::All(parts) => parts.iter().all(Self::is_test),
            Self::Any(options) => options.iter().flatten().all(Self::is_test),
        }
    }

    /// Every path in the schema. Templates must have been expanded.
    pub fn paths(&self) -> Vec<&Path> {
        let terms = match self {
            Self::Define(a, b) | Self::Member(a, b) | Self::Constrain(a, b) => vec![a, b],
            Self::Among(term, _) | Self::Exists(term) => vec![term],
            Self::Not(inner) => return inner.paths(),
            Self::All(parts) => return parts.iter().flat_map(Self::paths).collect(),
            Self::Any(options) => return options.iter().flatten().flat_map(Self::paths).collect(),
            Self::Call(..) => Vec::new(),
        };
        terms
            .into_iter()
            .filter_map(|term| if let Term::Path(path) = term { Some(path) } else { None })
            .collect()
    }

    pub fn mentions(&self, base: Base) -> bool {
        self.paths().iter().any(|path| path.base == base)
    }
}
