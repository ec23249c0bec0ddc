//! Checking constraints, completeness and coherence on an f-structure that may still grow.

use std::fmt;

use super::paths::guarded_ends;
use super::relatives::Bearer;
use crate::fs::{Frame, NodeId, Sym, Value, Workspace};
use crate::grammar::{Base, Compiled, Path, Schema, Step, Term};

/// The fewest and the most ways in which a test can come out true. Each true disjunct is a way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ways {
    pub least: u64,
    pub most: u64,
}

const TRUE: Ways = Ways { least: 1, most: 1 };
const FALSE: Ways = Ways { least: 0, most: 0 };
const UNKNOWN: Ways = Ways { least: 0, most: 1 };

/// How deep sets may nest. Only a cyclic structure goes deeper.
const MAX_NESTING: usize = 32;

/// Says whether a node may yet gain an attribute.
pub type Outlook<'a> = &'a dyn Fn(NodeId, Sym) -> bool;

/// The structure and the category of each node of a tree.
type Nodes<'a> = &'a [(NodeId, Sym)];

#[derive(Clone, Copy)]
pub struct ConstraintChecker<'a> {
    space: &'a Workspace,
    /// Absent if the f-structure is final.
    outlook: Option<Outlook<'a>>,
    /// For a whole sentence's f-structure, the grammar, which says what distributes over sets.
    grammar: Option<&'a Compiled>,
    nodes: Option<Nodes<'a>>,
    /// Where in the tree the tests stand.
    bearer: Option<Bearer<'a>>,
    /// Under a negation, a test that distributes must fail for each member rather than hold for each.
    negated: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Found {
    Atom(Sym),
    Form(Sym),
    Structure(NodeId),
    Absent,
    Unknown,
}

/// A breach of completeness or coherence.
#[derive(Clone, Copy, Debug)]
pub struct Breach {
    pred: Option<Sym>,
    function: Sym,
    missing: bool,
}

/// How far a frame that has not been breached is settled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Satisfied,
    /// It waits for a PRED.
    Waiting,
    /// It waits for a function that is not there at all.
    Lacking,
}

impl<'a> ConstraintChecker<'a> {
    pub fn new(space: &'a Workspace, outlook: Option<Outlook<'a>>) -> Self {
        Self { space, outlook, grammar: None, nodes: None, bearer: None, negated: false }
    }

    /// For a whole sentence's f-structure, with its tree if that is known.
    pub fn of_whole(space: &'a Workspace, grammar: &'a Compiled, nodes: Option<Nodes<'a>>) -> Self {
        Self { grammar: Some(grammar), nodes, ..Self::new(space, None) }
    }

    pub(super) fn at(self, bearer: Bearer<'a>) -> Self {
        Self { bearer: Some(bearer), ..self }
    }

    fn may_gain(&self, node: NodeId, attribute: Sym) -> bool {
        self.outlook.is_some_and(|outlook| outlook(self.space.find(node), attribute))
    }

    /// `bases` gives the node that a path starts at.
    pub fn test(&self, test: &Schema, bases: &dyn Fn(Base) -> NodeId) -> Ways {
        let all = |parts: &[Schema]| {
            let mut total = TRUE;
            for ways in parts.iter().map(|part| self.test(part, bases)) {
                total = Ways {
                    least: total.least.saturating_mul(ways.least),
                    most: total.most.saturating_mul(ways.most),
                };
                if total == FALSE {
                    break;
                }
            }
            total
        };
        match test {
            Schema::Exists(term) => self.some(term, bases, &|_| TRUE),
            Schema::Among(term, atoms) => self.some(term, bases, &|found| {
                truth(matches!(found, Found::Atom(a) | Found::Form(a) if atoms.contains(&a)))
            }),
            Schema::Constrain(left, right) | Schema::Define(left, right) => {
                self.some(left, bases, &|left| self.some(right, bases, &|right| self.equal(left, right)))
            }
            Schema::Member(element, Term::Path(set)) => {
                let members = Path {
                    base: set.base,
                    steps: [&set.steps[..], &[Step::Attribute(Sym::MEMBER)]].concat(),
                };
                self.test(&Schema::Constrain(Term::Path(members), element.clone()), bases)
            }
            Schema::Member(..) | Schema::Call(..) | Schema::Mark(_) | Schema::Rewrite(..) => FALSE,
            Schema::Category(term, categories) => match self.nodes {
                None if self.outlook.is_some() => UNKNOWN,
                // Without the tree, the test is given the benefit of the doubt.
                None => truth(!self.negated),
                Some(nodes) => match term.relatives() {
                    Some(steps) => {
                        let category = self.bearer.and_then(|bearer| bearer.category(&steps));
                        truth(
                            category
                                .is_some_and(|found| categories.is_empty() || categories.contains(&found)),
                        )
                    }
                    None => self.some(term, bases, &|found| {
                        truth(nodes.iter().any(|&(node, category)| {
                            categories.contains(&category) && found == Found::Structure(self.space.find(node))
                        }))
                    }),
                },
            },
            Schema::Not(inner) => match (Self { negated: !self.negated, ..*self }).test(inner, bases) {
                FALSE => TRUE,
                Ways { least: 0, .. } => UNKNOWN,
                _ => FALSE,
            },
            Schema::All(parts) => all(parts),
            Schema::Any(options) => options.iter().map(|parts| all(parts)).fold(FALSE, |sum, ways| Ways {
                least: sum.least.saturating_add(ways.least),
                most: sum.most.saturating_add(ways.most),
            }),
        }
    }

    /// Whether `holds` is true of something that `term` denotes.
    fn some(&self, term: &Term, bases: &dyn Fn(Base) -> NodeId, holds: &dyn Fn(Found) -> Ways) -> Ways {
        let on = |found| match found {
            Found::Absent => FALSE,
            Found::Unknown => UNKNOWN,
            _ => holds(found),
        };
        match *term {
            Term::Atom(atom) => on(Found::Atom(atom)),
            Term::Form(name, _) => on(Found::Form(name)),
            Term::Path(ref path) if path.is_plain() => {
                match self.grammar.filter(|grammar| grammar.distributes) {
                    Some(grammar) => truth(self.of_members(
                        grammar,
                        bases(path.base),
                        &path.steps,
                        &|found| on(found) == TRUE,
                        0,
                    )),
                    None => on(self.follow(bases(path.base), &path.steps)),
                }
            }
            Term::Path(_) if self.outlook.is_some() => UNKNOWN,
            Term::Path(ref path) => {
                let guard = |tests: &[Schema], holder, value| {
                    let bases = |base| match base {
                        Base::Name(name) if name.as_str() == Base::OFF_PATH[0] => value,
                        Base::Name(name) if name.as_str() == Base::OFF_PATH[1] => holder,
                        other => bases(other),
                    };
                    tests.iter().all(|test| self.test(test, &bases).least > 0)
                };
                let ends = guarded_ends(self.space, vec![bases(path.base)], &path.steps, &guard);
                truth(ends.into_iter().any(|node| on(self.found(node)) == TRUE))
            }
        }
    }

    /// Whether `holds` is true at the end of a plain path, which goes on from each member of a set.
    fn of_members(
        &self,
        grammar: &Compiled,
        node: NodeId,
        steps: &[Step],
        holds: &dyn Fn(Found) -> bool,
        depth: usize,
    ) -> bool {
        let [Step::Attribute(attribute), rest @ ..] = steps else { return holds(self.follow(node, &[])) };
        if self.space.value(node) == Value::Set && grammar.is_distributive(*attribute) && depth < MAX_NESTING
        {
            let members = self.space.arcs(node).filter(|arc| arc.0 == Sym::MEMBER);
            let mut results = members.map(|arc| self.of_members(grammar, arc.1, steps, holds, depth + 1));
            return if self.negated { results.any(|holds| holds) } else { results.all(|holds| holds) };
        }
        match self.space.get(node, *attribute) {
            Some(next) if !rest.is_empty() => self.of_members(grammar, next, rest, holds, depth),
            _ => holds(self.follow(node, steps)),
        }
    }

    fn follow(&self, mut node: NodeId, steps: &[Step]) -> Found {
        for step in steps {
            let &Step::Attribute(attribute) = step else { return Found::Unknown };
            match self.space.get(node, attribute) {
                Some(next) => node = next,
                None if self.may_gain(node, attribute) => return Found::Unknown,
                None => return Found::Absent,
            }
        }
        match self.found(node) {
            Found::Absent if steps.is_empty() => Found::Structure(self.space.find(node)),
            found => found,
        }
    }

    fn found(&self, node: NodeId) -> Found {
        match self.space.value(node) {
            Value::Atom(atom) => Found::Atom(atom),
            Value::Form { .. } => match self.space.get(node, Sym::FN).map(|name| self.space.value(name)) {
                Some(Value::Atom(name)) => Found::Form(name),
                _ => Found::Form(Sym::PRED),
            },
            // An equation between two paths makes a node, but gives it no value.
            Value::Any if self.space.arcs(node).next().is_none() => {
                if self.may_gain(node, Sym::PRED) {
                    Found::Unknown
                } else {
                    Found::Absent
                }
            }
            _ => Found::Structure(self.space.find(node)),
        }
    }

    fn equal(&self, left: Found, right: Found) -> Ways {
        match (left, right) {
            (Found::Structure(a), Found::Structure(b)) if a != b && self.outlook.is_some() => UNKNOWN,
            (Found::Atom(a), Found::Form(b)) | (Found::Form(a), Found::Atom(b)) => truth(a == b),
            _ => truth(left == right),
        }
    }

    /// What a plain path leads to, from each member of a set if it distributes.
    fn values(&self, node: NodeId, steps: &[Step]) -> Vec<Found> {
        let Some(grammar) = self.grammar.filter(|grammar| grammar.distributes) else {
            return vec![self.follow(node, steps)];
        };
        let values = std::cell::RefCell::new(Vec::new());
        let note = |found| {
            values.borrow_mut().push(found);
            !self.negated
        };
        self.of_members(grammar, node, steps, &note, 0);
        values.into_inner()
    }

    /// What the paths of a failed test lead to, such as `(! CASE) is gen`.
    pub fn findings(&self, test: &Schema, bases: &dyn Fn(Base) -> NodeId) -> String {
        let mut findings: Vec<String> = Vec::new();
        for path in test.paths().into_iter().filter(|path| path.is_plain()) {
            let values: Vec<_> = (self.values(bases(path.base), &path.steps).into_iter())
                .map(|found| match found {
                    Found::Atom(value) | Found::Form(value) => value.as_str(),
                    Found::Structure(_) => "present",
                    Found::Absent | Found::Unknown => "absent",
                })
                .collect();
            let first = values.first().copied().unwrap_or("absent");
            let finding = match values.iter().find(|&&value| value != first) {
                Some(other) => format!("{path} is {first} in one member and {other} in another"),
                None => format!("{path} is {first}"),
            };
            if !findings.contains(&finding) {
                findings.push(finding);
            }
        }
        findings.join(", ")
    }

    /// Checks that `node` has the functions that its PRED governs, and no other governable one.
    pub fn frame(&self, grammar: &Compiled, node: NodeId) -> Result<Standing, Breach> {
        let space = self.space;
        let breach = |function, missing| Breach { pred: space.pred_name(node), function, missing };
        let mut present =
            space.arcs(node).map(|arc| arc.0).filter(|&function| grammar.is_governable(function));
        let frame = match space.get(node, Sym::PRED).map(|form| space.value(form)) {
            Some(Value::Form { frame, .. }) => frame,
            _ => {
                return match present.next().filter(|_| space.value(node) != Value::Set) {
                    None => Ok(Standing::Satisfied),
                    Some(_) if self.may_gain(node, Sym::PRED) => Ok(Standing::Waiting),
                    Some(function) => Err(breach(function, false)),
                };
            }
        };
        let filled = |function, thematic: bool| match space.get(node, function) {
            None if self.may_gain(node, function) => Ok(Standing::Lacking),
            Some(value)
                if !thematic || space.value(value) == Value::Set || space.get(value, Sym::PRED).is_some() =>
            {
                Ok(Standing::Satisfied)
            }
            Some(value) if self.may_gain(value, Sym::PRED) => Ok(Standing::Waiting),
            _ => Err(breach(function, true)),
        };
        if frame == Frame::CHECKED {
            return Ok(Standing::Satisfied);
        }
        if frame == Frame::OPEN {
            return present
                .try_fold(Standing::Satisfied, |worst, function| Ok(worst.max(filled(function, true)?)));
        }
        if let Some(extra) = present.filter(|function| !frame.functions().contains(function)).min() {
            return Err(breach(extra, false));
        }
        (frame.functions().iter().enumerate()).try_fold(Standing::Satisfied, |worst, (index, &function)| {
            Ok(worst.max(filled(function, index < frame.thematic().len())?))
        })
    }
}

fn truth(holds: bool) -> Ways {
    if holds { TRUE } else { FALSE }
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.pred, self.missing) {
            (Some(pred), true) => write!(f, "incomplete: '{pred}' lacks its {}", self.function),
            (Some(pred), false) => write!(f, "incoherent: '{pred}' does not govern {}", self.function),
            (None, _) => write!(f, "incoherent: a structure has {} but no PRED", self.function),
        }
    }
}
