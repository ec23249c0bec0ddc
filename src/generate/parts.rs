//! The parts of each structure, and what it costs to put them in an order.

use ahash::AHashMap;

use super::specialize::Specialized;
use crate::fs::NodeId;
use crate::grammar::Formalism;
use crate::model::{Part, Spelled};

/// Some of a structure's parts, one a bit. Those past the last bit are not told apart, and cost nothing.
pub type Set = u128;

#[derive(Clone, Default)]
struct Structure {
    parts: Vec<(Option<NodeId>, Part)>,
    /// The cost of each part before each other. It is empty without a model.
    costs: Vec<Vec<f32>>,
}

pub struct Parts {
    structures: Vec<Structure>,
    dependents: AHashMap<(NodeId, NodeId), Set>,
    /// For each word, its part and the cost of its spelling.
    pub words: Vec<(Set, f32)>,
}

fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(lowest)
    })
}

impl Structure {
    /// The bit of the word or phrase for `node`, or of a function word.
    fn bit(&mut self, node: Option<NodeId>, part: Part) -> Set {
        let wanted = (node, part);
        let index = self.parts.iter().position(|known| *known == wanted).unwrap_or(self.parts.len());
        self.parts.extend((index == self.parts.len() && index < Set::BITS as usize).then_some(wanted));
        Set::checked_shl(1, index as u32).unwrap_or(0)
    }
}

impl Parts {
    pub fn new(specialized: &Specialized) -> Self {
        let (input, order, words) = (specialized.input, specialized.generator.order(), &specialized.words);
        // NLTK's words have no predicates, so each would be a part, and each set of them an edge.
        if specialized.generator.grammar.source.formalism == Formalism::Features {
            let structures = vec![Structure::default(); input.given.void() as usize + 1];
            return Self { structures, dependents: AHashMap::new(), words: vec![(0, 0.0); words.len()] };
        }
        let predicates: Vec<_> = words.iter().map(|word| input.predicates(&word.1.facts).min()).collect();
        let spelling = |index: usize, part: &Part| {
            let word = &words[index].1;
            order.map_or(0.0, |order| order.spelling(&Spelled::new(&word.form, word.lexeme.category), part))
        };
        // The categories are not known yet, so each structure is taken to have that of its likeliest word.
        let untagged = Part::of_structures(&input.given.fs, |_| None);
        let mut likeliest = vec![(f32::INFINITY, None); untagged.len()];
        for (index, node) in
            predicates.iter().enumerate().filter_map(|(index, node)| Some((index, (*node)? as usize)))
        {
            let cost = spelling(index, &untagged[node]);
            if cost < likeliest[node].0 {
                likeliest[node] = (cost, Some(words[index].1.lexeme.category));
            }
        }
        let mut wholes = Part::of_structures(&input.given.fs, |node| likeliest[node as usize].1);
        wholes.push(Part::default());

        let mut this = Self {
            structures: vec![Structure::default(); wholes.len()],
            dependents: AHashMap::new(),
            words: Vec::new(),
        };
        let mut cheapest = AHashMap::new();
        for (index, ((_, word), predicate)) in words.iter().zip(predicates).enumerate() {
            let function_word =
                || Part::of_function_word(&word.form, word.lexeme.category, &word.lexeme.description.fs);
            let part = predicate.map_or_else(function_word, |node| wholes[node as usize].clone());
            let cost = spelling(index, &part);
            let part = if predicate == Some(word.node) { part.head() } else { part };
            let bit = this.structures[word.node as usize].bit(predicate, part);
            cheapest.entry((word.node, bit)).and_modify(|least| *least = cost.min(*least)).or_insert(cost);
            this.words.push((bit, cost));
        }
        for ((bit, cost), (_, word)) in this.words.iter_mut().zip(words) {
            *cost -= cheapest[&(word.node, *bit)];
        }
        for step in
            specialized.moves.iter().filter(|step| step.up != step.down && step.down != input.given.void())
        {
            let bit =
                || this.structures[step.up as usize].bit(Some(step.down), wholes[step.down as usize].clone());
            this.dependents.entry((step.up, step.down)).or_insert_with(bit);
        }
        for (Structure { parts, costs }, whole) in this.structures.iter_mut().zip(&wholes) {
            let Some(order) = order else { break };
            *costs = vec![vec![0.0; parts.len()]; parts.len()];
            for (first, second) in
                (0..parts.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
            {
                [costs[first][second], costs[second][first]] =
                    order.precedence(&parts[first].1, &parts[second].1, whole);
            }
        }
        this
    }

    /// The dependent `down` as a part of `up`.
    pub fn of_structure(&self, up: NodeId, down: NodeId) -> Set {
        self.dependents.get(&(up, down)).copied().unwrap_or(0)
    }

    /// The cost of putting all of `left` before all of `right`.
    pub fn precedence(&self, node: NodeId, left: Set, right: Set) -> f32 {
        let rows = members(left).filter_map(|first| self.structures[node as usize].costs.get(first));
        rows.flat_map(|row| members(right).map(move |second| row[second])).sum()
    }

    /// The least cost of putting each of the other parts before or after all of `inside`.
    pub fn outside(&self, node: NodeId, inside: Set) -> f32 {
        let others = (0..self.structures[node as usize].costs.len())
            .map(|index| 1 << index)
            .filter(|bit| inside & bit == 0);
        others
            .map(|other| self.precedence(node, other, inside).min(self.precedence(node, inside, other)))
            .sum()
    }
}
