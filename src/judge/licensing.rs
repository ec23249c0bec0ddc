//! Whether the core licenses a pair, whose tree has no subcategories.
//!
//! 1. Find each daughter's function, and from the bottom up the subcategories that each node can have.
//! 2. From the top down, give each node one. Validate that tree with the core.

use ahash::AHashMap;

use super::weighted::Weighted;
use super::{Bench, Judge};
use crate::fs::{Fs, Sym};
use crate::grammar::layers::plain;
use crate::grammar::{Compiled, SlotId};
use crate::solve::Validator;
use crate::treebank::{Pair, Role, reading};

/// The productions for a plain category, and for the path to each daughter.
pub type Index = AHashMap<(Sym, Vec<Option<Vec<Sym>>>), Vec<usize>>;

/// A subcategory that a node can have, and those that its daughters then have.
type Labelling = (u32, Vec<u32>);

fn link(grammar: &Compiled, slot: SlotId) -> Option<Vec<Sym>> {
    let annotation = grammar.annotation(&grammar.automaton[slot]);
    annotation.link.clone().filter(|_| !annotation.distant)
}

fn index(core: &Compiled, weighted: &Weighted) -> Index {
    let mut index = Index::new();
    for (number, (production, slots)) in weighted.strict.productions.iter().zip(&weighted.slots).enumerate() {
        let links = slots.iter().filter_map(|slots| Some(link(core, (*slots.first()?)?)));
        let key = weighted.category(production.mother).map(|mother| (plain(mother), links.collect()));
        key.into_iter().for_each(|key| index.entry(key).or_default().push(number));
    }
    index
}

impl Judge<'_> {
    /// For the whole grammar and for its core.
    pub(crate) fn validators(&self) -> [Validator<'_>; 2] {
        [self.whole.written_grammar(), &self.core.grammar].map(Validator::new)
    }
}

impl Bench<'_> {
    pub fn validate(
        &mut self,
        pair: &Pair,
        [whole, core]: &[Validator; 2],
    ) -> Result<Vec<(usize, SlotId, Option<usize>)>, String> {
        let judge = self.judge;
        let (Some(worker), Some(tables), true) =
            (&mut self.worker, &judge.tables, judge.core.grammar.has_subcategories)
        else {
            return core.validate(pair);
        };
        let (tree, weighted) = (&pair.tree, &tables.weighted);
        let mut links = vec![None; tree.nodes().len()];
        for (_, slot, daughter) in whole.validate(pair)? {
            daughter
                .into_iter()
                .for_each(|daughter| links[daughter] = link(judge.whole.written_grammar(), slot));
        }
        let (words, index) = (
            worker.words(&pair.input(true), worker.detail()),
            judge.licensing.get_or_init(|| index(&judge.core.grammar, weighted)),
        );
        let mut labellings: Vec<Vec<Labelling>> = Vec::new();
        for (id, node) in tree.nodes().iter().enumerate() {
            let mut found: Vec<Labelling> = if let Some(word) = node.word() {
                let marker = |fs: &Fs| reading::marker(node.category, fs);
                let given = pair.words.as_ref().and_then(|words| words.get(word)).map(marker);
                let fits = |lexeme: &crate::grammar::Lexeme| {
                    plain(lexeme.category) == node.category
                        && given.is_none_or(|given| given == marker(&lexeme.description.fs))
                };
                let candidates =
                    words[word].candidates.iter().filter(|candidate| fits(&candidate.variants[0].lexemes[0]));
                candidates.map(|candidate| (candidate.symbol, Vec::new())).collect()
            } else {
                let key =
                    (node.category, node.daughters.iter().map(|&daughter| links[daughter].clone()).collect());
                let apply = |&number: &usize| {
                    let production = weighted.strict.productions[number];
                    let member = |(choice, &daughter): (u32, &usize)| {
                        let mut members =
                            weighted.strict.choices[choice as usize].iter().map(|member| member.0);
                        members.find(|&symbol| {
                            labellings[daughter].iter().any(|labelling| labelling.0 == symbol)
                        })
                    };
                    let choices = [production.first].into_iter().chain(production.second);
                    Some((
                        production.mother,
                        choices.zip(&node.daughters).map(member).collect::<Option<_>>()?,
                    ))
                };
                index.get(&key).into_iter().flatten().filter_map(apply).collect()
            };
            found.sort_unstable();
            found.dedup_by_key(|labelling| labelling.0);
            if found.is_empty() {
                let daughter = |&daughter: &usize| {
                    let name =
                        weighted.category(labellings[daughter][0].0).unwrap_or(tree[daughter].category);
                    match links[daughter].as_deref().map(Role::of_path) {
                        Some(Role::Function(function)) => format!("{name} as {function}"),
                        _ => name.to_string(),
                    }
                };
                let (parts, words) =
                    (node.daughters.iter().map(daughter).collect::<Vec<_>>().join(" and "), tree.excerpt(id));
                return Err(match node.word() {
                    Some(_) => format!("the core has no entry for \"{words}\" as {}", node.category),
                    None => format!("no core rule makes {} of {parts}, as in \"{words}\"", node.category),
                });
            }
            labellings.push(found);
        }
        let mut symbols = vec![labellings[tree.root()][0].0; tree.nodes().len()];
        for (id, node) in tree.nodes().iter().enumerate().rev() {
            let chosen = labellings[id].iter().find(|labelling| labelling.0 == symbols[id]);
            node.daughters
                .iter()
                .zip(chosen.iter().flat_map(|chosen| &chosen.1))
                .for_each(|(&daughter, &symbol)| symbols[daughter] = symbol);
        }
        let tree =
            tree.clone().renamed(|node, category| weighted.category(symbols[node]).unwrap_or(category));
        core.validate(&Pair { tree, ..pair.clone() })
    }
}
