//! Enhanced dependencies, read off an f-structure.
//!
//! 1. Each function of each structure is an arc, so a shared structure has several.
//! 2. An arc to a coordination goes to each conjunct.
//! 3. A relative pronoun, said or not, gives its arcs to the word that its clause modifies.

use super::walk::{Function, Walk};
use super::{is_null, names, role, split_role};
use crate::fs::{NodeId, Sym};
use crate::treebank::scheme::{Attachment, Kind, Placement};
use crate::treebank::{Dependency, Pair, Reading, Role, Sentence};

/// A dependent and its head, both from 0, with their relation.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct EnhancedArc {
    pub word: usize,
    pub head: usize,
    pub relation: String,
}

const REFERENCE: &str = "ref";

struct Reader<'a> {
    walk: Walk<'a>,
    dependencies: &'a [Dependency],
    readings: Vec<Reading>,
    /// Each relative pronoun, with the word that its clause modifies.
    pronouns: Vec<(NodeId, usize)>,
}

impl Reader<'_> {
    /// The relative pronoun in a clause's TOPIC-REL, and its antecedent.
    fn pronoun(&self, clause: NodeId) -> Option<(NodeId, usize)> {
        let (fs, homes) = (&self.walk.pair.fs, &self.walk.homes);
        let topic = fs.get(clause, names().topic_rel)?;
        let mut above =
            std::iter::successors(homes[clause as usize].as_ref(), |home| homes[home.0 as usize].as_ref());
        let (holder, _) = above.find(|home| home.1 != [Sym::MEMBER])?;
        let antecedent = self.walk.lead(*holder)?;
        let is_relative = |node| {
            let kind = fs.get(node, names().pron_type).and_then(|value| fs.atom(value));
            kind.is_some_and(|kind| kind.as_str().split(',').any(|kind| ["rel", "int", "wh"].contains(&kind)))
        };
        // A tree does not say which clauses are relative ones, but only those modify a word without a subject.
        if self.walk.pair.scheme().kind == Kind::Trees && fs.get(*holder, names().subj).is_some() {
            return None;
        }
        let pronoun = fs.descendants(topic).into_iter().find(|&node| is_relative(node));
        Some((if is_null(fs, topic) { topic } else { pronoun.unwrap_or(topic) }, antecedent))
    }

    fn relation(&self, head: usize, word: usize, Function { path, value }: &Function) -> String {
        let scheme = self.walk.pair.scheme();
        let attachment = Attachment::new(head, word, self.dependencies, &self.readings);
        // DEPREL speaks of the structure's home, and holds elsewhere only for the same function.
        let fits = |relation: &Sym| {
            let function = match scheme.placement(relation.as_str(), Sym::EMPTY, attachment) {
                Some((Placement::Function(function), _)) => function,
                _ => names().adjunct,
            };
            let is_home = self.walk.homes[*value as usize].as_ref().is_some_and(|home| home.1 == *path);
            is_home || Role::of_path(path) == Role::Function(function)
        };
        scheme.relation(role(path, self.walk.relation(*value).filter(fits)), attachment)
    }

    fn arcs(&self, holder: NodeId, function: &Function) -> Vec<EnhancedArc> {
        let (walk, sharing) = (&self.walk, &self.walk.pair.scheme().sharing);
        let Some(head) = walk.lead(holder) else { return Vec::new() };
        if let Some(&(pronoun, word)) = self.pronouns.iter().find(|found| found.0 == function.value) {
            let is_adverb = walk.relation(pronoun).is_none_or(|relation| relation.as_str() == "advmod");
            let relation = match Role::of_path(&function.path) {
                Role::Function(name) if is_adverb && split_role(name).0 == names().adjunct.as_str() => {
                    sharing.adjunct_gap.clone()
                }
                _ => self.relation(head, word, function),
            };
            return vec![EnhancedArc { word, head, relation }];
        }
        let words = walk.words(function.value);
        let Some(&first) = words.first() else { return Vec::new() };
        let relation = self.relation(head, first, function);
        let heirs = if sharing.uninherited.has_relation(&relation) { 1 } else { words.len() };
        words[..heirs].iter().map(|&word| EnhancedArc { word, head, relation: relation.clone() }).collect()
    }
}

impl Pair {
    /// The arcs that the f-structure has beyond `dependencies`, which are its basic ones.
    pub(crate) fn enhanced_arcs(&self, dependencies: &[Dependency]) -> Vec<EnhancedArc> {
        let mut reader =
            Reader { walk: Walk::new(self), dependencies, readings: self.readings(), pronouns: Vec::new() };
        if self.scheme().is_deep() {
            reader.pronouns = reader.walk.order.iter().filter_map(|&clause| reader.pronoun(clause)).collect();
        }
        let reference = |&(pronoun, head): &(NodeId, usize)| {
            Some(EnhancedArc { word: reader.walk.lead(pronoun)?, head, relation: REFERENCE.to_owned() })
        };
        let mut arcs: Vec<_> = reader.pronouns.iter().filter_map(reference).collect();
        for &holder in &reader.walk.order {
            for function in reader.walk.functions(holder) {
                let is_discourse = names().is_discourse(function.path[0]);
                arcs.extend(reader.arcs(holder, &function).into_iter().filter(|_| !is_discourse));
            }
        }
        arcs.retain(|arc| {
            arc.word != arc.head && dependencies[arc.word].head != Some(arc.head) && !arc.relation.is_empty()
        });
        arcs.sort();
        arcs.dedup();
        arcs
    }
}

impl Sentence {
    /// The sentence, which has its heads and relations, with DEPS. Without a pair they repeat the basic tree.
    pub(crate) fn enhanced(mut self, pair: Option<&Pair>, dependencies: &[Dependency]) -> Self {
        let arcs = pair.map_or(Vec::new(), |pair| pair.enhanced_arcs(dependencies));
        for (word, token) in self.tokens.iter_mut().enumerate() {
            let own = arcs.iter().filter(|arc| arc.word == word);
            let mut items: Vec<_> = own.map(|arc| (arc.head + 1, arc.relation.as_str())).collect();
            if items.iter().all(|item| item.1 != REFERENCE) {
                items.push((token.head.unwrap_or(0), &token.relation));
            }
            items.sort_unstable();
            let items: Vec<_> = items.iter().map(|(head, relation)| format!("{head}:{relation}")).collect();
            token.enhanced = items.join("|");
        }
        self
    }
}
