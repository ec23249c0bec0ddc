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
    /// `COMP: (-> TENSE);`, an attribute with off-path schemata on its value `->` and its holder `<-`.
    Guarded(Sym, Vec<Schema>),
    /// `(COMP* OBJ ^)`: out to the structures from which these steps lead here.
    Outward(Vec<Step>),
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
    /// `mark $ o::*`
    Mark(Term),
    /// `@(CAT ^ {NP DP})`: a node of one of these categories has the structure. If the term is itself a
    /// node, as in `(* MOTHER LEFT_SISTER)`, it must be there, and have one of the categories if any are listed.
    Category(Term, Vec<Sym>),
    /// `(^ OBJ)-->(^ SUBJ)`, or `(^ SUBJ)-->NULL`
    Rewrite(Path, Option<Path>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Argument {
    Term(Term),
    Schema(Schema),
}

impl Argument {
    /// How many paths it has inside it, also off the path. Nested calls can double that number each time.
    pub fn size(&self) -> usize {
        fn of_schema(schema: &Schema) -> usize {
            schema.paths().iter().map(|path| 1 + of_steps(&path.steps)).sum()
        }
        fn of_steps(steps: &[Step]) -> usize {
            let of_step = |step: &Step| match step {
                Step::Attribute(_) => 0,
                Step::Guarded(_, schemata) => schemata.iter().map(of_schema).sum(),
                Step::Choice(options) => options.iter().map(|steps| of_steps(steps)).sum(),
                Step::Repeat(step) => of_steps(std::slice::from_ref(step)),
                Step::Outward(steps) => of_steps(steps),
            };
            steps.iter().map(of_step).sum()
        }
        match self {
            Self::Schema(schema) => of_schema(schema),
            Self::Term(Term::Path(path)) => of_steps(&path.steps),
            Self::Term(_) => 0,
        }
    }
}

impl Base {
    /// Off the path, `->` is the value of an attribute and `<-` its holder.
    pub const OFF_PATH: [&str; 2] = ["->", "<-"];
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
            Self::Attribute(name) | Self::Guarded(name, _) => vec![*name],
            Self::Outward(steps) => Self::attributes(steps),
            Self::Choice(options) => options.iter().flat_map(|steps| Self::attributes(steps)).collect(),
            Self::Repeat(step) => Self::attributes(std::slice::from_ref(step)),
        };
        steps.iter().flat_map(of).collect()
    }

    /// The steps without their off-path tests.
    pub fn unguarded(steps: &[Self]) -> Vec<Self> {
        let bare = |step: &Self| match step {
            Self::Attribute(name) | Self::Guarded(name, _) => Self::Attribute(*name),
            Self::Choice(options) => {
                Self::Choice(options.iter().map(|steps| Self::unguarded(steps)).collect())
            }
            Self::Repeat(step) => {
                Self::Repeat(Box::new(Self::unguarded(std::slice::from_ref(step)).remove(0)))
            }
            Self::Outward(steps) => Self::Outward(Self::unguarded(steps)),
        };
        steps.iter().map(bare).collect()
    }

    /// Whether `steps` can lead nowhere.
    pub fn can_be_empty(steps: &[Self]) -> bool {
        steps.iter().all(|step| match step {
            Self::Attribute(_) | Self::Guarded(..) => false,
            Self::Outward(_) => true,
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
            Self::Constrain(..) | Self::Among(..) | Self::Exists(_) | Self::Not(_) | Self::Category(..) => {
                true
            }
            Self::Define(..) | Self::Member(..) | Self::Call(..) | Self::Mark(_) | Self::Rewrite(..) => false,
            Self::All(parts) => parts.iter().all(Self::is_test),
            Self::Any(options) => options.iter().flatten().all(Self::is_test),
        }
    }

    /// Every path in the schema. Templates must have been expanded.
    pub fn paths(&self) -> Vec<&Path> {
        let terms = match self {
            Self::Define(a, b) | Self::Member(a, b) | Self::Constrain(a, b) => vec![a, b],
            Self::Among(term, _) | Self::Exists(term) | Self::Category(term, _) => vec![term],
            Self::Not(inner) => return inner.paths(),
            Self::All(parts) => return parts.iter().flat_map(Self::paths).collect(),
            Self::Any(options) => return options.iter().flatten().flat_map(Self::paths).collect(),
            Self::Call(..) | Self::Mark(_) | Self::Rewrite(..) => Vec::new(),
        };
        terms
            .into_iter()
            .filter_map(|term| if let Term::Path(path) = term { Some(path) } else { None })
            .collect()
    }

    /// Whether the schema, or one inside it, is `wanted`.
    pub fn contains(&self, wanted: &dyn Fn(&Self) -> bool) -> bool {
        wanted(self)
            || match self {
                Self::Not(inner) => inner.contains(wanted),
                Self::All(parts) => parts.iter().any(|part| part.contains(wanted)),
                Self::Any(options) => options.iter().flatten().any(|part| part.contains(wanted)),
                Self::Call(_, arguments) => arguments
                    .iter()
                    .any(|argument| matches!(argument, Argument::Schema(part) if part.contains(wanted))),
                _ => false,
            }
    }

    /// An expanded schema with its terms changed. A part goes if `change` gives nothing for a term of it.
    pub fn map_terms(&self, change: &dyn Fn(&Term) -> Option<Term>) -> Option<Self> {
        let all = |parts: &[Self]| parts.iter().filter_map(|part| part.map_terms(change)).collect();
        Some(match self {
            Self::Define(a, b) => Self::Define(change(a)?, change(b)?),
            Self::Member(a, b) => Self::Member(change(a)?, change(b)?),
            Self::Constrain(a, b) => Self::Constrain(change(a)?, change(b)?),
            Self::Among(term, atoms) => Self::Among(change(term)?, atoms.clone()),
            Self::Category(term, categories) => Self::Category(change(term)?, categories.clone()),
            Self::Exists(term) => Self::Exists(change(term)?),
            Self::Not(inner) => inner.map_terms(change)?.negated(),
            Self::All(parts) => Self::All(all(parts)),
            Self::Any(options) => Self::Any(options.iter().map(|parts| all(parts)).collect()),
            Self::Call(..) | Self::Mark(_) | Self::Rewrite(..) => self.clone(),
        })
    }

    pub fn mentions(&self, base: Base) -> bool {
        self.paths().iter().any(|path| path.base == base)
    }
}
