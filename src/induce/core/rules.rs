//! The core's rules as they are written.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::Inventory;
use super::annotations::{Annotations, link};
use super::budget::Block;
use super::names::Names;
use super::switches::{Part, Switch};
use crate::error::Place;
use crate::fs::Sym;
use crate::grammar::{Body, Rule, Schema, Template};
use crate::induce::constraints::templates::AgreementNames;
use crate::induce::lexicon::unused;
use crate::treebank::Pair;

pub struct Writer<'a> {
    pub pairs: &'a [Pair],
    pub inventory: &'a Inventory<'a>,
    pub annotations: &'a Annotations,
    pub names: &'a Names,
    pub agree: AgreementNames,
    /// The names that no new template may have.
    pub taken: &'a mut AHashSet<Sym>,
    pub written: Written,
}

#[derive(Default)]
pub struct Written {
    pub rules: Vec<Rule>,
    /// The sets of dependents.
    pub metacategories: Vec<Rule>,
    pub templates: Vec<Template>,
}

/// Subcategories with their counts, the commonest first.
type Members = Vec<(Sym, u64)>;

fn choice(members: &Members, schemata: &[Schema]) -> Body {
    let mut options: Vec<_> =
        members.iter().map(|member| Body::Daughter(member.0, schemata.to_vec())).collect();
    if options.len() == 1 { options.remove(0) } else { Body::Choice(options) }
}

fn counted(mother: Sym, body: Body, total: u64, counts: Vec<u64>, example: &str) -> Rule {
    let figures: Vec<_> = counts.iter().map(u64::to_string).collect();
    let note = match body.is_plain() {
        true => format!("count {total}{example}"),
        false => format!("count {total} ({}){example}", figures.join(" ")),
    };
    Rule { count: Some(total), daughter_counts: counts, note, ..Rule::new(mother, body, Place::default()) }
}

impl Writer<'_> {
    pub fn write(mut self, switches: &[Switch], blocks: &[Block]) -> Written {
        let Inventory { trees, kinds, .. } = self.inventory;
        let mut dependents = BTreeMap::<_, Members>::new();
        for switch in switches {
            if let Part::Dependent { kind, state } = switch.part {
                dependents.entry(kind).or_default().push((self.names.states[&state], switch.count as u64));
            }
        }
        for (kind, mut members) in dependents {
            members.sort_by_key(|&(name, count)| (Reverse(count), name));
            let mut schemata = self.equations(kinds.steps[kind], trees.steps[kinds.steps[kind]].dependent());
            schemata.extend(self.annotations.government.get(&kind).into_iter().flatten().cloned());
            schemata.extend(self.bans(Some(kinds.steps[kind])));
            let counts: Vec<_> = members.iter().map(|member| member.1).collect();
            let rule = counted(
                self.names.kinds[&kind],
                choice(&members, &schemata),
                counts.iter().sum(),
                counts,
                "",
            );
            self.written.metacategories.push(rule);
        }
        let (counts, examples) =
            (switches.iter().map(|switch| (switch.part, switch.count as u64)).collect(), self.examples());
        let mut rules: Vec<_> = blocks.iter().map(|block| self.rule(block, &counts, &examples)).collect();
        self.sort(&mut rules);
        self.written
            .metacategories
            .sort_by_key(|rule| (crate::grammar::layers::plain(rule.mother), Reverse(rule.count)));
        Written { rules, ..self.written }
    }

    fn rule(
        &mut self,
        block: &Block,
        counts: &AHashMap<Part, u64>,
        examples: &AHashMap<Part, usize>,
    ) -> Rule {
        let (Inventory { trees, kinds, roots, .. }, mother) = (self.inventory, block.mother);
        let count = |state: usize, kind: usize| counts[&Part::Head { mother, kind, state }];
        let total = |&state: &usize| {
            (self.names.states[&state], block.kinds.iter().map(|&kind| count(state, kind)).sum())
        };
        let mut heads: Members = block.heads.iter().map(total).collect();
        heads.sort_by_key(|&(name, count)| (Reverse(count), name));
        let total = |&kind: &usize| (kind, block.heads.iter().map(|&state| count(state, kind)).sum::<u64>());
        let mut taken: Vec<_> = block.kinds.iter().map(total).collect();
        taken.sort_by_key(|&(kind, count)| (Reverse(count), kind));

        let (number, step) = (kinds.steps[taken[0].0], &trees.steps[kinds.steps[taken[0].0]]);
        let mut schemata = self.equations(number, step.head);
        if roots.contains(&mother) {
            schemata.extend(self.bans(None));
        }
        let mut daughters =
            vec![(choice(&heads, &schemata), heads.iter().map(|head| head.1).collect::<Vec<_>>())];
        if step.is_binary() {
            let dependent = |&(kind, _): &(usize, u64)| {
                Body::Daughter(
                    self.names.kinds[&kind],
                    self.agreement(kinds.steps[kind], mother).into_iter().collect(),
                )
            };
            let mut options: Vec<_> = taken.iter().map(dependent).collect();
            let body = if options.len() == 1 { options.remove(0) } else { Body::Choice(options) };
            daughters.insert(step.dependent(), (body, taken.iter().map(|kind| kind.1).collect()));
        }
        let (daughters, figures): (Vec<_>, Vec<_>) = daughters.into_iter().unzip();
        let example = block.parts().max_by_key(|part| counts[part]).and_then(|part| examples.get(&part));
        let example = example.map_or(", by analogy".to_owned(), |&node| self.example(node));
        let total = heads.iter().map(|head| head.1).sum();
        counted(self.names.states[&mother], Body::Sequence(daughters), total, figures.concat(), &example)
    }

    /// A call of the template with these schemata, which is made if there is none.
    fn call(&mut self, stem: &str, schemata: Vec<Schema>, note: String) -> Schema {
        let templates = &mut self.written.templates;
        let is_same = |known: &&Template| known.schemata == schemata && known.name.as_str().starts_with(stem);
        let name = templates.iter().find(is_same).map(|known| known.name).unwrap_or_else(|| {
            let name = unused(stem, self.taken);
            templates.push(Template { name, parameters: Vec::new(), schemata, note });
            name
        });
        Schema::Call(name, Vec::new())
    }

    /// The defining schemata of a step's daughter.
    fn equations(&mut self, step: usize, place: usize) -> Vec<Schema> {
        let (trees, options) = (self.inventory.trees, &self.annotations.equations[&(step, place)]);
        let further = match (&options[..], trees.steps[step].function) {
            ([only], _) => only.clone(),
            (_, Some(function)) => {
                let note = format!("What may be added or shared where a head takes its {function}.");
                vec![self.call(&format!("{function}-EQUATIONS"), vec![Schema::Any(options.clone())], note)]
            }
            (_, None) => vec![Schema::Any(options.clone())],
        };
        [vec![link(trees, step, place)], further].concat()
    }

    fn agreement(&mut self, step: usize, mother: usize) -> Option<Schema> {
        let Inventory { trees, states, .. } = self.inventory;
        let (found, function) = self
            .annotations
            .agreements
            .get(&(step, states.categories[mother]))
            .zip(trees.steps[step].function)?;
        let tests = found.iter().map(|agreement| agreement.schema(self.agree)).collect();
        Some(self.call(
            &format!("{function}-AGREEMENT"),
            tests,
            format!("How a head agrees with its {function}."),
        ))
    }

    /// The bans on a step's dependent or on a sentence, each in a template of its own.
    fn bans(&mut self, step: Option<usize>) -> Option<Schema> {
        let (trees, mut calls) = (self.inventory.trees, Vec::new());
        for found in self.annotations.bans_on(step) {
            let note = format!(
                "{}. Chance would give {:.0}, and the treebank has {}.",
                found.wording(trees),
                found.expected,
                found.seen
            );
            calls.push(self.call(&found.name(trees), vec![found.ban.schema()], note));
        }
        let (stem, what) = match step
            .and_then(|step| Some((trees.steps[step].function?, trees.steps[step].head)))
        {
            Some((function, 0)) => (format!("{function}-R"), format!("{function} on the right of its head")),
            Some((function, _)) => (format!("{function}-L"), format!("{function} on the left of its head")),
            None => ("SENTENCE".to_owned(), "a sentence".to_owned()),
        };
        if calls.len() < 2 {
            calls.pop()
        } else {
            Some(self.call(&format!("{stem}-BANS"), calls, format!("The bans on {what}.")))
        }
    }

    /// The commoner categories first, within those the commoner subcategories, and the root last.
    fn sort(&self, rules: &mut [Rule]) {
        let mut totals = AHashMap::<Sym, u64>::new();
        for rule in rules.iter() {
            for category in [rule.mother, crate::grammar::layers::plain(rule.mother)] {
                *totals.entry(category).or_default() += rule.count.unwrap_or(0);
            }
        }
        rules.sort_by_cached_key(|rule| {
            let (mother, plain) = (rule.mother, crate::grammar::layers::plain(rule.mother));
            (
                mother == plain,
                Reverse(totals[&plain]),
                plain,
                Reverse(totals[&mother]),
                mother,
                Reverse(rule.count),
            )
        });
    }

    /// For each part, the phrase whose sentence is nearest to six words.
    fn examples(&self) -> AHashMap<Part, usize> {
        let (Inventory { trees, kinds, states, .. }, mut examples) = (self.inventory, AHashMap::new());
        let oddness =
            |node: usize| self.pairs[trees.nodes[node].place.0 as usize].tree.words().len().abs_diff(6);
        for (node, phrase) in trees.nodes.iter().enumerate().filter_map(|(id, node)| Some((id, node.phrase?)))
        {
            let (mother, state) = (states.of_node[node], states.of_node[phrase.head]);
            let best = examples
                .entry(Part::Head { mother, kind: kinds.of_node[node] as usize, state })
                .or_insert(node);
            *best = if oddness(node) < oddness(*best) { node } else { *best };
        }
        examples
    }

    fn example(&self, node: usize) -> String {
        let (pair, node) = self.inventory.trees.nodes[node].place;
        let pair = &self.pairs[pair as usize];
        format!(", as in {}: {}", pair.id, pair.tree.bracketed(node as usize))
    }
}
