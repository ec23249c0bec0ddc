//! Signatures: what the chart keeps of an edge's feature structure. Equal ones are stored once, and
//! each step between them is unified once.
//!
//! For an LFG that is the part that the rest of the sentence can still see (`restrict`). For a grammar
//! without tests it is the whole structure, and for an active edge the local names that are still needed.

use ahash::AHashMap;

use super::restrict::{Pending, Restrictor, Verdict};
use super::settings::Stats;
use crate::fs::{Fs, Input, NodeId, Store, Sym, Target, Unifier, Value};
use crate::grammar::{Base, Compiled, Description, Formalism, SlotId, TestId};

pub type SignatureId = u32;

/// The signature that says nothing.
pub const BLANK: SignatureId = 0;

/// How much of the schemata is evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Depth {
    Nothing,
    /// The equations on the atoms that the quick check looks at.
    Shallow,
    Full,
}

/// The mother so far, one or two daughters with their slots, and whether that completes the rule.
pub type Move = (Option<SignatureId>, [Option<(SlotId, SignatureId)>; 2], bool);

/// The length of code up to which writing it is paid for by the step that does so.
const ORDINARY_SIZE: usize = 512;
/// How much code may be stored for one step.
const STORED_PER_STEP: usize = 4;

pub type Outcome = (SignatureId, Verdict);

struct Signature {
    root: Target,
    /// The values of the rule's local names.
    names: Vec<(Sym, Target)>,
    pending: Vec<(TestId, [Target; 2])>,
    lemma: Option<Sym>,
    /// For the quick check.
    mask: u128,
}

pub struct Signatures<'g> {
    grammar: &'g Compiled,
    depth: Depth,
    filtered: bool,
    pub restrictor: Restrictor<'g>,
    pub stats: Stats,
    /// The steps spent on codes. Signatures share nodes, but not their codes.
    encoding: u64,
    store: Store,
    list: Vec<Signature>,
    restricted: AHashMap<(Fs, Vec<Pending>), SignatureId>,
    whole: AHashMap<Vec<u32>, SignatureId>,
    moves: AHashMap<Move, Option<Outcome>>,
    /// Where the nodes of each annotation that has been used are in the store.
    annotations: AHashMap<u32, Vec<Target>>,
    /// The step at hand: its equations, its structures, its tests and its local names.
    pairs: Vec<[Input; 2]>,
    places: Vec<Input>,
    /// One for each two of `places`. It is absent for a daughter that is there only to have its frames checked.
    tests: Vec<Option<TestId>>,
    names: Vec<(Sym, Input)>,
    nodes: Vec<NodeId>,
    code: Vec<u32>,
}

impl<'g> Signatures<'g> {
    pub fn new(
        grammar: &'g Compiled,
        restrictor: Restrictor<'g>,
        unifier: Unifier,
        depth: Depth,
        filtered: bool,
    ) -> Self {
        let mut store = Store::new(unifier, None);
        let blank = Signature {
            root: store.make(Value::Any, []),
            names: Vec::new(),
            pending: Vec::new(),
            lemma: None,
            mask: 0,
        };
        Self {
            grammar,
            depth,
            filtered,
            restrictor,
            stats: Stats::default(),
            encoding: 0,
            store,
            list: vec![blank],
            restricted: AHashMap::new(),
            whole: AHashMap::new(),
            moves: AHashMap::new(),
            annotations: AHashMap::new(),
            pairs: Vec::new(),
            places: Vec::new(),
            tests: Vec::new(),
            names: Vec::new(),
            nodes: Vec::new(),
            code: Vec::new(),
        }
    }

    /// For a search that relaxes and filters nothing. It may take uncertain paths to add nothing.
    pub fn plain(grammar: &'g Compiled, depth: Depth, ignores_uncertainty: bool) -> Self {
        Self::new(
            grammar,
            Restrictor::new(grammar, false, ignores_uncertainty),
            Unifier::Sharing,
            depth,
            false,
        )
    }

    /// What has been built so far, in steps. Counting it against the limit bounds memory as well as time.
    pub fn work(&self) -> i64 {
        (self.stats.nodes + self.encoding) as i64
    }

    /// The name of the signature's PRED.
    pub fn lemma(&self, signature: SignatureId) -> Option<Sym> {
        self.list[signature as usize].lemma
    }

    pub fn mask(&self, signature: SignatureId) -> u128 {
        self.list[signature as usize].mask
    }

    fn restricts(&self) -> bool {
        self.depth == Depth::Full && self.grammar.source.formalism == Formalism::Lfg
    }

    pub fn word(&mut self, description: &Description) -> Option<Outcome> {
        if self.depth == Depth::Nothing {
            return Some((BLANK, Verdict::default()));
        }
        self.start();
        let targets = self.store.add(&description.fs);
        self.describe(0, description, &targets, &[]);
        self.conclude((0, targets[0]), &[], false)
    }

    pub fn combine(&mut self, (mother, daughters, complete): Move) -> Option<Outcome> {
        let grammar = self.grammar;
        let description = |slot: SlotId| &grammar.annotation(&grammar.automaton[slot]).description;
        match daughters {
            _ if self.depth == Depth::Nothing => return Some((BLANK, Verdict::default())),
            // A bare `^=!` on an only daughter changes nothing, and is the commonest step of all.
            [None, Some((slot, signature))] if mother.is_none() && description(slot).is_empty() => {
                return Some((signature, Verdict::default()));
            }
            _ => {}
        }
        // Slots that share an annotation and carry no names make the same step.
        let key = |(slot, signature): (SlotId, SignatureId)| (grammar.automaton[slot].twin, signature);
        let key = (mother, daughters.map(|daughter| daughter.map(key)), complete);
        if let Some(&known) = self.moves.get(&key) {
            return known;
        }
        self.start();
        let (mut root, mut carried) = (mother.map(|signature| self.enter(0, signature)), &[][..]);
        for ((slot, signature), input) in daughters.into_iter().flatten().zip([1, 3]) {
            let (description, slot) = (description(slot), &grammar.automaton[slot]);
            let targets =
                self.annotations.remove(&slot.annotation).unwrap_or_else(|| self.store.add(&description.fs));
            let daughter = self.enter(input + 1, signature);
            self.pairs.push([daughter, (input, targets[description.down as usize])]);
            self.pairs.extend(root.map(|root| [root, (input, targets[0])]));
            root = root.or(Some((input, targets[0])));
            self.describe(input, description, &targets, &slot.shared);
            self.annotations.insert(slot.annotation, targets);
            carried = if complete { &[] } else { &slot.carried };
        }
        let outcome = root.and_then(|root| self.conclude(root, carried, false));
        self.moves.insert(key, outcome);
        outcome
    }

    /// Checks a signature as the whole sentence's, to which nothing more will come.
    pub fn finish(&mut self, signature: SignatureId) -> Option<Outcome> {
        self.start();
        let (root, start) = (self.enter(0, signature), self.store.add(&self.grammar.start.fs)[0]);
        self.pairs.push([root, (1, start)]);
        self.conclude(root, &[], true)
    }

    fn start(&mut self) {
        self.pairs.clear();
        self.places.clear();
        self.tests.clear();
        self.names.clear();
    }

    /// Takes a signature as one input of the step, and returns its root.
    fn enter(&mut self, input: u8, signature: SignatureId) -> Input {
        let signature = &self.list[signature as usize];
        self.names.extend(signature.names.iter().map(|&(name, target)| (name, (input, target))));
        for &(test, targets) in &signature.pending {
            self.tests.push(Some(test));
            self.places.extend(targets.map(|target| (input, target)));
        }
        (input, signature.root)
    }

    /// Takes the tests of a description, and ties the names that it shares with its sisters.
    fn describe(&mut self, input: u8, description: &Description, targets: &[Target], shared: &[Sym]) {
        let place = |node: NodeId| (input, targets[node as usize]);
        for &(name, node) in description.names.iter().filter(|name| shared.contains(&name.0)) {
            match self.names.iter().find(|known| known.0 == name) {
                Some(known) => self.pairs.push([known.1, place(node)]),
                None => self.names.push((name, place(node))),
            }
        }
        if !self.restricts() {
            return;
        }
        self.restrictor.exact &= description.uncertainties.is_empty() && shared.is_empty();
        let named = |test: TestId| {
            description
                .names
                .iter()
                .any(|name| self.grammar.tests[test as usize].mentions(Base::Name(name.0)))
        };
        self.restrictor.exact &= !description.tests.iter().any(|&test| named(test));
        // A daughter that is not linked to its mother must still have its frames checked.
        for test in description
            .tests
            .iter()
            .copied()
            .filter(|&test| !named(test))
            .map(Some)
            .chain((description.down != Fs::ROOT).then_some(None))
        {
            self.tests.push(test);
            self.places.extend([Fs::ROOT, description.down].map(place));
        }
    }

    fn conclude(&mut self, root: Input, carried: &[Sym], last: bool) -> Option<Outcome> {
        let (made, counted) = (self.store.made, u64::from(!self.pairs.is_empty()));
        let unified = self.store.unify(&self.pairs);
        let outcome = match unified {
            true if self.restricts() => self.restrict(root, last),
            true => Some((self.keep(root, carried), Verdict::default())),
            false => None,
        };
        self.stats.unifications += counted;
        self.stats.successes += counted * u64::from(unified);
        self.stats.nodes += self.store.made - made;
        outcome
    }

    fn restrict(&mut self, root: Input, last: bool) -> Option<Outcome> {
        self.places.push(root);
        self.store.spill(&self.places, &mut self.restrictor.space, &mut self.nodes);
        let tests = self
            .tests
            .iter()
            .zip(self.nodes.as_chunks().0)
            .filter_map(|(&test, &nodes)| Some((test?, nodes)));
        let root = self.nodes[self.nodes.len() - 1];
        let (key, verdict) = self.restrictor.settle(root, tests, last)?;
        if let Some(&known) = self.restricted.get(&key) {
            return Some((known, verdict));
        }
        let targets = self.store.add(&key.0);
        let pending =
            key.1.iter().map(|&(test, nodes)| (test, nodes.map(|node| targets[node as usize]))).collect();
        let id = self.push(Signature {
            root: targets[0],
            names: Vec::new(),
            pending,
            lemma: key.0.pred(Fs::ROOT).map(|pred| pred.name),
            mask: 0,
        });
        self.restricted.insert(key, id);
        Some((id, verdict))
    }

    /// Stores the mother and the names that are carried on, whole or just their atoms.
    fn keep(&mut self, root: Input, carried: &[Sym]) -> SignatureId {
        let mut root = self.store.result(root);
        let mut names: Vec<_> = self
            .names
            .iter()
            .filter(|name| carried.contains(&name.0))
            .map(|&(name, input)| (name, self.store.result(input)))
            .collect();
        if self.depth == Depth::Shallow {
            let checked =
                |arc: &&(Sym, Target)| arc.1.atom().is_some() && self.grammar.filters().checks(arc.0);
            let atoms: Vec<_> = self.store.arcs(root).iter().filter(checked).copied().collect();
            root = self.store.make(Value::Any, atoms);
            names.retain(|name| name.1.atom().is_some());
        }
        names.sort_unstable_by_key(|name| name.0.number());
        let all = if names.is_empty() {
            root
        } else {
            self.store.make(Value::Set, names.iter().copied().chain([(Sym::EMPTY, root)]))
        };
        self.store.encode(all, &mut self.code);
        self.encoding += self.code.len().saturating_sub(ORDINARY_SIZE) as u64;
        if let Some(&known) = self.whole.get(&self.code) {
            return known;
        }
        let id = self.push(Signature { root, names, pending: Vec::new(), lemma: None, mask: 0 });
        self.encoding += (self.code.len() / STORED_PER_STEP) as u64;
        self.whole.insert(self.code.clone(), id);
        id
    }

    fn push(&mut self, signature: Signature) -> SignatureId {
        let mask = if self.filtered { self.grammar.filters().mask(&self.store, signature.root) } else { 0 };
        self.list.push(Signature { mask, ..signature });
        self.list.len() as SignatureId - 1
    }
}
