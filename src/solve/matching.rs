//! The ways in which the schemata of a word or a daughter are true of a given f-structure. The validator
//! asks this of a pair's f-structure, and the generator of its input.
//!
//! With `^` at `[SUBJ f, ADJUNCT {g, h}]`, the schema `(^ SUBJ)=!` is true in one way, with `!` at `f`, and
//! `! $ (^ ADJUNCT)` in two. With `^` at a set `{[SUBJ f], [SUBJ f]}`, the first is true by distribution.
//!
//! 1. Lay the description's structure over the given one, from `^` down.
//! 2. Find a place for `!` and for each local name that no path from `^` leads to.
//! 3. Follow the uncertain paths.
//!
//! The constraints are checked apart from that, since the validator reports those that fail.

use ahash::AHashSet;

use super::check::ConstraintChecker;
use super::given::{Arc, Given};
use super::paths::ends;
use crate::fs::{Frame, Fs, NodeId, Sym, Value};
use crate::grammar::{Base, Compiled, Description, Formalism, Path, Schema, Step, Term};

/// The most alternatives that are followed for one description and structure.
const MAX_BRANCHES: usize = 1 << 14;

/// What a description may say that the given f-structure lacks.
#[derive(Clone, Copy)]
pub enum Leeway<'a> {
    Nothing,
    /// Paths to which it gives no value.
    Paths,
    /// Features too. The attributes listed hold sets, which never gain anything.
    Features(&'a AHashSet<Sym>),
}

#[derive(Clone, Copy)]
pub struct Matcher<'a> {
    pub grammar: &'a Compiled,
    pub given: &'a Given,
    pub leeway: Leeway<'a>,
}

/// Where a description is to hold.
#[derive(Clone, Copy)]
pub struct Position {
    pub up: NodeId,
    /// Absent if the matcher is to find it.
    pub down: Option<NodeId>,
    /// For an entry, the leaf, from 1, that its semantic forms come from; 0 if any will do.
    pub word: u16,
}

/// One way in which a description is true.
#[derive(Clone)]
pub struct Match {
    /// Where each node of the description is in the given f-structure.
    images: Vec<Option<NodeId>>,
    /// The arcs that it mentions, by number, each with whether the description gives it its value.
    pub arcs: Vec<(usize, bool)>,
    /// How many features it gives that the f-structure lacks.
    pub added: usize,
}

/// What remains to be matched. A node of the description comes before one of the given f-structure.
#[derive(Clone, Copy)]
enum Goal<'a> {
    Node(NodeId, NodeId),
    Arc((Sym, NodeId), NodeId),
    /// Frees a bundle of features, of which the next member of a set has a copy.
    Copy(NodeId),
    Place(NodeId),
    Uncertainty(&'a Schema),
}

#[derive(Clone)]
struct Branch<'a> {
    found: Match,
    /// The next is last.
    goals: Vec<Goal<'a>>,
}

/// A depth-first search for the matches of one description.
pub struct Matches<'a> {
    matcher: Matcher<'a>,
    description: &'a Description,
    word: u16,
    /// The nodes that the description ties to something, so that an arc to one makes that a shared value.
    tied: Vec<bool>,
    branches: Vec<Branch<'a>>,
    followed: usize,
}

impl Position {
    pub fn of_mother(up: NodeId) -> Self {
        Self { up, down: None, word: 0 }
    }
}

impl<'a> Matcher<'a> {
    pub fn fills(&self) -> bool {
        matches!(self.leeway, Leeway::Features(_))
    }

    /// A quick look at the attributes of `^`, which rules out most descriptions.
    fn may_match(&self, fs: &Fs, up: NodeId) -> bool {
        let space = &self.given.space;
        let fits = |&(attribute, to): &(Sym, NodeId)| match (space.get(up, attribute), fs.value(to)) {
            (Some(there), atom @ Value::Atom(_)) => [atom, Value::Any].contains(&space.value(there)),
            (Some(there), Value::Form { .. }) => match (fs.form(to), self.given.fs.form(there)) {
                (Some(said), Some(found)) => said.name == found.name,
                _ => true,
            },
            (Some(_), _) => true,
            (None, Value::Form { .. } | Value::Set) => false,
            (None, value) => match self.leeway {
                Leeway::Nothing => false,
                Leeway::Paths => value == Value::Any && fs.arcs(to).is_empty(),
                Leeway::Features(_) => true,
            },
        };
        space.value(up) == Value::Set || fs.arcs(Fs::ROOT).iter().all(fits)
    }

    /// The ways in which the equations of `description` are true. Its constraints may fail.
    pub fn matches(self, description: &'a Description, Position { up, down, word }: Position) -> Matches<'a> {
        let mut matches =
            Matches { matcher: self, description, word, tied: Vec::new(), branches: Vec::new(), followed: 0 };
        if self.may_match(&description.fs, up) {
            let bases =
                || [description.down].into_iter().chain(description.names.iter().map(|&(_, node)| node));
            matches.tied = description.fs.shared();
            bases().for_each(|node| matches.tied[node as usize] = true);
            let goals = (down.map(|down| Goal::Node(description.down, down)).into_iter())
                .chain([Goal::Node(Fs::ROOT, up)])
                .chain(bases().map(Goal::Place))
                .chain(description.uncertainties.iter().map(Goal::Uncertainty));
            let found =
                Match { images: vec![None; description.fs.nodes().len()], arcs: Vec::new(), added: 0 };
            matches.branches.push(Branch { found, goals: goals.rev().collect() });
        }
        matches
    }

    /// The structure that a path from `base` starts at.
    pub fn image(&self, description: &Description, found: &Match, base: Base) -> NodeId {
        found.images[description.node(base) as usize].unwrap_or(self.given.void())
    }

    /// The constraints that are false of the f-structure, whatever may be added to it.
    pub fn violated(self, description: &Description, found: &Match) -> impl Iterator<Item = &'a Schema> {
        let tests = description.tests.iter().map(move |&test| &self.grammar.tests[test as usize]);
        tests.filter(move |test| {
            let (space, bases) = (&self.given.space, |base| self.image(description, found, base));
            let ways = match self.leeway {
                Leeway::Features(sets) => {
                    ConstraintChecker::new(space, Some(&|_, attribute| !sets.contains(&attribute)))
                        .test(test, &bases)
                }
                Leeway::Nothing | Leeway::Paths => {
                    ConstraintChecker::of_whole(space, self.grammar, None).test(test, &bases)
                }
            };
            ways.most == 0
        })
    }
}

impl Iterator for Matches<'_> {
    type Item = Match;

    fn next(&mut self) -> Option<Match> {
        while let Some(mut branch) = self.branches.pop().filter(|_| self.followed < MAX_BRANCHES) {
            self.followed += 1;
            loop {
                let Some(goal) = branch.goals.pop() else { return Some(branch.found) };
                let goes_on = match goal {
                    Goal::Node(node, image) => self.node(&mut branch, node, image),
                    Goal::Arc(arc, holder) => self.arc(&mut branch, arc, holder),
                    Goal::Copy(bundle) => {
                        let nodes = self.description.fs.descendants(bundle).into_iter();
                        nodes
                            .filter(|&node| !self.tied[node as usize])
                            .for_each(|node| branch.found.images[node as usize] = None);
                        true
                    }
                    Goal::Place(base) => self.place(&mut branch, base),
                    Goal::Uncertainty(equation) => self.uncertainty(&mut branch, equation),
                };
                if !goes_on {
                    break;
                }
            }
        }
        None
    }
}

/// Each of these says whether the branch goes on.
impl<'a> Matches<'a> {
    /// Takes the first option now, and the others later.
    fn choose<T>(
        &mut self,
        branch: &mut Branch<'a>,
        mut options: impl Iterator<Item = T>,
        take: impl Fn(&mut Branch<'a>, T),
    ) -> bool {
        let (Some(first), earlier) = (options.next(), self.branches.len()) else { return false };
        for option in options {
            let mut other = branch.clone();
            take(&mut other, option);
            self.branches.push(other);
        }
        self.branches[earlier..].reverse();
        take(branch, first);
        true
    }

    /// Counts a feature that the f-structure lacks, if that is allowed.
    fn add(&self, branch: &mut Branch) -> bool {
        branch.found.added += 1;
        self.matcher.fills()
    }

    fn node(&self, branch: &mut Branch, node: NodeId, image: NodeId) -> bool {
        let (fs, given) = (&self.description.fs, self.matcher.given);
        let (there, known) = (given.space.value(image), branch.found.images[node as usize]);
        if let (Value::Form { .. }, Value::Atom(written)) = (fs.value(node), there) {
            // This is only a mention of the form, whose own place is under some PRED.
            return fs.form_as_atom(node) == Some(written);
        }
        branch.found.images[node as usize] = known.or(Some(image));
        let fits = match (fs.value(node), there, known) {
            (Value::Atom(_), ..) if given.is_blank(image) => return self.add(branch),
            (atom @ Value::Atom(_), ..) => return atom == there,

            (.., Some(known)) => {
                let is_unsaid = || given.is_blank(known) || given.is_blank(image);
                return given.is_same(known, image) || is_unsaid() && self.add(branch);
            }
            (Value::Form { frame, .. }, Value::Form { frame: wanted, word }, _) => {
                (wanted == frame || [wanted, frame].contains(&Frame::OPEN))
                    && (word == self.word || word.min(self.word) == 0)
            }
            (Value::Any, ..) => fs.arcs(node).is_empty() || !matches!(there, Value::Atom(_)),
            (value, ..) => value == there,
        };
        branch.goals.extend(fs.arcs(node).iter().rev().map(|&arc| Goal::Arc(arc, image)));
        fits
    }

    fn arc(&mut self, branch: &mut Branch<'a>, (attribute, next): (Sym, NodeId), holder: NodeId) -> bool {
        let (Matcher { grammar, given, leeway }, fs) = (self.matcher, &self.description.fs);
        let named = |name| given.arcs(holder).filter(move |arc| arc.attribute == name);
        if given.space.value(holder) == Value::Set && grammar.distributes_over_sets(attribute) {
            // Each member has a copy of a bundle of features, and the same constituent.
            let (copy, earlier) =
                ((!self.tied[next as usize]).then_some(Goal::Copy(next)), branch.goals.len());
            for member in named(Sym::MEMBER) {
                branch.goals.extend(copy.into_iter().chain([Goal::Arc((attribute, next), member.value)]));
            }
            branch.goals[earlier..].reverse();
            return true;
        }
        if attribute != Sym::MEMBER && named(attribute).next().is_none() {
            // An equation puts its function there even if that gets no value, so a frame must want it.
            let frame = given.space.get(holder, Sym::PRED).map(|form| given.space.value(form));
            let refuses = matches!(frame, Some(Value::Form { frame, .. }) if frame != Frame::OPEN && !frame.functions().contains(&attribute));
            branch.goals.push(Goal::Node(next, given.void()));
            return !(matches!(leeway, Leeway::Nothing) || refuses && grammar.is_governable(attribute));
        }
        let gives =
            self.tied[next as usize] || fs.value(next) != Value::Any || fs.get(next, Sym::PRED).is_some();
        // Control passes on a structure that something above must have given.
        let passes_on = branch.found.images[0] == Some(holder)
            && next != self.description.down
            && fs.arcs(next).is_empty()
            && fs.nodes().skip(1).any(|node| fs.arcs(node).iter().any(|&(_, value)| value == next));
        let follow = |branch: &mut Branch, arc: Arc| {
            let home = given.parents[arc.value as usize];
            let is_inherited = passes_on && home.is_some_and(|(home, _)| home < holder);
            branch.found.arcs.push((arc.number, gives && !is_inherited));
            branch.goals.push(Goal::Node(next, arc.value));
        };
        if attribute != Sym::MEMBER {
            return self.choose(branch, named(attribute), follow);
        }
        let placed = branch.found.images[next as usize].filter(|&image| !given.is_blank(image));
        let fits = |arc: &Arc| {
            placed.is_none_or(|image| given.is_same(image, arc.value) || given.is_blank(arc.value))
        };
        let mut members: Vec<_> = named(Sym::MEMBER).filter(fits).collect();
        // Two members that are described alike are likelier two than one.
        members.sort_by_key(|arc| branch.found.arcs.iter().any(|&(number, _)| number == arc.number));
        self.choose(branch, members.into_iter(), follow)
    }

    /// The nodes that one side of an equation can lead to. Its last attribute may be a set's members'.
    fn ends(&self, found: &Match, path: &Path, member: bool) -> Vec<NodeId> {
        let Matcher { grammar, given, .. } = self.matcher;
        let (route, last) = path.steps.split_at(path.steps.len().saturating_sub(1));
        let start = self.matcher.image(self.description, found, path.base);
        let mut holders = ends(&given.space, vec![start], route);
        if Step::attributes(last).into_iter().any(|attribute| grammar.distributes_over_sets(attribute)) {
            let inward = Step::Repeat(Box::new(Step::Attribute(Sym::MEMBER)));
            holders.extend(ends(&given.space, holders.clone(), &[inward]));
        }
        let values = ends(&given.space, holders, last);
        if member { ends(&given.space, values, &[Step::Attribute(Sym::MEMBER)]) } else { values }
    }

    /// Places `!` or a local name, if no plain path from `^` leads to it.
    fn place(&mut self, branch: &mut Branch<'a>, base: NodeId) -> bool {
        let (Matcher { grammar, given, .. }, description) = (self.matcher, self.description);
        if branch.found.images[base as usize].is_some() || description.fs.atom(base).is_some() {
            return true;
        }
        let is_it = |term: &Term| matches!(term, Term::Path(path) if path.steps.is_empty() && description.node(path.base) == base);
        let reached = description.uncertainties.iter().find_map(|equation| {
            let Side { path, member, .. } = sides(equation).into_iter().find(|side| is_it(side.other))?;
            branch.found.images[description.node(path.base) as usize]
                .map(|_| self.ends(&branch.found, path, member))
        });
        let is_free = description.names.is_empty()
            && description.uncertainties.is_empty()
            && description.fs.arcs(base).is_empty();
        let places = reached.unwrap_or_else(|| {
            let anywhere =
                given.structures().filter(|_| !is_free && grammar.source.formalism == Formalism::Lfg);
            anywhere.chain([given.void()]).collect()
        });
        self.choose(branch, places.into_iter(), |branch, place| branch.goals.push(Goal::Node(base, place)))
    }

    /// Matches an equation on an uncertain path, once for each value that it can speak of.
    fn uncertainty(&mut self, branch: &mut Branch<'a>, equation: &Schema) -> bool {
        let (given, sides) = (self.matcher.given, sides(equation));
        let Some(&Side { path, member, other }) = sides.first() else { return true };
        let others =
            if let Term::Path(other) = other { self.ends(&branch.found, other, false) } else { Vec::new() };
        let mut values = self.ends(&branch.found, path, member);
        values.retain(|&value| match *other {
            Term::Path(_) => others.iter().any(|&other| given.is_same(other, value)),
            Term::Atom(atom) => given.space.value(value) == Value::Atom(atom),
            Term::Form(name, _) => {
                value != given.void() && given.fs.form(value).is_some_and(|pred| pred.name == name)
            }
        });
        if values.is_empty() {
            return matches!(other, Term::Atom(_)) && self.add(branch);
        }
        let last = |side: &Side| match side.member {
            true => vec![Sym::MEMBER],
            false => Step::attributes(&side.path.steps[side.path.steps.len().saturating_sub(1)..]),
        };
        let attributes: Vec<_> = sides.iter().flat_map(last).collect();
        self.choose(branch, values.into_iter(), |branch, value| {
            let equal = others.iter().copied().filter(|&other| other != value && given.is_same(other, value));
            let arcs = equal.chain([value]).flat_map(|node| given.incoming(node));
            for arc in arcs.filter(|arc| attributes.contains(&arc.attribute)) {
                branch.found.arcs.push((arc.number, true));
                // The equation makes the set that it adds a member to.
                let to_set = given.incoming(arc.holder).iter().filter(|_| arc.attribute == Sym::MEMBER);
                branch.found.arcs.extend(to_set.map(|arc| (arc.number, false)));
            }
            let name = given.arcs(value).filter(|_| matches!(other, Term::Form(..)));
            branch.found.arcs.extend(name.map(|arc| (arc.number, true)));
        })
    }
}

/// A path of an equation, and the term that it is equated with.
#[derive(Clone, Copy)]
struct Side<'a> {
    path: &'a Path,
    /// Whether the path leads to a set whose member is meant.
    member: bool,
    other: &'a Term,
}

fn sides(equation: &Schema) -> Vec<Side<'_>> {
    let both = match equation {
        Schema::Define(left, right) => vec![(left, false, right), (right, false, left)],
        Schema::Member(element, set) => vec![(set, true, element)],
        _ => Vec::new(),
    };
    let sides = both.into_iter().filter_map(|(term, member, other)| match term {
        Term::Path(path) => Some(Side { path, member, other }),
        _ => None,
    });
    sides.collect()
}
