//! Phrases as their f-structures see them: a word, and its dependents in no order.

use crate::fs::Sym;
use crate::induce::core::Inventory;
use crate::induce::core::trees::Trees;

#[derive(Clone, Default)]
pub struct Phrase {
    /// Its number in the vocabulary. A coordination that is a set has none.
    pub word: Option<usize>,
    /// Each one's step and phrase.
    pub dependents: Vec<(usize, usize)>,
    /// The functions that it has from outside, as by control.
    pub given: Vec<Sym>,
    pub is_sentence: bool,
    /// The first of the phrases that stand or fall together with it.
    pub unit: usize,
}

#[derive(Default)]
pub struct Phrases(pub Vec<Phrase>);

impl Phrases {
    pub fn start(&mut self, word: Option<usize>) -> usize {
        self.0.push(Phrase { word, unit: self.0.len(), ..Phrase::default() });
        self.0.len() - 1
    }

    /// The mother of a step, which is the phrase of its head unless that becomes a conjunct.
    pub fn grow(&mut self, trees: &Trees, head: usize, step: usize, dependent: Option<usize>) -> usize {
        let mother = if trees.steps[step].keeps_head() { head } else { self.start(None) };
        self.0[mother].dependents.extend(dependent.map(|dependent| (step, dependent)));
        mother
    }

    /// Adds the phrases of a sentence, as one unit.
    pub fn append(&mut self, sentence: Self) {
        let unit = self.0.len();
        for mut phrase in sentence.0 {
            phrase.dependents.iter_mut().for_each(|dependent| dependent.1 += unit);
            self.0.push(Phrase { unit, ..phrase });
        }
    }

    /// The treebank's phrases, and the phrase of each node.
    pub fn of_trees(Inventory { trees, vocabulary, .. }: &Inventory) -> (Self, Vec<usize>) {
        let (mut this, mut of_node) = (Self::default(), Vec::<usize>::new());
        for node in &trees.nodes {
            let number = match node.phrase {
                Some(phrase) => {
                    let step = &trees.steps[phrase.step];
                    let dependent = phrase.dependent.filter(|_| !step.is_distant).map(|node| of_node[node]);
                    let mother = this.grow(trees, of_node[phrase.head], phrase.step, dependent);
                    let filled = dependent.and_then(|_| step.links[step.dependent()].first());
                    this.0[mother].given.retain(|function| Some(function) != filled);
                    mother
                }
                None => {
                    let word = this.start(Some(vocabulary.of_token[node.token]));
                    this.0[word].given = trees.tokens[node.token].frame.functions().to_vec();
                    word
                }
            };
            this.0[number].is_sentence = node.mother.is_none();
            of_node.push(number);
        }
        (this, of_node)
    }
}
