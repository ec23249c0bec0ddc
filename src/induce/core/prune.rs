//! Which parts are core: those that real text needs more often than they let nonsense in.
//!
//! 1. Give each part an allowance of spoiled sentences, by how often real text needs it.
//! 2. Parse spoiled sentences, with the strongest parts first. One that goes through is charged to its parts.
//! 3. A part whose allowance is spent leaves the core.
//!
//! To refuse a sentence, one of its parts is enough. So the others are charged no more than the weakest had left,
//! and the less the stronger they are: a common rule is not to blame for the rare ones that it meets.

use super::Inventory;
use super::nonsense::Spoiled;
use super::switches::{Part, Switch, WORDS};
use super::trial::{Phrases, Trial};

/// The price for a part that is common.
const LEAST_PRICE: f32 = 1.0;
/// The harm that a part is taken to do for each time that chance would make it, beside the harm that is seen.
const BY_CHANCE: f32 = 0.005;
/// The share of a charge that a part bears if the sentence had it before it was spoiled.
const INNOCENT: f32 = 0.1;
/// The spoiled sentences that are parsed before the parts that are out are taken away.
const BATCH: usize = 300;
/// The share of the price that holds for a word's entry.
const ENTRY: f32 = 0.4;
/// What a part costs in a parse if it may let in one sentence more.
const STEEP: f32 = 30.0;

pub struct Pruner<'a> {
    pub trial: &'a Trial<'a>,
    pub spoiled: &'a [Spoiled],
    /// How many real sentences it is worth to refuse one spoiled one.
    pub price: f32,
}

/// What each part costs in a parse, so that a weak one is used only where it must be.
fn costs(allowances: &[f32]) -> Vec<f32> {
    let cost = |left: f32| STEEP / (0.1 + left) + 0.5 * (1.0 + 2000.0 / left).ln();
    allowances.iter().map(|&left| if left > 0.0 { cost(left) } else { f32::INFINITY }).collect()
}

impl Pruner<'_> {
    /// The occurrences in the treebank that one spoiled sentence stands for.
    fn weight(&self) -> f32 {
        self.trial.inventory.trees.tokens.len() as f32 / (self.spoiled.len().max(1) as f32 * WORDS)
    }

    /// How many of the spoiled sentences each part may let in.
    fn allowances(&self) -> Vec<f32> {
        let Inventory { trees, kinds, roots, .. } = self.trial.inventory;
        let allowance = |switch: &Switch| match switch.part {
            Part::Head { mother, kind, .. }
                if !trees.steps[kinds.steps[kind]].is_binary() && !roots.contains(&mother) =>
            {
                f32::INFINITY
            }
            _ => {
                // What is seldom seen is more often a slip, or has another analysis.
                let price = (self.price / (1.0 + switch.need).sqrt()).max(LEAST_PRICE.min(self.price));
                // A form's second reading often makes a spoiled sentence a good one.
                let price = if matches!(switch.part, Part::Entry { .. }) { price * ENTRY } else { price };
                (switch.need / price - BY_CHANCE * switch.chance) / self.weight()
            }
        };
        self.trial.switches.iter().map(allowance).collect()
    }

    /// The phrases of the spoiled sentences that go through.
    pub fn leaks(&self) -> Phrases {
        let (sentences, mut phrases): (Vec<_>, _) = (self.spoiled.iter().collect(), Phrases::default());
        let parses = self.trial.parser(false).parse(&sentences, &costs(&self.allowances()));
        parses.into_iter().flatten().for_each(|parse| phrases.append(parse.phrases));
        phrases
    }

    /// The switches that stay. A `hasty` pruning only clears the way for another.
    pub fn run(&self, is_hasty: bool) -> Vec<Switch> {
        let (parser, initial) = (self.trial.parser(is_hasty), self.allowances());
        let (mut allowances, mut rest, mut pending) = (initial.clone(), self.spoiled.iter(), Vec::new());
        while {
            pending.extend(rest.by_ref().take(BATCH - pending.len()).map(|sentence| (sentence, 1.0_f32)));
            !pending.is_empty()
        } {
            let sentences: Vec<_> = pending.iter().map(|found| found.0).collect();
            let mut parses = parser.parse(&sentences, &costs(&allowances)).into_iter();
            // A sentence that has used up a part is parsed again, in case it has another way through.
            pending.retain_mut(|(sentence, debt)| {
                let Some(parse) = parses.next().flatten() else { return false };
                let before = self.parts(sentence.source);
                let share = |switch: usize| {
                    if before.contains(&self.trial.switches[switch].part) { INNOCENT } else { 1.0 }
                };
                let used: Vec<_> = parse.switches.iter().map(|&switch| (switch, share(switch))).collect();
                let left = |&(switch, share): &(usize, f32)| allowances[switch] / share;
                let Some(&weakest) = used.iter().min_by(|a, b| left(a).total_cmp(&left(b))) else {
                    return false;
                };
                let (charge, bound) = (left(&weakest).clamp(0.0, *debt), initial[weakest.0]);
                for (switch, share) in used {
                    let ratio = if initial[switch] > bound { bound / initial[switch] } else { 1.0 };
                    allowances[switch] -= charge * share * ratio.sqrt();
                }
                *debt -= charge;
                if *debt > 0.0 {
                    allowances[weakest.0] = 0.0;
                }
                *debt > 0.0
            });
        }
        // What a part has let in counts against it, should rules have to go for want of room.
        let remaining = |((switch, left), initial): ((&Switch, f32), f32)| {
            let share = if initial.is_finite() { left / initial } else { 1.0 };
            (left > 0.0)
                .then_some(Switch { need: switch.need * if is_hasty { 1.0 } else { share }, ..*switch })
        };
        self.trial.switches.iter().zip(allowances).zip(initial).filter_map(remaining).collect()
    }

    /// The parts of a sentence of the treebank.
    fn parts(&self, sentence: usize) -> Vec<Part> {
        let Inventory { trees, kinds, states, .. } = self.trial.inventory;
        let ((tokens, root), mut parts) = (&trees.sentences[sentence], Vec::new());
        for id in trees.tokens[tokens.start].node..=*root {
            let (node, mother, kind) = (&trees.nodes[id], states.of_node[id], kinds.of_node[id] as usize);
            let Some(phrase) = node.phrase else {
                parts.push(Part::Entry { form: trees.tokens[node.token].folded, class: mother });
                continue;
            };
            parts.push(Part::Head { mother, kind, state: states.of_node[phrase.head] });
            parts.extend(phrase.dependent.map(|node| Part::Dependent { kind, state: states.of_node[node] }));
        }
        parts
    }
}
