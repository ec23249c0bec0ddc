//! Right-hand sides as one automaton without empty moves (Glushkov's construction), and the tables
//! that find the rules for a daughter or a pair of daughters.

use ahash::AHashMap;

use super::Body;
use crate::fs::Sym;

pub type SlotId = u32;

/// A daughter of a rule, with one alternative of its schemata.
#[derive(Clone, Debug)]
pub struct Slot {
    pub rule: u32,
    pub category: Sym,
    /// An index into the compiled grammar's annotations.
    pub annotation: u32,
    /// The only predicate that can fill the slot, if its schemata name one.
    pub lemma: Option<Sym>,
    /// The first slot of the same daughter. Active edges that have reached it are interchangeable.
    pub state: SlotId,
    /// The local names that it has in common with other daughters, and those that later ones need.
    pub shared: Vec<Sym>,
    pub carried: Vec<Sym>,
    /// The first slot that does just the same to a signature.
    pub twin: SlotId,
    /// The slots that may come next.
    pub follow: Vec<SlotId>,
    /// Whether the rule may start here.
    pub first: bool,
    /// Whether the rule may end here.
    pub last: bool,
}

/// A daughter's category and its predicate. Where that is not known, any predicate will do.
type Key = (Sym, Option<Option<Sym>>);

/// The rules for some categories: those that name no predicate, and those that do.
#[derive(Default)]
struct Entries<T, const N: usize> {
    general: Vec<T>,
    named: Vec<T>,
    by_name: AHashMap<[Option<Sym>; N], Vec<T>>,
}

impl<T: Copy, const N: usize> Entries<T, N> {
    fn add(&mut self, lemmas: [Option<Sym>; N], item: T) {
        if lemmas == [None; N] {
            return self.general.push(item);
        }
        self.named.push(item);
        self.by_name.entry(lemmas).or_default().push(item);
    }

    fn get(&self, lemmas: [Option<Option<Sym>>; N]) -> impl Iterator<Item = T> + '_ {
        let unknown = lemmas.contains(&None);
        // Each subset of the predicates that are there.
        let subsets = (1..1_usize << N).filter(move |subset| {
            !unknown
                && !self.named.is_empty()
                && (0..N).all(|n| subset >> n & 1 == 0 || lemmas[n] != Some(None))
        });
        let named = subsets.filter_map(move |subset| {
            self.by_name.get(&std::array::from_fn(|n| lemmas[n].flatten().filter(|_| subset >> n & 1 == 1)))
        });
        [&self.general].into_iter().chain(unknown.then_some(&self.named)).chain(named).flatten().copied()
    }
}

/// The rules for a daughter or for two. Those that name a predicate are also filed under it.
#[derive(Default)]
pub struct Openings {
    first: AHashMap<Sym, Entries<SlotId, 1>>,
    binary: AHashMap<[Sym; 2], Entries<[SlotId; 2], 2>>,
}

#[derive(Default)]
pub struct Automaton {
    pub slots: Vec<Slot>,
}

/// The slots at the two ends of a part of a right-hand side.
struct Ends {
    first: Vec<SlotId>,
    last: Vec<SlotId>,
    nullable: bool,
}

impl Automaton {
    /// Adds a rule. `annotations` yields the alternatives of each of its daughters in turn.
    pub fn add(&mut self, rule: u32, body: &Body, annotations: &mut impl Iterator<Item = Vec<u32>>) {
        let start = self.slots.len();
        let ends = self.build(rule, body, annotations);
        ends.first.into_iter().for_each(|slot| self.slots[slot as usize].first = true);
        ends.last.into_iter().for_each(|slot| self.slots[slot as usize].last = true);
        if !body.is_plain() {
            super::determinize::determinize(&mut self.slots, start);
        }
    }

    fn build(&mut self, rule: u32, body: &Body, annotations: &mut impl Iterator<Item = Vec<u32>>) -> Ends {
        let mut whole = Ends { first: Vec::new(), last: Vec::new(), nullable: false };
        match body {
            &Body::Daughter(category, _) => {
                let state = self.slots.len() as SlotId;
                for annotation in annotations.next().unwrap_or_default() {
                    let (first, last, lemma, follow) = (false, false, None, Vec::new());
                    self.slots.push(Slot {
                        rule,
                        category,
                        annotation,
                        lemma,
                        state,
                        follow,
                        first,
                        last,
                        shared: Vec::new(),
                        carried: Vec::new(),
                        twin: 0,
                    });
                }
                whole.first = (state..self.slots.len() as SlotId).collect();
                whole.last = whole.first.clone();
            }
            Body::Sequence(parts) => {
                whole.nullable = true;
                for part in parts {
                    let next = self.build(rule, part, annotations);
                    self.link(&whole.last, &next.first);
                    if whole.nullable {
                        whole.first.extend(&next.first);
                    }
                    if !next.nullable {
                        whole.last.clear();
                    }
                    whole.last.extend(next.last);
                    whole.nullable &= next.nullable;
                }
            }
            Body::Choice(options) => {
                for option in options {
                    let next = self.build(rule, option, annotations);
                    whole.first.extend(next.first);
                    whole.last.extend(next.last);
                    whole.nullable |= next.nullable;
                }
            }
            Body::Optional(part) => whole = Ends { nullable: true, ..self.build(rule, part, annotations) },
            Body::Repeat(part) => {
                whole = self.build(rule, part, annotations);
                self.link(&whole.last, &whole.first);
            }
        }
        whole
    }

    fn link(&mut self, from: &[SlotId], to: &[SlotId]) {
        for &slot in from {
            let follow = &mut self.slots[slot as usize].follow;
            follow.extend(to);
            follow.sort_unstable();
            follow.dedup();
        }
    }

    /// Works out which local names each slot shares and carries. `names` has those of an annotation.
    pub fn scope(&mut self, names: impl Fn(u32) -> Vec<Sym>) {
        for rule in self.slots.chunk_by_mut(|a, b| a.rule == b.rule) {
            let uses: Vec<_> = rule
                .iter()
                .flat_map(|slot| names(slot.annotation).into_iter().map(|name| (slot.state, name)))
                .collect();
            for slot in rule {
                let elsewhere = |name: &Sym, later: bool| {
                    uses.iter().any(|&(state, used)| {
                        used == *name && state != slot.state && (state > slot.state) == later
                    })
                };
                slot.shared = names(slot.annotation)
                    .into_iter()
                    .filter(|name| elsewhere(name, false) || elsewhere(name, true))
                    .collect();
                slot.carried = uses
                    .iter()
                    .filter(|(state, name)| *state <= slot.state && elsewhere(name, true))
                    .map(|&(_, name)| name)
                    .collect();
                slot.carried.sort_unstable();
                slot.carried.dedup();
            }
        }
        let mut twins = AHashMap::new();
        for (id, slot) in (0..).zip(&mut self.slots) {
            slot.twin =
                *twins.entry((slot.annotation, slot.shared.clone(), slot.carried.clone())).or_insert(id);
        }
    }

    /// The rules, by number, that have a way from start to end through slots that pass.
    pub fn rules_through(&self, passes: impl Fn(&Slot) -> bool) -> Vec<u32> {
        let mut reached: Vec<bool> = self.slots.iter().map(|slot| slot.first && passes(slot)).collect();
        let mut stack: Vec<usize> = (0..reached.len()).filter(|&slot| reached[slot]).collect();
        let mut rules = Vec::new();
        while let Some(slot) = stack.pop().map(|slot| &self.slots[slot]) {
            rules.extend(slot.last.then_some(slot.rule));
            for next in slot.follow.iter().map(|&next| next as usize) {
                if !reached[next] && passes(&self.slots[next]) {
                    reached[next] = true;
                    stack.push(next);
                }
            }
        }
        rules
    }
}

impl Openings {
    /// The tables for the rules that are `wanted`, once the slots have their lemmas. With `in_pairs`, a
    /// rule of several daughters is found by its first two, and else by its first.
    pub fn new(automaton: &Automaton, in_pairs: bool, wanted: impl Fn(&Slot) -> bool) -> Self {
        let mut this = Self::default();
        for (id, slot) in (0..).zip(&automaton.slots).filter(|(_, slot)| slot.first && wanted(slot)) {
            if slot.last || !in_pairs {
                this.first.entry(slot.category).or_default().add([slot.lemma], id);
            }
            for &second in slot.follow.iter().filter(|_| in_pairs) {
                let next = &automaton[second];
                this.binary
                    .entry([slot.category, next.category])
                    .or_default()
                    .add([slot.lemma, next.lemma], [id, second]);
            }
        }
        this
    }

    /// The slots that start a rule with this daughter.
    pub fn first(&self, (category, lemma): Key) -> impl Iterator<Item = SlotId> + '_ {
        self.first.get(&category).into_iter().flat_map(move |entries| entries.get([lemma]))
    }

    /// The pairs of slots that start a rule with these two daughters.
    pub fn binary(&self, left: Key, right: Key) -> impl Iterator<Item = [SlotId; 2]> + '_ {
        self.binary
            .get(&[left.0, right.0])
            .into_iter()
            .flat_map(move |entries| entries.get([left.1, right.1]))
    }
}

impl std::ops::Index<SlotId> for Automaton {
    type Output = Slot;

    fn index(&self, slot: SlotId) -> &Slot {
        &self.slots[slot as usize]
    }
}
