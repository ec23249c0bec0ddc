//! Which facts a grammar's sketches hold, and what each daughter's schemata do to them.

use std::collections::{BTreeMap, BTreeSet};

use ahash::AHashMap;

use super::facts::{Facts, Pattern};
use crate::fs::{Fs, NodeId, Sym, Value};
use crate::grammar::{Ban, Condition, Description, Schema};

/// One alternative of a daughter's schemata.
#[derive(Default)]
pub(super) struct Role {
    /// Whether it says `^=!`.
    pub shares: bool,
    /// What it gives to the mother, and to the daughter.
    pub adds: Facts,
    pub gives: Facts,
    pub controls: Vec<Control>,
    /// If the daughter meets a pattern, the mother gets a claim.
    pub checks: Vec<(Pattern, u32)>,
}

/// A function of the daughter that is one of the mother's too, and the claim that the mother has that.
pub(super) struct Control {
    pub controlled: Facts,
    pub controller: Facts,
    pub claim: u32,
}

/// The fact that an attribute is there, those that each value makes true, and all of them together.
#[derive(Default)]
struct Attribute {
    present: Facts,
    by_value: AHashMap<Sym, Facts>,
    all: Facts,
}

#[derive(Default)]
pub struct Plan {
    /// Whether sketches let through all that the grammar derives.
    pub is_faithful: bool,
    /// Whether structures gain functions unseen, so that completeness cannot be checked.
    pub(super) is_deep: bool,
    pub(super) roles: Vec<Role>,
    /// What a structure must not come to meet.
    pub(super) claims: Vec<Pattern>,
    claim_numbers: AHashMap<Pattern, u32>,
    attributes: AHashMap<Sym, Attribute>,
    numbered: AHashMap<(Sym, Vec<Sym>), Facts>,
    /// The governable functions are the first facts.
    governable: u64,
    /// PRED and the governable functions, which only one daughter can bring.
    unique: Facts,
    pred: Facts,
    /// What a structure has from its PRED's word or not at all.
    early: Facts,
    /// For each attribute that a co-head can bring: that it is there, and all its facts.
    brought: Vec<(Facts, Facts)>,
}

impl Role {
    pub fn is_idle(&self) -> bool {
        self.shares && self.checks.is_empty() && self.adds.is_empty()
    }
}

impl Plan {
    /// `roles` has each daughter's description and tests, and `words` the features of each kind of word.
    pub fn new<'a>(
        roles: &[(&Description, Vec<&Schema>)],
        words: impl Iterator<Item = &'a [(Sym, Sym)]>,
        governable: &[Sym],
        is_deep: bool,
    ) -> Self {
        let (mut values, mut brought) = (BTreeMap::<Sym, BTreeSet<Sym>>::new(), BTreeSet::new());
        let defined =
            roles.iter().flat_map(|(role, _)| [Fs::ROOT, role.down].map(|node| role.fs.atoms(node)));
        let defined: Vec<_> = defined.flatten().collect();
        let mut note = |features: &[(Sym, Sym)]| {
            features
                .iter()
                .for_each(|&(attribute, value)| _ = values.entry(attribute).or_default().insert(value));
            if features.iter().all(|feature| feature.0 != Sym::PRED) {
                brought.extend(features.iter().map(|feature| feature.0));
            }
        };
        words.for_each(&mut note);
        note(&defined);
        values.remove(&Sym::PRED);

        let mut this = Self { is_deep, is_faithful: !is_deep && governable.len() <= 64, ..Self::default() };
        for &function in governable.iter().take(64) {
            this.unique = this.unique | this.fact(function, &[]).unwrap_or_default();
        }
        (this.governable, this.pred) = (this.unique.0[0], this.fact(Sym::PRED, &[]).unwrap_or_default());
        this.unique = this.unique | this.pred;
        let (values, mut known) =
            (|name| values.get(&name).into_iter().flatten().copied().collect(), AHashMap::new());
        for (description, tests) in roles {
            let mut role = Role { shares: description.down == Fs::ROOT, ..Role::default() };
            for &test in tests {
                let checks = known.entry((test, role.shares)).or_insert_with(|| {
                    let bans = Ban::all_of(test, &values).unwrap_or_default();
                    bans.iter().filter_map(|ban| this.check(ban, role.shares)).collect::<Vec<_>>()
                });
                role.checks.extend_from_slice(checks);
            }
            this.roles.push(role);
        }
        let mut late = this.unique - this.pred;
        for (number, (description, _)) in roles.iter().enumerate() {
            this.define(number, description);
            late = late | this.roles[number].adds | this.roles[number].gives;
        }
        for attribute in brought.iter().filter_map(|name| this.attributes.get(name)) {
            this.brought.push((attribute.present, attribute.all));
            late = late | attribute.all;
        }
        this.early = this.numbered.values().fold(Facts::default(), |all, &fact| all | fact) - late;
        this
    }

    /// That an attribute has one of `values`, or any if there are none. Absent if there is no room for it.
    fn fact(&mut self, name: Sym, values: &[Sym]) -> Option<Facts> {
        if !values.is_empty() {
            self.fact(name, &[])?;
        }
        let key = (name, values.to_vec());
        if let Some(&known) = self.numbered.get(&key) {
            return Some(known);
        }
        let (fact, attribute) =
            (Facts::single(self.numbered.len())?, self.attributes.entry(name).or_default());
        attribute.all = attribute.all | fact;
        if values.is_empty() {
            attribute.present = fact;
        }
        for &value in values {
            attribute.by_value.entry(value).and_modify(|known| *known = *known | fact).or_insert(fact);
        }
        self.numbered.insert(key, fact);
        Some(fact)
    }

    fn claim(&mut self, pattern: Pattern) -> u32 {
        *self.claim_numbers.entry(pattern).or_insert_with(|| {
            self.claims.push(pattern);
            self.claims.len() as u32 - 1
        })
    }

    fn check(&mut self, ban: &Ban, shares: bool) -> Option<(Pattern, u32)> {
        let mut patterns = [Pattern::default(); 2];
        for &Condition { of_daughter, attribute, ref values, holds } in &ban.0 {
            let (fact, pattern) =
                (self.fact(attribute, values)?, &mut patterns[usize::from(of_daughter && !shares)]);
            let side = if holds { &mut pattern.has } else { &mut pattern.lacks };
            *side = *side | fact;
        }
        Some((patterns[1], self.claim(patterns[0])))
    }

    /// Takes in what a role's equations say.
    fn define(&mut self, number: usize, description: &Description) {
        let (fs, down, mut role) =
            (&description.fs, description.down, std::mem::take(&mut self.roles[number]));
        let is_link = |node: NodeId| {
            node == down || fs.value(node) == Value::Set && fs.arcs(node) == [(Sym::MEMBER, down)]
        };
        let is_blank =
            |node: NodeId| node != down && fs.value(node) == Value::Any && fs.arcs(node).is_empty();
        let mut is_understood = description.uncertainties.is_empty() && description.names.is_empty();
        role.adds = self.facts(fs.atoms(Fs::ROOT));
        for &(name, node) in fs.arcs(Fs::ROOT).iter().filter(|arc| fs.atom(arc.1).is_none()) {
            let controlled = fs.arcs(down).iter().find(|arc| arc.1 == node && is_blank(node) && !role.shares);
            match controlled.map(|arc| [arc.0, name].map(|function| self.presence(function))) {
                _ if is_link(node) && !role.shares => role.adds = role.adds | self.presence(name),
                Some([controlled, controller]) if !controller.is_empty() && !self.is_deep => {
                    let claim = self.claim(Pattern { lacks: controller, ..Pattern::default() });
                    role.controls.push(Control { controlled, controller, claim });
                }
                _ => is_understood = false,
            }
        }
        if !role.shares {
            role.gives = self.facts(fs.atoms(down));
            is_understood &= fs.arcs(down).len() == fs.atoms(down).count() + role.controls.len();
        }
        self.is_faithful &= is_understood;
        self.roles[number] = role;
    }

    fn presence(&self, name: Sym) -> Facts {
        self.attributes.get(&name).map_or(Facts::default(), |attribute| attribute.present)
    }

    pub(super) fn facts(&self, features: impl IntoIterator<Item = (Sym, Sym)>) -> Facts {
        let known =
            features.into_iter().filter_map(|(name, value)| Some((self.attributes.get(&name)?, value)));
        known.fold(Facts::default(), |facts, (attribute, value)| {
            facts | attribute.present | attribute.by_value.get(&value).copied().unwrap_or_default()
        })
    }

    /// Whether some test names this lemma.
    pub fn names(&self, lemma: Sym) -> bool {
        self.attributes.get(&Sym::PRED).is_some_and(|pred| pred.by_value.contains_key(&lemma))
    }

    pub(super) fn functions(&self, names: &[Sym]) -> u64 {
        names.iter().fold(0, |set, &name| set | self.functions_among(self.presence(name)))
    }

    pub(super) fn functions_among(&self, facts: Facts) -> u64 {
        facts.0[0] & self.governable
    }

    pub(super) fn clash(&self, first: Facts, second: Facts) -> bool {
        let both = first & second;
        let differs = |&(present, all): &(Facts, Facts)| both.meets(present) && first & all != second & all;
        both.meets(self.unique) || !both.is_empty() && self.brought.iter().any(differs)
    }

    /// The facts that cannot become true of a structure that has these, unless they are.
    pub(super) fn settled(&self, facts: Facts) -> Facts {
        let early = if facts.meets(self.pred) { self.early } else { Facts::default() };
        self.brought
            .iter()
            .filter(|known| facts.meets(known.0))
            .fold(early, |settled, known| settled | known.1)
    }
}
