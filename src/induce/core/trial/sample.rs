//! What the core would say by chance: for each phrase of the treebank, a random one of the same subcategory.
//!
//! Its steps are drawn from the top down by the parts' counts, then a word that has a frame for them, and then
//! each dependent from the phrases that were made before, until one agrees.

use fastrand::Rng;

use super::{Phrase, Phrases, Trial, Worker};
use crate::chart::derive::State;
use crate::fs::Sym;
use crate::grammar::UNSEEN;
use crate::induce::core::Inventory;
use crate::induce::core::switches::Part;

/// How often a phrase, and a word or a dependent in it, is drawn anew.
const PHRASE_TRIES: usize = 3;
const TRIES: usize = 16;
const MOST_STEPS: usize = 16;

/// Things with the sum of the weights up to each.
struct Urn<T>(Vec<(f32, T)>);

impl<T: Copy> Urn<T> {
    fn add(&mut self, item: T, weight: f32) {
        self.0.push((self.0.last().map_or(0.0, |last| last.0) + weight, item));
    }

    fn draw(&self, chance: &mut Rng) -> Option<T> {
        let lot = chance.f32() * self.0.last()?.0;
        self.0.get(self.0.partition_point(|item| item.0 < lot)).map(|item| item.1)
    }
}

fn urns<T>(count: usize) -> Vec<Urn<T>> {
    (0..count).map(|_| Urn(Vec::new())).collect()
}

struct Sampler<'a> {
    trial: &'a Trial<'a>,
    worker: Worker<'a>,
    chance: Rng,
    /// For each mother a kind and a head, for each kind a dependent, and for each class a word.
    heads: Vec<Urn<(usize, usize)>>,
    dependents: Vec<Urn<usize>>,
    words: Vec<Vec<usize>>,
    /// The phrases of each subcategory so far, with their sketches.
    made: Vec<Vec<(usize, State)>>,
}

/// So many `times` as many phrases as the `real` ones. `of_node` has the real phrase of each node. A part is
/// drawn by its count to this `power`.
pub fn sample(trial: &Trial, real: &Phrases, of_node: &[usize], times: usize, power: f32) -> Phrases {
    let Inventory { trees, kinds, states, classes, vocabulary, .. } = trial.inventory;
    let mut sampler = Sampler {
        trial,
        worker: trial.worker(),
        chance: Rng::with_seed(1),
        heads: urns(states.categories.len()),
        dependents: urns(kinds.steps.len()),
        words: vec![Vec::new(); classes.count],
        made: vec![Vec::new(); states.categories.len()],
    };
    for switch in trial.switches {
        match switch.part {
            Part::Head { mother, kind, state } => {
                sampler.heads[mother].add((kind, state), (switch.count as f32 + UNSEEN).powf(power))
            }
            Part::Dependent { kind, state } => {
                sampler.dependents[kind].add(state, (switch.count as f32 + UNSEEN).powf(power))
            }
            Part::Entry { .. } => {}
        }
    }
    for &word in vocabulary.of_token.iter().filter(|&&word| !vocabulary.words[word].is_slip) {
        sampler.words[vocabulary.words[word].class].push(word);
    }
    let is_top =
        |&node: &usize| trees.nodes[node].mother.is_none_or(|mother| of_node[mother] != of_node[node]);
    let mut phrases = Phrases::default();
    for node in (0..times).flat_map(|_| 0..trees.nodes.len()).filter(is_top) {
        let (state, model) = (states.of_node[node], &real.0[of_node[node]]);
        if let Some((phrase, sketch)) = (0..PHRASE_TRIES).find_map(|_| sampler.phrase(state, &model.given)) {
            sampler.made[state].push((phrases.0.len(), sketch));
            phrases.0.push(Phrase { is_sentence: model.is_sentence, unit: phrases.0.len(), ..phrase });
        }
    }
    phrases
}

impl Sampler<'_> {
    fn phrase(&mut self, mut state: usize, given: &[Sym]) -> Option<(Phrase, State)> {
        let Inventory { trees, kinds, states, vocabulary, .. } = self.trial.inventory;
        let (step, mut spine, mut functions) =
            (|kind: usize| &trees.steps[kinds.steps[kind]], Vec::new(), given.to_vec());
        while state >= self.words.len() && spine.last().is_none_or(|&(kind, _)| step(kind).keeps_head()) {
            let (kind, head) =
                self.heads[state].draw(&mut self.chance).filter(|_| spine.len() < MOST_STEPS)?;
            let link = step(kind).links.get(step(kind).dependent()).and_then(|link| link.first());
            functions.extend(link.filter(|function| vocabulary.governable.contains(function)));
            spine.push((kind, states.categories[state]));
            state = head;
        }
        let fits = |&word: &usize| {
            let mut frames = vocabulary.words[word].frames.iter().map(|frame| frame.functions());
            let has_all = |frame: &[Sym]| functions.iter().all(|function| frame.contains(function));
            frames.len() == 0 || frames.any(|frame| has_all(frame) && frame.len() == functions.len())
        };
        let word = match spine.last().is_none_or(|&(kind, _)| step(kind).keeps_head()) {
            true => {
                Some((0..TRIES).filter_map(|_| self.chance.choice(&self.words[state]).copied()).find(fits)?)
            }
            false => None,
        };
        let mut sketch = match word {
            Some(word) => self.worker.word(self.trial, word),
            None => self.worker.sketches.word([], &[]),
        };
        let mut phrase = Phrase { word, given: given.to_vec(), ..Phrase::default() };
        for &(kind, category) in spine.iter().rev().filter(|found| step(found.0).is_binary()) {
            let (dependent, merged) = (0..TRIES).find_map(|_| self.dependent(kind, category, sketch))?;
            phrase.dependents.push((kinds.steps[kind], dependent));
            sketch = merged;
        }
        Some((phrase, sketch))
    }

    /// A dependent that `head` can take, and the sketch of both.
    fn dependent(&mut self, kind: usize, category: Sym, head: State) -> Option<(usize, State)> {
        let state = self.dependents[kind].draw(&mut self.chance)?;
        let &(phrase, sketch) = self.chance.choice(&self.made[state])?;
        let (sketches, sound) = (&mut self.worker.sketches, |outcome: &(State, u8)| outcome.1 == 0);
        self.trial.roles[&(kind, category)][1].iter().find_map(|&role| {
            let (brought, _) = sketches.attach(role, sketch).filter(sound)?;
            Some((phrase, sketches.merge(head, brought).filter(sound)?.0))
        })
    }
}
