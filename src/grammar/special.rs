//! XLE's rarer designators, kept as symbols that no grammar can spell: nodes of the tree, attributes that
//! are the value of a path, and arguments that are no function of the predicate's own f-structure.

use super::{Base, Body, Path, Schema, Step, Term};
use crate::fs::Sym;

/// Parts the start and the attributes of an argument's path.
const SEPARATOR: &str = "\u{1}";
/// The name of a step whose attribute is the value of a path.
const NAMED_BY: &str = "\0attribute";

/// A step from one node of the tree to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relative {
    Mother,
    LeftSister,
    RightSister,
}

impl Relative {
    pub const ALL: [Self; 3] = [Self::Mother, Self::LeftSister, Self::RightSister];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mother => "MOTHER",
            Self::LeftSister => "LEFT_SISTER",
            Self::RightSister => "RIGHT_SISTER",
        }
    }
}

/// `NULL` in a frame: an argument that no function expresses.
pub fn null_function() -> Sym {
    Sym::new("\0NULL")
}

/// Whether an argument in a frame is just `(^ FUNCTION)`.
pub fn is_plain_function(function: Sym) -> bool {
    !function.as_str().starts_with('\0')
}

impl Term {
    /// The node that these steps lead to from `*`, the node that bears the schema.
    pub fn node(relatives: &[Relative]) -> Self {
        let names: String = relatives.iter().flat_map(|relative| [" ", relative.name()]).collect();
        Self::Atom(Sym::new(&format!("\0(*{names})")))
    }

    /// The steps from `*`, if the term is a node.
    pub fn relatives(&self) -> Option<Vec<Relative>> {
        let Self::Atom(name) = self else { return None };
        let names = name.as_str().strip_prefix("\0(*")?.strip_suffix(')')?.split_whitespace();
        names.map(|name| Relative::ALL.into_iter().find(|relative| relative.name() == name)).collect()
    }
}

impl Path {
    /// The path as an argument in a frame, unless it is uncertain.
    pub fn as_function(&self) -> Option<Sym> {
        Some(match (self.base, &self.plain()?[..]) {
            (Base::Up, &[function]) => function,
            (base, attributes) => {
                let steps: String = attributes.iter().flat_map(|name| [SEPARATOR, name.as_str()]).collect();
                Sym::new(&format!("\0{base}{steps}"))
            }
        })
    }

    /// The path of an argument in a frame. `NULL` has none.
    pub fn of_function(function: Sym) -> Option<Self> {
        let Some(text) = function.as_str().strip_prefix('\0') else {
            return Some(Self { base: Base::Up, steps: vec![Step::Attribute(function)] });
        };
        let mut parts = text.split(SEPARATOR);
        let base = match parts.next()? {
            "NULL" => return None,
            "^" => Base::Up,
            "!" => Base::Down,
            name => Base::Name(Sym::new(name)),
        };
        Some(Self { base, steps: parts.map(|name| Step::Attribute(Sym::new(name))).collect() })
    }
}

impl Step {
    /// The attribute that is the value of `path`, as in `(^ (! PCASE))`.
    pub fn named_by(path: Path) -> Self {
        Self::Guarded(Sym::new(NAMED_BY), vec![Schema::Exists(Term::Path(path))])
    }

    pub fn designator(&self) -> Option<&Path> {
        match self {
            Self::Guarded(name, schemata) if name.as_str() == NAMED_BY => match &schemata[..] {
                [Schema::Exists(Term::Path(path))] => Some(path),
                _ => None,
            },
            _ => None,
        }
    }

    /// The step with each attribute replaced.
    pub fn map(&self, replace: &dyn Fn(&Self) -> Self) -> Self {
        let all = |steps: &[Self]| steps.iter().map(|step| step.map(replace)).collect();
        match self {
            Self::Attribute(_) | Self::Guarded(..) => replace(self),
            Self::Choice(options) => Self::Choice(options.iter().map(|steps| all(steps)).collect()),
            Self::Repeat(step) => Self::Repeat(Box::new(step.map(replace))),
            Self::Outward(steps) => Self::Outward(all(steps)),
        }
    }

    /// The first step, this or one inside it, that is `wanted`.
    pub fn find(&self, wanted: &dyn Fn(&Self) -> bool) -> Option<&Self> {
        match self {
            _ if wanted(self) => Some(self),
            Self::Attribute(_) | Self::Guarded(..) => None,
            Self::Choice(options) => options.iter().flatten().find_map(|step| step.find(wanted)),
            Self::Repeat(step) => step.find(wanted),
            Self::Outward(steps) => steps.iter().find_map(|step| step.find(wanted)),
        }
    }

    /// The step with more off-path schemata on each attribute.
    pub fn guarded(&self, more: &[Schema]) -> Self {
        self.map(&|step| match step {
            _ if more.is_empty() || step.designator().is_some() => step.clone(),
            Self::Attribute(name) => Self::Guarded(*name, more.to_vec()),
            Self::Guarded(name, schemata) => Self::Guarded(*name, [schemata, more].concat()),
            other => other.clone(),
        })
    }

    /// Whether something off the path adds to the f-structure.
    pub fn defines(&self) -> bool {
        let adds =
            |step: &Self| matches!(step, Self::Guarded(_, schemata) if !schemata.iter().all(Schema::is_test));
        self.find(&adds).is_some()
    }

    pub fn defines_in_a_loop(&self) -> bool {
        self.find(&|step| matches!(step, Self::Repeat(_)) && step.defines()).is_some()
    }

    /// The right-hand side of a metacategory, read as a path.
    pub fn of_body(body: &Body) -> Self {
        let one = |part: &Body| vec![Self::of_body(part)];
        match body {
            Body::Daughter(name, schemata) => Self::Attribute(*name).guarded(schemata),
            Body::Sequence(parts) => Self::Choice(vec![parts.iter().map(Self::of_body).collect()]),
            Body::Choice(options) => Self::Choice(options.iter().map(one).collect()),
            Body::Optional(part) => Self::Choice(vec![one(part), Vec::new()]),
            Body::Repeat(part) => Self::Repeat(Box::new(Self::of_body(part))),
        }
    }
}

impl Schema {
    /// Whether it holds, if that depends on no f-structure: `TRUE`, `FALSE`, or a comparison of symbols.
    pub fn truth(&self) -> Option<bool> {
        let all = |parts: &[Self]| -> Option<bool> {
            let truths: Vec<_> = parts.iter().map(Self::truth).collect();
            if truths.contains(&Some(false)) {
                Some(false)
            } else {
                truths.into_iter().try_fold(true, |_, next| next)
            }
        };
        match self {
            Self::Exists(Term::Atom(name)) => {
                ["FALSE", "TRUE"].contains(&name.as_str()).then(|| name.as_str() == "TRUE")
            }
            Self::Define(Term::Atom(a), Term::Atom(b)) | Self::Constrain(Term::Atom(a), Term::Atom(b)) => {
                Some(a == b)
            }
            Self::Among(Term::Atom(name), names) => Some(names.contains(name)),
            Self::Not(inner) => inner.truth().map(|holds| !holds),
            Self::All(parts) => all(parts),
            Self::Any(options) => options.iter().try_fold(false, |any, parts| Some(all(parts)? || any)),
            _ => None,
        }
    }
}
