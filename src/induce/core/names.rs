//! Names that say what a subcategory is: `VERB[fin,say]` is the finite verbs like `say`, and `NP[plur,+det]` a
//! plural noun phrase that has its determiner.
//!
//! A name lists what most members have, the most telling first, until no other subcategory fits it.

use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::classes::{Kinds, group};
use super::states::States;
use super::trees::Trees;
use crate::fs::Sym;

/// The share of the members that must have a trait for it to be in the name, and the most traits there.
const MOST: f32 = 0.6;
const TRAITS: usize = 3;
/// The members that are looked at.
const SAMPLE: usize = 400;
const LONGEST: usize = 14;

const SIGNS: [(char, &str); 22] = [
    ('.', "period"),
    (',', "comma"),
    ('?', "query"),
    ('!', "bang"),
    (':', "colon"),
    (';', "semicolon"),
    ('-', "hyphen"),
    ('"', "quote"),
    ('(', "lparen"),
    (')', "rparen"),
    ('/', "slash"),
    ('$', "dollar"),
    ('%', "percent"),
    ('&', "amp"),
    ('*', "star"),
    ('\'', "apos"),
    ('。', "period"),
    ('、', "comma"),
    ('—', "dash"),
    ('–', "dash"),
    ('「', "lquote"),
    ('」', "rquote"),
];

/// In the order in which equally telling traits are preferred.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Trait {
    /// A feature's value, or a co-head's role.
    Value(Sym),
    /// The function of a dependent.
    Has(Sym),
    Word(Sym),
    /// The marker or head word of a dependent.
    HasWord(Sym),
}

/// The letters and digits of `text`, or else the name of its first sign.
pub fn spell(text: Sym) -> String {
    let letters: String =
        text.as_str().chars().filter(|letter| letter.is_alphanumeric()).take(LONGEST).collect();
    match text.as_str().chars().next().filter(|_| letters.is_empty()) {
        Some(sign) => SIGNS
            .iter()
            .find(|known| known.0 == sign)
            .map_or(format!("u{:x}", sign as u32), |known| known.1.to_owned()),
        None => letters,
    }
}

impl Trait {
    fn spelled(self) -> String {
        match self {
            Self::Value(name) => spell(name).to_lowercase(),
            Self::Word(name) => spell(name),
            Self::Has(name) => format!("+{}", spell(name).to_lowercase()),
            Self::HasWord(name) => format!("+{}", spell(name)),
        }
    }
}

fn word_traits(trees: &Trees, token: usize) -> impl Iterator<Item = Trait> + '_ {
    let token = &trees.tokens[token];
    let inflection = &trees.inflections[token.inflection];
    // A value such as `yes` or `3` says less than its attribute.
    let telling = |&(attribute, atom): &(Sym, Sym)| match atom.as_str() {
        "yes" | "+" => attribute,
        digits if digits.starts_with(|letter: char| letter.is_ascii_digit()) => {
            Sym::new(&format!("{attribute}{digits}"))
        }
        _ => atom,
    };
    let ending = inflection.ending.map(|letter| Sym::new(&letter.to_string()));
    let values = inflection.features.iter().map(telling).chain(inflection.family.marker).chain(ending);
    values.map(Trait::Value).chain([Trait::Word(token.name)])
}

/// The share of each trait among a sample of `members`.
fn shares(members: &[usize], traits: impl Fn(usize) -> Vec<Trait>) -> BTreeMap<Trait, f32> {
    let sample: Vec<_> = members.iter().step_by(members.len() / SAMPLE + 1).collect();
    let mut shares = BTreeMap::new();
    for &member in &sample {
        let found: std::collections::BTreeSet<_> = traits(*member).into_iter().collect();
        found.into_iter().for_each(|found| *shares.entry(found).or_default() += 1.0 / sample.len() as f32);
    }
    shares
}

/// A name `stem[…]` for each group of one stem, given its size and its traits. A single one keeps the stem if it may.
fn christen(stem: &str, groups: &[(usize, BTreeMap<Trait, f32>)], taken: &mut AHashSet<Sym>) -> Vec<Sym> {
    let mut order: Vec<_> = (0..groups.len()).collect();
    order.sort_by_key(|&group| std::cmp::Reverse(groups[group].0));
    let mut names = vec![Sym::EMPTY; groups.len()];
    for group in order {
        let shares = &groups[group].1;
        let share = |other: usize, wanted: &Trait| groups[other].1.get(wanted).copied().unwrap_or(0.0);
        let (mut rivals, mut traits): (Vec<_>, Vec<Trait>) =
            ((0..groups.len()).filter(|&other| other != group).collect(), Vec::new());
        while traits.len() < TRAITS {
            let gain = |wanted: &Trait| {
                let weight = |&rival: &usize| {
                    (groups[rival].0 as f32).sqrt() * (shares[wanted] - share(rival, wanted) - 0.3).max(0.0)
                };
                rivals.iter().map(weight).sum::<f32>()
                    * if matches!(wanted, Trait::Word(_) | Trait::HasWord(_)) { 0.7 } else { 1.0 }
            };
            let candidates = shares
                .iter()
                .rev()
                .filter(|found| *found.1 >= MOST && !traits.contains(found.0))
                .map(|found| (gain(found.0), *found.0));
            let Some((_, best)) = candidates.filter(|found| found.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0))
            else {
                break;
            };
            rivals.retain(|&rival| share(rival, &best) >= MOST);
            traits.push(best);
        }
        traits.sort_unstable();
        let words =
            shares.iter().filter(|found| matches!(found.0, Trait::Word(_)) && !traits.contains(found.0));
        let typical = words.max_by(|a, b| a.1.total_cmp(b.1)).map(|found| (*found.0, *found.1));
        let spelled =
            |traits: &[Trait]| traits.iter().map(|part| part.spelled()).collect::<Vec<_>>().join(",");
        let with_word =
            spelled(&traits.iter().copied().chain(typical.map(|word| word.0)).collect::<Vec<_>>());
        let label = match spelled(&traits) {
            _ if !rivals.is_empty() && typical.is_some_and(|word| word.1 >= 0.15) => with_word.clone(),
            label if label.is_empty() => "plain".to_owned(),
            label => label,
        };
        let labels =
            [label.clone(), with_word].into_iter().filter(|label| !label.is_empty() && label != "rare");
        let mut labels = labels.chain((2..).map(|number| format!("{label},{number}")));
        names[group] = labels
            .find_map(|label| Some(Sym::new(&format!("{stem}[{label}]"))).filter(|&name| taken.insert(name)))
            .unwrap_or(Sym::EMPTY);
    }
    names
}

pub struct Names {
    pub states: AHashMap<usize, Sym>,
    /// The name of each kind's set of dependents, such as `OBL-R[in]`.
    pub kinds: AHashMap<usize, Sym>,
}

impl Names {
    /// Names the subcategories and kinds that are `used`.
    pub fn new(trees: &Trees, kinds: &Kinds, states: &States, used: [&AHashSet<usize>; 2]) -> Self {
        let phrase_traits = |node: usize| {
            let dependents = trees.spine(node).filter_map(|(_, phrase)| {
                let flag = trees.tokens[trees.flag(phrase.dependent?)].name;
                Some([Trait::Has(trees.steps[phrase.step].function?), Trait::HasWord(flag)])
            });
            word_traits(trees, trees.nodes[node].token).chain(dependents.flatten()).collect()
        };
        let dependent_traits = |node: usize| {
            let dependent = trees.nodes[node].phrase.and_then(|phrase| phrase.dependent).unwrap_or(node);
            let flag = trees.flag(dependent);
            word_traits(trees, flag).chain([Trait::Value(trees.family(flag).category)]).collect()
        };
        let state = |node: usize| {
            Some((trees.nodes[node].category.to_string(), states.of_node[node]))
                .filter(|key| used[0].contains(&key.1))
        };
        let stems: Vec<_> = (trees.steps.iter())
            .map(|step| {
                step.function.map(|function| format!("{function}-{}", if step.head == 0 { 'R' } else { 'L' }))
            })
            .collect();
        let kind = |node: usize| {
            let kind = Some(kinds.of_node[node] as usize).filter(|kind| used[1].contains(kind))?;
            Some((stems[trees.nodes[node].phrase?.step].clone()?, kind))
        };
        let mut taken = AHashSet::new();
        let mut name = |groups: BTreeMap<(String, usize), Vec<usize>>,
                        traits: &dyn Fn(usize) -> Vec<Trait>| {
            let (groups, mut names): (Vec<_>, AHashMap<_, _>) =
                (groups.into_iter().collect(), AHashMap::new());
            for same in groups.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
                let described: Vec<_> =
                    same.iter().map(|(_, nodes)| (nodes.len(), shares(nodes, traits))).collect();
                let ((stem, _), _) = &same[0];
                names.extend(same.iter().map(|(key, _)| key.1).zip(christen(stem, &described, &mut taken)));
            }
            names
        };
        let mut named = name(group(trees.nodes.len(), state), &phrase_traits);
        named.extend(
            trees.sentences.iter().map(|&(_, root)| (states.of_node[root], trees.nodes[root].category)),
        );
        Self { states: named, kinds: name(group(trees.nodes.len(), kind), &dependent_traits) }
    }
}
