//! The grammar specialized to one f-structure: its categories are pairs of a category and a structure.

use ahash::{AHashMap, AHashSet};

use super::input::{Contribution, Facts, Input};
use super::words::Candidate;
use super::{Fill, Generator, Guess, Pass};
use crate::fs::{Fs, NodeId, Sym};
use crate::grammar::{Formalism, SlotId};
use crate::solve::{Given, Leeway, Matcher};
use crate::treebank::reading::BUNDLE;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Label {
    Passive(Sym),
    /// The state that a rule has reached.
    Active(SlotId),
}

/// A label with the structure that it stands for.
pub type State = (Label, NodeId);

/// A daughter of a rule that is true of the input. States are given by number.
pub struct Move {
    pub slot: SlotId,
    /// The rule so far, unless the daughter is its first.
    pub before: Option<usize>,
    pub daughter: usize,
    /// The mother if the rule may end here, and the rule so far if it may go on.
    pub targets: [Option<usize>; 2],
    pub up: NodeId,
    pub down: NodeId,
    pub facts: Facts,
    pub added: usize,
    /// Whether the daughter stands apart from the word that governs it.
    pub astray: bool,
}

pub struct Specialized<'a, 'g> {
    pub generator: &'a Generator<'g>,
    pub input: &'a Input,
    pub fill: Fill,
    pub states: Vec<State>,
    numbers: AHashMap<State, usize>,
    pub moves: Vec<Move>,
    /// Each with its state.
    pub words: Vec<(usize, Candidate<'g>)>,
    /// For each structure, the facts that only its own phrase can give.
    pub required: Vec<Facts>,
    /// Whether something that the grammar allows was left out.
    pub pruned: bool,
    /// A fact that no word and no rule gives.
    unsaid: Option<usize>,
}

impl<'a, 'g> Specialized<'a, 'g> {
    pub fn new(generator: &'a Generator<'g>, input: &'a Input, fill: Fill, guess: Guess, pass: Pass) -> Self {
        let mut this = Self {
            generator,
            input,
            fill,
            states: Vec::new(),
            numbers: AHashMap::new(),
            moves: Vec::new(),
            words: Vec::new(),
            required: Vec::new(),
            pruned: false,
            unsaid: None,
        };
        let leeway = if fill > Fill::Nothing { Leeway::Features(&generator.sets) } else { Leeway::Paths };
        let matcher = Matcher { grammar: generator.grammar, given: &input.given, leeway };
        this.predict(matcher, pass.tight);
        this.look_up(matcher, guess);
        if let Some(most) = pass.fillers {
            this.limit_fillers(most);
        }
        this.trim();
        this.require(pass.tight);
        this
    }

    fn number(&mut self, state: State) -> usize {
        *self.numbers.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }

    /// Whether a state is a whole sentence.
    pub fn is_root(&self, state: usize) -> bool {
        matches!(self.states[state], (Label::Passive(category), Fs::ROOT) if self.generator.grammar.roots.contains(&category))
    }

    /// Whether a word is a function word that says something that the input does not.
    pub fn is_filler(&self, word: &Candidate) -> bool {
        let is_lfg = self.generator.grammar.source.formalism == Formalism::Lfg;
        is_lfg && word.added > 0 && !word.lexeme.description.has_pred()
    }

    /// Finds the moves, from the root down.
    fn predict(&mut self, matcher: Matcher, tight: bool) {
        let (grammar, input) = (matcher.grammar, self.input);
        grammar.roots.iter().for_each(|&root| _ = self.number((Label::Passive(root), Fs::ROOT)));
        let (mut known, mut next) = (AHashMap::new(), 0);
        while let Some(&(label, up)) = self.states.get(next) {
            let (before, slots) = match label {
                Label::Passive(mother) => (None, grammar.starts(mother)),
                Label::Active(state) => (Some(next), &grammar.automaton[state].follow[..]),
            };
            next += 1;
            for (&id, slot) in slots.iter().map(|id| (id, &grammar.automaton[*id])) {
                let annotation = grammar.annotation(slot);
                let matches = known
                    .entry((slot.annotation, up))
                    .or_insert_with(|| input.contributions(matcher, &annotation.description, up));
                for &Contribution { down, ref facts, added } in matches.iter() {
                    // Only a function that the input lacks altogether has no structure there.
                    if down == input.given.void()
                        && up != down
                        && annotation.link.is_some()
                        && self.fill < Fill::Words
                    {
                        continue;
                    }
                    let astray = self.is_astray(up, down);
                    if tight && astray && annotation.distant {
                        self.pruned = true;
                        continue;
                    }
                    let daughter = self.number((Label::Passive(slot.category), down));
                    let targets = [
                        slot.last.then(|| self.number((Label::Passive(grammar.mother(slot)), up))),
                        (!slot.follow.is_empty()).then(|| self.number((Label::Active(slot.state), up))),
                    ];
                    self.moves.push(Move {
                        slot: id,
                        before,
                        daughter,
                        targets,
                        up,
                        down,
                        facts: facts.clone(),
                        added,
                        astray,
                    });
                }
            }
        }
    }

    /// Whether a PRED lies between `up` and the shallowest place of `down`.
    fn is_astray(&self, up: NodeId, down: NodeId) -> bool {
        let Given { fs, parents, .. } = &self.input.given;
        if up == down || down == self.input.given.void() {
            return false;
        }
        let mut above =
            std::iter::successors(parents[down as usize], |arc| parents[arc.0 as usize]).map(|arc| arc.0);
        above.find(|&node| node == up || fs.pred(node).is_some()) != Some(up)
    }

    fn look_up(&mut self, matcher: Matcher, guess: Guess) {
        let (Generator { vocabulary, sets, .. }, input) = (self.generator, self.input);
        let nodes = || input.given.structures().chain([input.given.void()]);
        let mut words: Vec<_> =
            nodes().flat_map(|node| vocabulary.function_words(input, matcher, self.fill, node)).collect();
        let mut given = input.none();
        self.moves
            .iter()
            .map(|step| &step.facts)
            .chain(words.iter().map(|word| &word.facts))
            .for_each(|facts| given |= facts);
        // A verb may give its subject features, but hardly the reverse, and governors come first.
        for node in input.given.structures() {
            let mut needed = input.none();
            let bundle =
                input.given.fs.get(node, Sym::new(BUNDLE)).filter(|_| self.generator.grammar.is_deep);
            let unsaid = ([node].into_iter().chain(bundle).flat_map(|holder| input.given.arcs(holder)))
                .filter(|arc| input.given.fs.atom(arc.value).is_some() && !given[arc.number]);
            needed.extend(unsaid.map(|arc| arc.number).filter(|_| !self.generator.grammar.far_reaching));
            let heads = vocabulary.heads(input, matcher, sets, node, &needed, guess);
            // The PRED is not what is wrong where only a feature rules its words out.
            let near = heads
                .is_empty()
                .then(|| vocabulary.heads(input, matcher, sets, node, &input.none(), Guess::Never));
            heads.iter().chain(near.iter().flatten()).for_each(|word| given |= &word.facts);
            words.extend(heads);
        }
        self.unsaid = input.telling(&given);
        let state = |word: Candidate<'g>| {
            Some((*self.numbers.get(&(Label::Passive(word.lexeme.category), word.node))?, word))
        };
        self.words = words.into_iter().filter_map(state).collect();
    }

    /// The commonest function words come first, and are the ones that stay.
    fn limit_fillers(&mut self, most: usize) {
        let (mut words, mut counts) = (std::mem::take(&mut self.words), vec![0; self.states.len()]);
        words.retain(|(state, word)| {
            let is_mute = word.facts.is_clear() && self.is_filler(word);
            counts[*state] += usize::from(is_mute);
            !is_mute || counts[*state] <= most
        });
        self.pruned |= counts.iter().any(|&count| count > most);
        self.words = words;
    }

    /// Keeps the moves and words that are part of some tree, whatever its facts.
    fn trim(&mut self) {
        let mut built: Vec<_> =
            self.states.iter().map(|state| state.0 == Label::Passive(Sym::EMPTY)).collect();
        self.words.iter().for_each(|word| built[word.0] = true);
        let parts = |step: &Move| step.before.into_iter().chain([step.daughter]);
        let targets = |step: &Move| step.targets.into_iter().flatten();
        let spread = |marks: &mut [bool], moves: &mut dyn Iterator<Item = &Move>, upward: bool| {
            let mut changed = false;
            for step in moves {
                if upward && parts(step).all(|part| marks[part]) {
                    targets(step).for_each(|target| changed |= !std::mem::replace(&mut marks[target], true));
                } else if !upward && targets(step).any(|target| marks[target]) {
                    parts(step).for_each(|part| changed |= !std::mem::replace(&mut marks[part], true));
                }
            }
            changed
        };
        while spread(&mut built, &mut self.moves.iter().rev(), true) {}
        self.moves.retain(|step| parts(step).all(|part| built[part]));
        let mut used: Vec<_> =
            (0..self.states.len()).map(|state| self.is_root(state) && self.unsaid.is_none()).collect();
        while spread(&mut used, &mut self.moves.iter(), false) {}
        self.moves
            .iter_mut()
            .for_each(|step| step.targets = step.targets.map(|target| target.filter(|&state| used[state])));
        self.moves.retain(|step| targets(step).next().is_some());
        self.words.retain(|word| used[word.0]);
    }

    /// A phrase that is attached must have all that cannot come from outside it (Kay, "Chart Generation").
    fn require(&mut self, tight: bool) {
        let (input, count) = (self.input, self.input.given.void() as usize + 1);
        let (mut given, mut below) = (vec![input.none(); count], vec![AHashSet::new(); count]);
        self.words.iter().for_each(|(_, word)| given[word.node as usize] |= &word.facts);
        // A phrase without a PRED may be one of several for its structure.
        let mut divisible = vec![false; count];
        for step in &self.moves {
            given[step.up as usize] |= &step.facts;
            below[step.up as usize].insert(step.down);
            let category = self.generator.grammar.automaton[step.slot].category;
            divisible[step.down as usize] |=
                step.up != step.down && self.generator.grammar.predless.contains(&category);
        }
        self.pruned |= tight && divisible.contains(&true);
        self.required = vec![input.none(); count];
        for node in input.given.structures().filter(|&node| tight || !divisible[node as usize]) {
            let (mut seen, mut stack) =
                (vec![false; count], Vec::from_iter((node != Fs::ROOT).then_some(Fs::ROOT)));
            (seen[0], seen[node as usize]) = (true, true);
            let mut required = input.facts.clone();
            while let Some(outer) = stack.pop() {
                required.difference_with(&given[outer as usize]);
                stack.extend(
                    below[outer as usize]
                        .iter()
                        .filter(|&&next| !std::mem::replace(&mut seen[next as usize], true)),
                );
            }
            self.required[node as usize] = required;
        }
    }

    /// What is wrong with the f-structure, if no sentence has it.
    pub fn obstacle(&self) -> String {
        let (input, mut placed) = (self.input, self.input.none());
        self.moves.iter().for_each(|step| placed |= &step.facts);
        self.words.iter().for_each(|(_, word)| placed |= &word.facts);
        match (self.unsaid, input.telling(&placed).filter(|_| !self.words.is_empty())) {
            (Some(fact), _) => format!("no word or rule that fits gives {}", input.describe(fact)),
            (_, Some(fact)) => format!("no rule that fits has a place for {}", input.describe(fact)),
            _ => "no way of joining its words obeys every constraint and says all of it".to_owned(),
        }
    }
}
