//! Shuffle, intersection and difference of right-hand sides, as finite automata over annotated daughters.
//!
//! 1. Make each operand a deterministic automaton.
//! 2. Run two side by side, and merge the states of the result that have the same future.
//! 3. Take out its states one by one, until a regular expression is left.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;

use crate::fs::Sym;
use crate::grammar::{Body, Schema};

/// The most states of an automaton, and the most daughters of the expression that it gives.
const MAX_STATES: usize = 2000;
pub const MAX_DAUGHTERS: usize = 50_000;
/// How deep that expression may nest.
const MAX_DEPTH: usize = 200;

/// An annotated daughter, by its number.
type Letter = usize;

#[derive(Clone, Copy)]
pub enum Operator {
    Shuffle,
    /// Daughters of one category match, and their schemata add up.
    Intersection,
    /// A daughter is taken away by one of its category that has no schemata beyond its own.
    Difference,
}

/// `first`, combined with each of `others` in turn. Absent if the result is too large.
pub fn combine(first: &Body, others: &[(Operator, Body)]) -> Option<Body> {
    let mut alphabet = Alphabet::default();
    let mut result = alphabet.automaton(first)?;
    for (operator, body) in others {
        let other = alphabet.automaton(body)?;
        result = match operator {
            Operator::Shuffle => shuffle(&result, &other),
            Operator::Intersection => alphabet.intersection(&result, &other),
            Operator::Difference => alphabet.difference(&result, &other),
        }?;
    }
    alphabet.body(&result)
}

/// `body` with any number of `ignored` before, between and after its daughters.
pub fn ignore(body: &Body, ignored: Body) -> Body {
    let gap = Body::Optional(Box::new(Body::Repeat(Box::new(ignored))));
    let spaced = body.map(&mut |category, schemata| {
        let daughter = Body::Daughter(category, schemata.to_vec());
        if category == Sym::EMPTY { daughter } else { Body::Sequence(vec![daughter, gap.clone()]) }
    });
    Body::Sequence(vec![gap, spaced])
}

/// It starts in state 0.
struct Automaton(Vec<State>);

struct State {
    moves: Vec<(Letter, usize)>,
    accepts: bool,
}

impl Automaton {
    /// The subset construction. `visit` gives a state's moves, and whether it accepts.
    fn explore<S: Clone + Ord>(
        start: S,
        mut visit: impl FnMut(&S) -> (Vec<(Letter, S)>, bool),
    ) -> Option<Self> {
        let (mut subsets, mut states) = (vec![BTreeSet::from([start])], Vec::new());
        let mut numbers = BTreeMap::from([(subsets[0].clone(), 0)]);
        while let Some(subset) = subsets.get(states.len()) {
            let (mut targets, mut accepts) = (BTreeMap::<_, BTreeSet<_>>::new(), false);
            for (moves, is_final) in subset.iter().map(&mut visit) {
                accepts |= is_final;
                moves.into_iter().for_each(|(letter, to)| targets.entry(letter).or_default().extend([to]));
            }
            let number = |(letter, target): (Letter, BTreeSet<S>)| {
                let new = |target: &BTreeSet<S>| {
                    subsets.push(target.clone());
                    subsets.len() - 1
                };
                (letter, *numbers.entry(target).or_insert_with_key(new))
            };
            states.push(State { moves: targets.into_iter().map(number).collect(), accepts });
            if subsets.len() > MAX_STATES {
                return None;
            }
        }
        Some(Self(states).minimal())
    }

    /// Moore's algorithm: states are told apart until no move tells more.
    fn minimal(self) -> Self {
        let (mut classes, mut count) = (vec![0; self.0.len()], 1);
        let moves = |state: &State, classes: &[usize]| -> Vec<_> {
            state.moves.iter().map(|&(letter, to)| (letter, classes[to])).collect()
        };
        loop {
            let mut numbers = BTreeMap::new();
            let class = |state: &State| {
                let next = numbers.len();
                *numbers.entry((state.accepts, moves(state, &classes))).or_insert(next)
            };
            classes = self.0.iter().map(class).collect();
            if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                break;
            }
        }
        let mut states = Vec::new();
        for (state, &class) in self.0.iter().zip(&classes) {
            if class == states.len() {
                states.push(State { moves: moves(state, &classes), accepts: state.accepts });
            }
        }
        Self(states)
    }
}

fn shuffle(first: &Automaton, second: &Automaton) -> Option<Automaton> {
    Automaton::explore((0, 0), |&(left, right)| {
        let (a, b): (&State, &State) = (&first.0[left], &second.0[right]);
        let of_first = a.moves.iter().map(|&(letter, to)| (letter, (to, right)));
        let of_second = b.moves.iter().map(|&(letter, to)| (letter, (left, to)));
        (of_first.chain(of_second).collect(), a.accepts && b.accepts)
    })
}

/// The arcs from each state of an automaton that may move without a letter.
type Arcs = Vec<Vec<(Option<Letter>, usize)>>;

#[derive(Default)]
struct Alphabet {
    daughters: Vec<(Sym, Vec<Schema>)>,
    letters: AHashMap<(Sym, Vec<Schema>), Letter>,
}

impl Alphabet {
    fn letter(&mut self, category: Sym, schemata: Vec<Schema>) -> Letter {
        *self.letters.entry((category, schemata)).or_insert_with_key(|daughter| {
            self.daughters.push(daughter.clone());
            self.daughters.len() - 1
        })
    }

    fn is_empty(&self, letter: Letter) -> bool {
        self.daughters[letter].0 == Sym::EMPTY
    }

    fn automaton(&mut self, body: &Body) -> Option<Automaton> {
        let mut arcs = vec![Vec::new()];
        let end = self.add(body, 0, &mut arcs);
        Automaton::explore(0, |&start| {
            let (mut seen, mut pending, mut moves) = (BTreeSet::from([start]), vec![start], Vec::new());
            while let Some(state) = pending.pop() {
                for &(letter, to) in &arcs[state] {
                    match letter {
                        Some(letter) => moves.push((letter, to)),
                        None => pending.extend(seen.insert(to).then_some(to)),
                    }
                }
            }
            (moves, seen.contains(&end))
        })
    }

    /// Thompson's construction. Returns the state in which `body` ends.
    fn add(&mut self, body: &Body, from: usize, arcs: &mut Arcs) -> usize {
        let (start, end) = (arcs.len(), arcs.len() + 1);
        arcs.extend([Vec::new(), Vec::new()]);
        arcs[from].push((None, start));
        let exits = match body {
            Body::Daughter(category, schemata) => {
                arcs[start].push((Some(self.letter(*category, schemata.clone())), end));
                Vec::new()
            }
            Body::Sequence(parts) => vec![parts.iter().fold(start, |at, part| self.add(part, at, arcs))],
            Body::Choice(options) => options.iter().map(|option| self.add(option, start, arcs)).collect(),
            Body::Optional(part) => vec![start, self.add(part, start, arcs)],
            Body::Repeat(part) => {
                let exit = self.add(part, start, arcs);
                arcs[exit].push((None, start));
                vec![exit]
            }
        };
        exits.into_iter().for_each(|exit| arcs[exit].push((None, end)));
        end
    }

    /// An empty daughter of one operand needs no partner in the other.
    fn intersection(&mut self, first: &Automaton, second: &Automaton) -> Option<Automaton> {
        Automaton::explore((0, 0), |&(left, right)| {
            let (a, b): (&State, &State) = (&first.0[left], &second.0[right]);
            let empty = b.moves.iter().filter(|&&(letter, _)| self.is_empty(letter));
            let mut moves: Vec<_> = empty.map(|&(letter, to)| (letter, (left, to))).collect();
            for &(letter, to) in &a.moves {
                if self.is_empty(letter) {
                    moves.push((letter, (to, right)));
                    continue;
                }
                for &(partner, partner_to) in &b.moves {
                    let ((category, schemata), (other, more)) =
                        (&self.daughters[letter], &self.daughters[partner]);
                    if category == other {
                        let added = more.iter().filter(|schema| !schemata.contains(schema));
                        let (category, both) = (*category, schemata.iter().chain(added).cloned().collect());
                        moves.push((self.letter(category, both), (to, partner_to)));
                    }
                }
            }
            (moves, a.accepts && b.accepts)
        })
    }

    fn difference(&self, first: &Automaton, second: &Automaton) -> Option<Automaton> {
        let covers = |general: Letter, letter: Letter| {
            let ((category, wanted), (other, schemata)) = (&self.daughters[general], &self.daughters[letter]);
            category == other && wanted.iter().all(|schema| schemata.contains(schema))
        };
        Automaton::explore((0, BTreeSet::from([0])), |(left, right): &(usize, BTreeSet<usize>)| {
            let step = |&(letter, to): &(Letter, usize)| {
                let moves = right.iter().flat_map(|&state| &second.0[state].moves);
                let matched = moves.filter(|&&(general, _)| covers(general, letter)).map(|&(_, to)| to);
                let waiting = right.iter().copied().filter(|_| self.is_empty(letter));
                (letter, (to, matched.chain(waiting).collect()))
            };
            let excluded = right.iter().any(|&state| second.0[state].accepts);
            (first.0[*left].moves.iter().map(step).collect(), first.0[*left].accepts && !excluded)
        })
    }

    /// The last states go first, so that ways with the same beginning share it.
    fn body(&self, automaton: &Automaton) -> Option<Body> {
        let (exit, entry) = (automaton.0.len(), automaton.0.len() + 1);
        let mut arcs = vec![BTreeMap::<usize, Label>::new(); entry + 1];
        for (state, arcs) in automaton.0.iter().zip(&mut arcs) {
            for &(letter, to) in &state.moves {
                let (category, schemata) = self.daughters[letter].clone();
                Label { body: Body::Daughter(category, schemata), daughters: 1, depth: 0 }.add_to(arcs, to);
            }
            arcs.extend(state.accepts.then(|| (exit, Label::nothing())));
        }
        arcs[entry].insert(0, Label::nothing());
        let mut total = 0;
        for state in (0..exit).rev() {
            let mut onward = std::mem::take(&mut arcs[state]);
            let cycle = onward.remove(&state).map_or(Label::nothing(), Label::starred);
            for arcs in &mut arcs {
                let Some(inward) = arcs.remove(&state) else { continue };
                for (&to, outward) in &onward {
                    let way = inward.clone().then(&cycle).then(outward);
                    total += way.daughters;
                    if way.daughters > MAX_DAUGHTERS || way.depth > MAX_DEPTH || total > 20 * MAX_DAUGHTERS {
                        return None;
                    }
                    way.add_to(arcs, to);
                }
            }
        }
        Some(arcs[entry].remove(&exit).map_or(Body::Choice(Vec::new()), |label| label.body))
    }
}

/// The expression on an arc, with its size.
#[derive(Clone)]
struct Label {
    body: Body,
    daughters: usize,
    depth: usize,
}

impl Label {
    fn nothing() -> Self {
        Self { body: Body::Sequence(Vec::new()), daughters: 0, depth: 0 }
    }

    fn starred(self) -> Self {
        Self {
            body: Body::Optional(Box::new(Body::Repeat(Box::new(self.body)))),
            depth: self.depth + 1,
            ..self
        }
    }

    fn then(self, next: &Self) -> Self {
        let parts = |body| if let Body::Sequence(parts) = body { parts } else { vec![body] };
        let mut both = parts(self.body);
        both.extend(parts(next.body.clone()));
        let body = if both.len() == 1 { both.remove(0) } else { Body::Sequence(both) };
        Self { body, daughters: self.daughters + next.daughters, depth: self.depth.max(next.depth) }
    }

    /// Makes it one more way to the state `to`.
    fn add_to(self, arcs: &mut BTreeMap<usize, Self>, to: usize) {
        let label = match arcs.remove(&to) {
            None => self,
            Some(known) => {
                let (daughters, depth) = (known.daughters + self.daughters, known.depth.max(self.depth + 1));
                let (optional, required) = match known.body {
                    Body::Optional(part) => (Some(Body::Sequence(Vec::new())), *part),
                    body => (None, body),
                };
                let mut options = if let Body::Choice(options) = required { options } else { vec![required] };
                options.push(self.body);
                options.extend(optional);
                Self { body: Body::choice(options), daughters, depth }
            }
        };
        arcs.insert(to, label);
    }
}
