//! Restriction: cutting an f-structure down to the part that the rest of the sentence can still see.
//!
//! Say that the VP "likes old films" has just been built, in a grammar whose verbs agree with their
//! subjects, and in which nothing above the VP speaks of the inside of an object or of an adjunct:
//!
//! ```text
//! before   [PRED 'like<SUBJ,OBJ>', TENSE pres, SUBJ [NUM sg],
//!           OBJ [PRED 'film', NUM pl, ADJUNCT {[PRED 'old']}]]
//! after    [PRED 'like<SUBJ,OBJ>', TENSE pres, SUBJ [NUM sg], OBJ [PRED '…']]
//! ```
//!
//! 1. Mark how open each node still is. The VP's own structure is *open*: it will merge with the clause's.
//!    So is SUBJ, which has no PRED yet. OBJ is *held*: it has its PRED, so no other phrase can merge with
//!    it, and only what some schema reads or writes through `(^ OBJ …)` matters. The adjunct is *closed*.
//! 2. Check the constraints and frames. `(^ TENSE)=c past` would fail here. `(^ SUBJ CASE)=c nom` is not
//!    decided yet, and stays pending. 'film' can gain no function, so its frame is checked for good.
//! 3. Cut away what is closed. Of the object, there remains that it is there and has a PRED.
//!
//! Every way to attach adjuncts inside the object now gives the same result, so they are all one edge.
//!
//! This only filters: each parse is solved again in full. Where a verdict has to wait for that,
//! the chart is no longer `exact`, and its forest may hold derivations that fail.

use super::latent::{close_conjuncts, is_latent, vacancies};
use crate::fs::{Frame, Fs, NodeId, Sym, Value, Workspace};
use crate::grammar::{Base, Class, Compiled, TestId};
use crate::solve::{ConstraintChecker, Standing, Ways};

/// A test with the nodes that are its `^` and `!`.
pub type Pending = (TestId, [NodeId; 2]);

/// What is wrong with a step that did not fail.
#[derive(Clone, Copy, Default)]
pub struct Verdict {
    /// The tests that were violated, where that is allowed.
    pub broken: u8,
    /// The structures that were closed without a function that only a distant word can give them.
    pub lacking: u8,
    /// The open frames that were closed in a way that the lexicon does not have for their predicate.
    pub novel: u8,
    /// The undecided tests that will fail if nothing more comes, where those are counted.
    pub unmet: u8,
}

#[derive(Clone, Copy)]
enum Openness<'g> {
    Unseen,
    /// Out of reach, except to an uncertain path.
    Closed(Option<&'g Class>),
    /// Has a PRED, and is reached only through attributes of this class.
    Held(&'g Class),
    /// May merge with a constituent's f-structure.
    Open,
}

pub struct Restrictor<'g> {
    grammar: &'g Compiled,
    relaxed: bool,
    /// Whether tests are checked as if uncertain paths added nothing, which is nearly always so.
    ignores_uncertainty: bool,
    pub exact: bool,
    pub counts_unmet: bool,
    /// Holds the structure to be cut down.
    pub space: Workspace,
    root: NodeId,
    pending: Vec<Pending>,
    openness: Vec<Openness<'g>>,
    /// Arcs that a pending test has yet to read.
    pinned: Vec<(NodeId, Sym)>,
}

impl<'g> Restrictor<'g> {
    pub fn new(grammar: &'g Compiled, relaxed: bool, ignores_uncertainty: bool) -> Self {
        Self {
            grammar,
            relaxed,
            ignores_uncertainty,
            exact: !grammar.far_reaching && !grammar.is_deep,
            counts_unmet: false,
            root: 0,
            space: Workspace::default(),
            pending: Vec::new(),
            openness: Vec::new(),
            pinned: Vec::new(),
        }
    }

    fn has_pred(&self, node: NodeId) -> bool {
        self.space.get(node, Sym::PRED).is_some_and(|form| self.space.value(form) != Value::Any)
    }

    /// Whether the signature holds the arc. `Held` semantic forms keep their name only if it is read.
    fn keeps(&self, node: NodeId, attribute: Sym) -> bool {
        let visible = match self.openness[node as usize] {
            Openness::Unseen | Openness::Closed(_) => false,
            Openness::Open => attribute != Sym::MEMBER && !self.grammar.visibility.inert.contains(&attribute),
            Openness::Held(class) => {
                attribute == Sym::PRED
                    || attribute != Sym::MEMBER
                        && (class.written.contains(&attribute) || class.read.contains(&attribute))
                    || class.gains_functions && self.grammar.is_governable(attribute)
            }
        };
        visible || self.pinned.contains(&(node, attribute))
    }

    fn mark(&mut self, node: NodeId, reached: Openness<'g>) {
        use Openness::{Closed, Held, Open, Unseen};
        self.openness[node as usize] = match (self.openness[node as usize], reached) {
            (Open, _) | (Held(_) | Closed(_), Closed(_)) => return,
            (Held(old), Held(new)) if std::ptr::eq(old, new) => return,
            (Held(_), _) => Open,
            (Unseen | Closed(_), _) => reached,
        };
        let visibility = &self.grammar.visibility;
        let mut cursor = self.space.cursor(node);
        while let Some((attribute, to)) = self.space.next_arc(&mut cursor) {
            let class = visibility.class(attribute);
            let next = match self.space.value(to) {
                Value::Atom(_) => continue,
                // The members of a set are in the set's class.
                _ if attribute == Sym::MEMBER => Closed(self.class_of(node)),
                _ if !self.keeps(node, attribute) => Closed(Some(class)),
                Value::Form { .. } => match self.openness[node as usize] {
                    Held(outer) if !outer.read.contains(&Sym::PRED) => Closed(None),
                    _ => Open,
                },
                Value::Set if !class.wide && self.space.arcs(to).all(|arc| arc.0 == Sym::MEMBER) => {
                    Held(class)
                }
                _ if class.wide || !self.has_pred(to) => Open,
                _ => Held(class),
            };
            self.mark(to, next);
        }
    }

    fn class_of(&self, node: NodeId) -> Option<&'g Class> {
        match self.openness[node as usize] {
            Openness::Closed(class) => class,
            Openness::Held(class) => Some(class),
            Openness::Open | Openness::Unseen => None,
        }
    }

    fn is_latent(&self, node: NodeId, attribute: Sym) -> bool {
        let Self { grammar, space, root, .. } = self;
        let may_fill = |(holder, function)| {
            is_latent(grammar, space, *root, holder, function)
                || grammar.visibility.is_uncertain(self.class_of(holder), function)
        };
        grammar.is_deep
            && (is_latent(grammar, space, *root, node, attribute) || vacancies(space, node).any(may_fill))
    }

    fn may_gain(&self, node: NodeId, attribute: Sym, by_uncertainty: bool) -> bool {
        let visibility = &self.grammar.visibility;
        let tracked = match (self.space.value(node), self.openness[node as usize]) {
            (Value::Atom(_) | Value::Form { .. }, _) => return false,
            _ if self.grammar.far_reaching || self.is_latent(node, attribute) => true,
            (_, Openness::Open) => visibility.late.contains(&attribute) || !self.has_pred(node),
            (_, Openness::Held(class)) => class.written.contains(&attribute),
            (_, Openness::Closed(_)) => false,
            // Not linked to the mother yet: an uncertain path will put it somewhere.
            (_, Openness::Unseen) => by_uncertainty && visibility.is_uncertain_somewhere(attribute),
        };
        tracked || by_uncertainty && visibility.is_uncertain(self.class_of(node), attribute)
    }

    /// `last` says that the structure is the whole sentence's, to which nothing more will come.
    pub fn settle(
        &mut self,
        root: NodeId,
        tests: impl Iterator<Item = Pending>,
        last: bool,
    ) -> Option<((Fs, Vec<Pending>), Verdict)> {
        let (root, openness) =
            (self.space.find(root), if last { Openness::Closed(None) } else { Openness::Open });
        self.root = root;
        if self.grammar.is_deep && !close_conjuncts(self.grammar, &mut self.space, root) {
            return None;
        }
        self.pending.clear();
        self.pending.extend(tests);
        self.pinned.clear();
        self.openness.clear();
        self.openness.resize(self.space.nodes().len(), Openness::Unseen);
        self.mark(root, openness);
        let (broken, [lacking, novel]) = (self.check_tests()?, self.check_frames()?);
        let unmet = if self.counts_unmet { self.unmet() } else { 0 };
        let mut space = std::mem::take(&mut self.space);
        let fs = space.extract_part(&[root], |node, attribute| self.keeps(node, attribute));
        self.space = space;
        let copies =
            |nodes: [NodeId; 2]| Some([self.space.copy_of(nodes[0])?, self.space.copy_of(nodes[1])?]);
        let mut pending: Vec<_> =
            self.pending.iter().filter_map(|&(test, nodes)| Some((test, copies(nodes)?))).collect();
        self.exact &= pending.len() == self.pending.len();
        pending.sort_unstable();
        pending.dedup();
        Some(((fs, pending), Verdict { broken, lacking, novel, unmet }))
    }

    fn unmet(&self) -> u8 {
        let checker = ConstraintChecker::new(&self.space, None);
        let fails = |&&(test, nodes): &&Pending| {
            let bases = |base| nodes[usize::from(base == Base::Down)];
            checker.test(&self.grammar.tests[test as usize], &bases).most == 0
        };
        u8::try_from(self.pending.iter().filter(fails).count()).unwrap_or(u8::MAX)
    }

    /// Leaves the undecided tests pending, and counts the false ones if those are allowed.
    fn check_tests(&mut self) -> Option<u8> {
        let mut pending = std::mem::take(&mut self.pending);
        let (mut broken, mut exact, mut pinned) = (0_u8, true, std::mem::take(&mut self.pinned));
        let outlook = |node, attribute| self.may_gain(node, attribute, !self.ignores_uncertainty);
        let checker = ConstraintChecker::new(&self.space, Some(&outlook));
        pending.retain_mut(|(test, nodes)| {
            let (reads, test) = (&self.grammar.reads[*test as usize], &self.grammar.tests[*test as usize]);
            let bases = |base| nodes[usize::from(base == Base::Down)];
            let Ways { least, most } = checker.test(test, &bases);
            broken = broken.saturating_add(u8::from(most == 0));
            if least > 0 || most == 0 {
                exact &= most <= 1;
                return false;
            }
            let Some(reads) = reads else {
                exact = false;
                return false;
            };
            for (base, attributes) in reads {
                let mut node = Some(self.space.find(bases(*base)));
                for &attribute in attributes {
                    pinned.extend(node.map(|node| (node, attribute)));
                    node = node.and_then(|node| self.space.get(node, attribute));
                }
            }
            // A node that the test does not use must not keep it from being packed.
            let uses = |base| reads.iter().any(|path| path.0 == base);
            *nodes = [nodes[usize::from(!uses(Base::Up))], nodes[usize::from(uses(Base::Down))]];
            true
        });
        (self.pending, self.pinned) = (pending, pinned);
        self.exact &= exact;
        (self.relaxed || broken == 0).then_some(broken)
    }

    /// Checks each frame, and forgets those that no later function can reach. Counts those that are
    /// lacking and those that are novel.
    fn check_frames(&mut self) -> Option<[u8; 2]> {
        let (mut lacking, mut novel) = (0_u8, 0_u8);
        // Optimality marks rank alone.
        let charged = !self.grammar.far_reaching && self.grammar.source.optimality.ranks.is_empty();
        for node in self.space.nodes() {
            if self.space.find(node) != node || !matches!(self.space.value(node), Value::Any) {
                continue;
            }
            let outlook = |node, attribute| self.may_gain(node, attribute, true);
            let checker = ConstraintChecker::new(&self.space, Some(&outlook));
            let standing = checker.frame(self.grammar, node).ok()?;
            let tracked = match self.openness[node as usize] {
                Openness::Open => true,
                Openness::Held(class) => class.gains_functions,
                Openness::Closed(_) | Openness::Unseen => false,
            };
            if !tracked {
                self.exact &= standing == Standing::Satisfied;
                lacking = lacking.saturating_add(u8::from(standing == Standing::Lacking && charged));
                let form = self.space.get(node, Sym::PRED);
                if let Some(form) = form.filter(|&form| self.space.value(form) != Value::Any) {
                    let open = matches!(self.space.value(form), Value::Form { frame: Frame::OPEN, .. });
                    let functions = || {
                        self.space
                            .arcs(node)
                            .map(|arc| arc.0)
                            .filter(|&function| self.grammar.is_governable(function))
                    };
                    let listed = !open
                        || self.is_latent(node, crate::treebank::deep::names().subj)
                        || self
                            .space
                            .pred_name(node)
                            .is_none_or(|name| self.grammar.lexicon.lists_frame(name, functions()));
                    novel = novel.saturating_add(u8::from(!listed));
                    self.space.set_value(form, Value::Form { frame: Frame::CHECKED, word: 0 });
                }
            }
        }
        Some([lacking, novel])
    }
}
