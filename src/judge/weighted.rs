//! A learned grammar's rules as a backbone, at the costs that the counts in its comments give.

use ahash::AHashMap;

use crate::chart::backbone::{Backbone, Beam, Choice, Production};
use crate::fs::Sym;
use crate::grammar::layers::plain;
use crate::grammar::{Compiled, SlotId, UNSEEN};

/// What a fault costs.
pub const FAULT: f32 = 9.0;
/// The beam of the search with faults, and the cost that a plain category has in it.
const BEAM: f32 = 13.0;
const ANY: f32 = 2.0;
/// Costs are rounded to one part in this, so that rules can share a choice.
const GRAIN: f32 = 32.0;
/// The share of all phrases that a production must build to allow a fault. Rare ones would only slow the search.
const COMMON: f32 = 2e-4;

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Symbol {
    Category(Sym),
    /// Any subcategory of a plain category, which a daughter may be at the cost of a fault.
    Any(Sym),
    /// The first daughters of a longer rule, with the slots that may follow.
    Partial(Vec<SlotId>),
}

/// For each daughter of a production, the slot of each member of its choice. Only a category has one.
pub type Slots = [Vec<Option<SlotId>>; 2];

pub struct Weighted {
    pub symbols: Vec<Symbol>,
    numbers: AHashMap<Symbol, u32>,
    pub strict: Backbone,
    /// The same productions and members by the same numbers, and after those the ones for [`Symbol::Any`].
    pub relaxed: Backbone,
    pub slots: Vec<Slots>,
    pub roots: Vec<u32>,
    /// How often the treebank has each symbol, and a word.
    pub counts: Vec<f32>,
    pub words: f32,
}

#[derive(Default)]
struct Builder {
    symbols: Vec<Symbol>,
    numbers: AHashMap<Symbol, u32>,
    /// Each choice, and whether a fault may widen it.
    choices: Vec<(Choice, bool)>,
    choice_numbers: AHashMap<(Vec<(u32, u32)>, bool), u32>,
    productions: Vec<Production>,
    slots: Vec<Slots>,
    /// The count of the rule at hand's mother, and the count that a production needs to allow a fault.
    mother_count: f32,
    common: f32,
}

/// Slots that differ only in their categories, each with its symbol and cost.
type Daughter = Vec<(Option<SlotId>, u32, f32)>;

impl Builder {
    fn symbol(&mut self, symbol: Symbol) -> u32 {
        *self.numbers.entry(symbol).or_insert_with_key(|symbol| {
            self.symbols.push(symbol.clone());
            self.symbols.len() as u32 - 1
        })
    }

    /// The number of a daughter's choice, given the cost of having any of its members.
    fn choice(&mut self, daughter: &Daughter, any: f32, widens: bool) -> u32 {
        let key = daughter
            .iter()
            .map(|&(_, symbol, cost)| (symbol, ((cost - any) * GRAIN).round() as u32))
            .collect();
        *self.choice_numbers.entry((key, widens)).or_insert_with_key(|(members, _)| {
            self.choices.push((
                members.iter().map(|&(symbol, cost)| (symbol, cost as f32 / GRAIN)).collect(),
                widens,
            ));
            self.choices.len() as u32 - 1
        })
    }

    fn production(
        &mut self,
        mother: u32,
        first: &Daughter,
        second: Option<&Daughter>,
        cost: f32,
        widens: bool,
    ) {
        let slots = |daughter: &Daughter| daughter.iter().map(|member| member.0).collect();
        self.slots.push([slots(first), second.map(slots).unwrap_or_default()]);
        let any = |daughter: &Daughter| -daughter.iter().map(|member| (-member.2).exp()).sum::<f32>().ln();
        let cost = (cost + any(first) + second.map_or(0.0, any)).max(0.0);
        let widens = widens && self.mother_count * (-cost).exp() >= self.common;
        let (first, second) = (
            self.choice(first, any(first), widens),
            second.map(|second| self.choice(second, any(second), widens)),
        );
        self.productions.push(Production { mother, first, second, cost });
    }

    /// Adds the productions of one rule, whose slots are `ids`.
    fn rule(&mut self, grammar: &Compiled, ids: &[SlotId], shares: &[f32], cost: f32) {
        let automaton = &grammar.automaton;
        let daughters = |this: &mut Self, ids: &mut dyn Iterator<Item = SlotId>| {
            let mut groups: Vec<(SlotId, Daughter)> = Vec::new();
            for id in ids {
                let key = |id: SlotId| (automaton[id].twin, automaton[id].last, &automaton[id].follow);
                let member = (
                    Some(id),
                    this.symbol(Symbol::Category(automaton[id].category)),
                    -shares[id as usize].ln(),
                );
                match groups.iter_mut().find(|group| key(group.0) == key(id)) {
                    Some(group) => group.1.push(member),
                    None => groups.push((id, vec![member])),
                }
            }
            groups
        };
        let category = grammar.mother(&automaton[ids[0]]);
        let mother = self.symbol(Symbol::Category(category));
        let mut pending = Vec::new();
        for (id, first) in daughters(self, &mut ids.iter().copied().filter(|&id| automaton[id].first)) {
            if automaton[id].last {
                self.production(mother, &first, None, cost, grammar.roots.contains(&category));
            }
            pending.push((first, id));
        }
        while let Some((first, before)) = pending.pop() {
            for (id, second) in daughters(self, &mut automaton[before].follow.iter().copied()) {
                if automaton[id].last {
                    self.production(mother, &first, Some(&second), cost, true);
                }
                if !automaton[id].follow.is_empty() {
                    let known = self.symbols.len();
                    let partial = self.symbol(Symbol::Partial(automaton[id].follow.clone()));
                    self.production(partial, &first, Some(&second), 0.0, true);
                    pending.extend((self.symbols.len() > known).then(|| (vec![(None, partial, 0.0)], id)));
                }
            }
        }
    }

    fn backbone(&self) -> Backbone {
        let choices = self.choices.iter().map(|choice| choice.0.clone()).collect();
        Backbone::new(self.symbols.len(), choices, self.productions.clone())
    }

    /// Lets each daughter be any other subcategory of its categories.
    fn relax(&mut self, counts: &[f32]) {
        let mut families = std::collections::BTreeMap::<Sym, Daughter>::new();
        for (number, symbol) in (0..).zip(&self.symbols) {
            if let Symbol::Category(category) = *symbol {
                families.entry(plain(category)).or_default().push((
                    None,
                    number,
                    counts[number as usize] + UNSEEN,
                ));
            }
        }
        let (mut any_of, rules) = (vec![None; self.symbols.len()], self.productions.len());
        for (category, mut members) in families.into_iter().filter(|family| family.1.len() > 1) {
            let (any, total) =
                (self.symbol(Symbol::Any(category)), members.iter().map(|member| member.2).sum::<f32>());
            members.iter_mut().for_each(|member| member.2 = (total / member.2).ln());
            members.iter().for_each(|member| any_of[member.1 as usize] = Some(any));
            self.production(any, &members, None, 0.0, false);
        }
        // For each choice, the member that each new one stands beside.
        let mut models = vec![Vec::new(); self.choices.len()];
        for ((choice, _), models) in self.choices.iter_mut().zip(&mut models).filter(|(choice, _)| choice.1) {
            for member in 0..choice.len() {
                let any = any_of[choice[member].0 as usize]
                    .filter(|&any| choice.iter().all(|known| known.0 != any));
                choice.extend(any.map(|any| (any, FAULT)));
                models.extend(any.map(|_| member));
            }
        }
        for (production, slots) in self.productions[..rules].iter().zip(&mut self.slots) {
            for (choice, slots) in [production.first].into_iter().chain(production.second).zip(slots) {
                models[choice as usize].iter().for_each(|&model| slots.push(slots[model]));
            }
        }
    }
}

impl Weighted {
    pub fn new(grammar: &Compiled, has_subcategories: bool) -> Self {
        let (source, mut builder) = (&grammar.source, Builder::default());
        let shares = grammar.slot_shares();
        let mut totals = AHashMap::<Sym, f32>::new();
        source.rules.iter().for_each(|rule| *totals.entry(rule.mother).or_default() += rule.weight() as f32);
        builder.common = totals.values().sum::<f32>() * COMMON;
        let ids: Vec<_> = (0..grammar.automaton.slots.len() as SlotId).collect();
        for ids in ids.chunk_by(|&a, &b| grammar.automaton[a].rule == grammar.automaton[b].rule) {
            let rule = &source.rules[grammar.automaton[ids[0]].rule as usize];
            let cost = (totals[&rule.mother] / rule.weight() as f32).ln();
            builder.mother_count = totals[&rule.mother];
            builder.rule(grammar, ids, &shares, cost);
        }
        let mut words = 0.0;
        for entry in source.entries.iter().filter(|entry| !crate::grammar::is_ending(entry.word)) {
            builder.symbol(Symbol::Category(entry.category));
            *totals.entry(entry.category).or_default() += entry.count.unwrap_or(0) as f32;
            words += entry.count.unwrap_or(0) as f32;
        }
        let roots = grammar.roots.iter().map(|&root| builder.symbol(Symbol::Category(root))).collect();
        let count = |symbol: &Symbol| match symbol {
            Symbol::Category(category) => totals.get(category).copied().unwrap_or(0.0),
            _ => 0.0,
        };
        let (counts, strict): (Vec<_>, _) = (builder.symbols.iter().map(count).collect(), builder.backbone());
        if has_subcategories {
            builder.relax(&counts);
        }
        let relaxed = builder.backbone();
        let Builder { symbols, numbers, slots, .. } = builder;
        let mut this = Self { symbols, numbers, strict, relaxed, slots, roots, counts, words };
        if has_subcategories {
            let prior = |symbol: u32| this.category(symbol).map_or(ANY, |_| this.rarity(symbol));
            this.relaxed.beam =
                Some(Beam { priors: (0..this.symbols.len() as u32).map(prior).collect(), width: BEAM });
        }
        this
    }

    pub fn symbol(&self, category: Sym) -> Option<u32> {
        self.numbers.get(&Symbol::Category(category)).copied()
    }

    pub fn category(&self, symbol: u32) -> Option<Sym> {
        if let Symbol::Category(category) = self.symbols[symbol as usize] { Some(category) } else { None }
    }

    /// The negative log of how often a word or a phrase is this symbol.
    pub fn rarity(&self, symbol: u32) -> f32 {
        ((self.words + 1.0) / (self.counts[symbol as usize] + 1.0)).ln().max(0.0)
    }
}
