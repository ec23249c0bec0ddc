//! From all that the trees and analogy suggest, to what is worth keeping.
//!
//! 1. Ban what the rules would often make by chance, and the treebank lacks.
//! 2. Leave out the parts that let in most, so that what still goes through shows patterns. Ban those too.
//! 3. Leave out the parts that let in more than they are worth, and then rules until the rest fit.
//!
//! Where word order is free, a shuffled sentence is often a good one, and step 3 can cost too much. If the core
//! then derives too few of the treebank's own sentences, that step is taken again at a lower price.

use super::annotations::Annotations;
use super::bans::Search;
use super::budget::{self, Fitted};
use super::nonsense::Spoiler;
use super::prune::Pruner;
use super::switches::{Part, Switch, WORDS};
use super::trial::{self, Phrases, Trial};
use super::{Inventory, bans, government};

/// The real sentences that it is worth losing to refuse a spoiled one: by a part that is seen once, the same in the
/// rough pruning that comes first, and by a ban.
const PRICE: f32 = 6.0;
const FIRST_PRICE: f32 = 0.4;
const BAN_PRICE: f32 = 0.8;
/// The spoiled sentences for each of those.
const DRAWS: usize = 20_000;
const FIRST_DRAWS: usize = 8_000;
const BAN_DRAWS: usize = 15_000;
/// How many random phrases stand for a real one.
const SAMPLES: usize = 2;
/// The power of the counts by which those are drawn for chains, whose faults hide in rare rules such as inversion's.
const FLATTENED: f32 = 0.5;
/// The share of the treebank's short sentences that the core must derive, and how many are tried.
const COVERAGE: f32 = 0.68;
const TRIED: usize = 600;

/// Adds bans and government to `annotations`, and returns what stays of the `switches`.
pub fn tighten(
    inventory: &Inventory,
    annotations: &mut Annotations,
    switches: &[Switch],
    strictness: f32,
) -> Fitted {
    let (words, size) = (inventory.trees.tokens.len(), inventory.size().min(1.0));
    // The smaller a treebank, the more of the language it has yet to show.
    let (agreements, scale) = (annotations.agreements.clone(), 2.0 * strictness * size.powf(1.05));
    let (spoiler, (real, of_node)) = (Spoiler::new(inventory, &agreements), Phrases::of_trees(inventory));
    let spoil =
        |draws: usize, round| spoiler.spoil((2 * words).min((draws as f32 * size.powf(0.4)) as usize), round);

    annotations.government = government::find(inventory, switches);
    let random = trial::sample(&Trial::new(inventory, annotations, switches), &real, &of_node, SAMPLES, 1.0);
    let random = (&random, 2.0 * strictness / SAMPLES as f32);
    let evidence = [(&real, 1.0), random, (&Phrases::default(), 0.0)];
    bans::find(inventory, annotations, evidence, &[Search::Conjunctions]);

    let (trial, price) = (&Trial::new(inventory, annotations, switches), FIRST_PRICE * scale);
    let switches = Pruner { trial, spoiled: &spoil(FIRST_DRAWS, 0), price }.run(true);
    let (trial, spoiled) = (&Trial::new(inventory, annotations, &switches), &spoil(BAN_DRAWS, 1));
    let weight = BAN_PRICE * scale * words as f32 / (spoiled.len().max(1) as f32 * WORDS);
    let (leaks, varied) = rayon::join(
        || Pruner { trial, spoiled, price }.leaks(),
        || trial::sample(trial, &real, &of_node, SAMPLES, FLATTENED),
    );
    let evidence = [(&real, 1.0), random, (&leaks, weight)];
    bans::find(inventory, annotations, evidence, &[Search::Conjunctions, Search::Habits]);
    let evidence = [(&real, 1.0), (&varied, random.1), (&leaks, weight)];
    bans::find(inventory, annotations, evidence, &[Search::Chains]);
    annotations.bans = bans::join(std::mem::take(&mut annotations.bans));

    let (trial, spoiled) = (&Trial::new(inventory, annotations, &switches), &spoil(DRAWS, 2));
    let fit = |price: f32| budget::fit(Pruner { trial, spoiled, price }.run(false), inventory, annotations);
    let originals = spoiler.originals(TRIED);
    let covers = |fitted: &Fitted| {
        let cost = |switch: &Switch| {
            1.0 + f32::from(u8::from(!matches!(switch.part, Part::Entry { .. }))) / (0.1 + switch.need)
        };
        let costs: Vec<_> = fitted.switches.iter().map(cost).collect();
        let trial = Trial::new(inventory, annotations, &fitted.switches);
        let parses = trial.parser(false).parse(&Vec::from_iter(&originals), &costs);
        parses.iter().flatten().count() as f32 >= COVERAGE * parses.len() as f32
    };
    let fitted = [1.0, 0.4].into_iter().map(|share| fit(PRICE * scale * share)).find(covers);
    let fitted = fitted.unwrap_or_else(|| fit(price));
    annotations.government = government::find(inventory, &fitted.switches);
    fitted
}
