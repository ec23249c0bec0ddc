//! From a written grammar to the tables that the parser and the validator share.

use std::sync::OnceLock;

use ahash::{AHashMap, AHashSet};

use super::annotation::{Tests, compile_rules, solve};
use super::{
    Annotation, Automaton, Base, Body, Description, Expander, Filters, Formalism, Grammar, Lexeme, Lexicon,
    Openings, Pattern, Schema, Slot, SlotId, Tables, Term, Visibility, layers, reach,
};
use crate::error::{Error, Place, Result};
use crate::fs::{Frame, Fs, Sym, Value, Workspace, mix};

type PlainPath = (Base, Vec<Sym>);

/// A grammar that is ready to parse with. It is immutable, so threads share it.
pub struct Compiled {
    pub source: Grammar,
    /// Whether it is a learned core, whose subcategories a parse's tree does not show.
    pub has_subcategories: bool,
    /// The whole text's grammar, where `source` is one of its layers.
    layered: Option<Box<Grammar>>,
    pub roots: Vec<Sym>,
    pub automaton: Automaton,
    pub annotations: Vec<Annotation>,
    pub tests: Vec<Schema>,
    /// The paths that each test reads, if the chart can follow them all.
    pub reads: Vec<Option<Vec<PlainPath>>>,
    pub visibility: Visibility,
    /// Whether any rule has the empty daughter.
    pub has_empty: bool,
    /// The frames of the lexicon, in order of first use.
    pub frames: Vec<Frame>,
    /// The categories that can dominate themselves over the same words, and those that can be empty.
    pub cyclic: AHashSet<Sym>,
    pub nullable: AHashSet<Sym>,
    /// The categories whose f-structure can lack a PRED.
    pub predless: AHashSet<Sym>,
    /// The first slots of the rules for each mother.
    starts: AHashMap<Sym, Vec<SlotId>>,
    /// What the root's structure must unify with.
    pub start: Description,
    /// Whether any rule has a cost.
    pub weighted: bool,
    /// Whether some schema speaks of a set's members through the set.
    pub distributes: bool,
    /// Whether a structure can gain attributes in ways that the chart does not follow.
    pub far_reaching: bool,
    /// See [`Grammar::is_deep`].
    pub is_deep: bool,
    pub lexicon: Lexicon,
    governable: Vec<Pattern>,
    calls: AHashMap<Schema, Schema>,
    openings: OnceLock<Openings>,
    tables: OnceLock<Tables>,
    filters: OnceLock<Filters>,
}

impl Compiled {
    /// Of a learned grammar in two layers, this compiles the outer one, which takes in the core.
    pub fn new(written: Grammar) -> Result<Self> {
        match layers::periphery(&written) {
            Some(periphery) => Ok(Self { layered: Some(Box::new(written)), ..Self::as_written(periphery)? }),
            None => Self::as_written(written),
        }
    }

    /// The grammar as its text has it.
    pub fn written(&self) -> &Grammar {
        self.layered.as_deref().unwrap_or(&self.source)
    }

    /// Only what bears no ungrammatical mark.
    pub fn core(&self) -> Result<Self> {
        Self::as_written(layers::core(self.written()))
    }

    fn as_written(source: Grammar) -> Result<Self> {
        let expander = Expander::new(&source);
        let mut tests = Tests::default();
        let (automaton, annotations) = compile_rules(&source, &expander, &mut tests)?;
        let mut space = Workspace::default();
        let lexicon = Lexicon::new(
            &source.entries,
            &expander.predicate_templates(),
            source.is_deep(),
            |entry, schemata| {
                let options = solve(&expander, schemata, None, &source.optimality.nogood, &mut space)
                    .map_err(|cause| entry.place.error(cause))?;
                Ok(options.into_iter().map(|option| tests.attach(option)).collect())
            },
        )?;
        let start = solve(&expander, &source.start, None, &[], &mut space)
            .map_err(Error::new)?
            .pop()
            .unwrap_or_default()
            .0;
        let (mut frames, mut seen): (Vec<_>, _) = (
            lexicon
                .shapes()
                .map(|shape| &shape.0.description)
                .chain(annotations.iter().map(|annotation| &annotation.description))
                .flat_map(|description| frames_in(&description.fs))
                .collect(),
            AHashSet::new(),
        );
        frames.retain(|&frame| seen.insert(frame));
        let governable = source.governable.clone().unwrap_or_else(|| {
            let functions: std::collections::BTreeSet<_> =
                frames.iter().flat_map(|f| f.functions()).collect();
            functions.into_iter().map(|&stem| Pattern { stem, extended: false }).collect()
        });
        let roots = match source.root.or(source.rules.first().map(|rule| rule.mother)) {
            Some(root) => expander.body(&Body::Daughter(root, Vec::new())).map_err(Error::new)?,
            None => Body::Choice(Vec::new()),
        };
        let mut compiled = Self {
            roots: roots.daughters().into_iter().map(|daughter| daughter.0).collect(),
            has_empty: automaton.slots.iter().any(|slot| slot.category == Sym::EMPTY),
            reads: tests
                .list
                .iter()
                .map(|test| test.paths().iter().map(|path| Some((path.base, path.plain()?))).collect())
                .collect(),
            tests: tests.list,
            calls: tests.calls,
            visibility: Visibility::default(),
            cyclic: AHashSet::new(),
            nullable: AHashSet::new(),
            predless: AHashSet::new(),
            starts: AHashMap::new(),
            start,
            weighted: source.rules.iter().any(|rule| rule.cost != 0.0) || !source.optimality.ranks.is_empty(),
            distributes: false,
            far_reaching: false,
            is_deep: source.is_deep(),
            openings: OnceLock::new(),
            tables: OnceLock::new(),
            filters: OnceLock::new(),
            has_subcategories: layers::has_subcategories(&source),
            source,
            layered: None,
            automaton,
            annotations,
            frames,
            governable,
            lexicon,
        };
        compiled.analyze()?;
        Ok(compiled)
    }

    fn analyze(&mut self) -> Result<()> {
        let predless = self.predless_categories();
        let lemmas: Vec<_> = self.annotations.iter().map(|a| self.required_lemma(a)).collect();
        for slot in self.automaton.slots.iter_mut().filter(|slot| !predless.contains(&slot.category)) {
            slot.lemma = lemmas[slot.annotation as usize];
        }
        self.automaton.scope(|annotation| {
            self.annotations[annotation as usize].description.names.iter().map(|name| name.0).collect()
        });
        let nullable =
            self.closure([Sym::EMPTY].into_iter().collect(), |slot, known| known.contains(&slot.category));
        self.refuse_empty_loops(&nullable)?;
        self.cyclic = self.cyclic_categories(&nullable);
        self.nullable = nullable;
        if self.source.formalism == Formalism::Lfg {
            self.visibility = Visibility::new(self, &predless);
            self.distributes = reach::distributes(self);
            // The chart allows for what a deep grammar distributes.
            self.far_reaching = self.distributes && !self.is_deep || reach::has_far_uncertainty(self);
        }
        self.predless = predless;
        for (id, slot) in (0..).zip(&self.automaton.slots).filter(|(_, slot)| slot.first) {
            self.starts.entry(self.source.rules[slot.rule as usize].mother).or_default().push(id);
        }
        for (reads, test) in self.reads.iter_mut().zip(&self.tests) {
            reads.take_if(|_| {
                self.far_reaching || test.contains(&|part| matches!(part, Schema::Category(..)))
            });
        }
        Ok(())
    }

    /// Adds to `known` the mother of each rule that has a way through passing slots, until no more come.
    pub(super) fn closure(
        &self,
        mut known: AHashSet<Sym>,
        passes: impl Fn(&Slot, &AHashSet<Sym>) -> bool,
    ) -> AHashSet<Sym> {
        loop {
            let before = known.len();
            let rules = self.automaton.rules_through(|slot| passes(slot, &known));
            known.extend(rules.into_iter().map(|rule| self.source.rules[rule as usize].mother));
            if known.len() == before {
                return known;
            }
        }
    }

    /// The categories of the entries without a PRED, and the empty daughter.
    pub(super) fn function_word_categories(&self) -> AHashSet<Sym> {
        let words = self.lexicon.shapes().filter(|(lexeme, _)| !lexeme.description.has_pred());
        words.map(|(lexeme, _)| lexeme.category).chain([Sym::EMPTY]).collect()
    }

    fn predless_categories(&self) -> AHashSet<Sym> {
        self.closure(self.function_word_categories(), |slot, known| {
            let description = &self.annotation(slot).description;
            !description.has_pred() && (description.down != Fs::ROOT || known.contains(&slot.category))
        })
    }

    fn required_lemma(&self, annotation: &Annotation) -> Option<Sym> {
        let name = Term::down(&[Sym::PRED, Sym::FN]);
        annotation.description.tests.iter().find_map(|&test| match &self.tests[test as usize] {
            Schema::Constrain(path, Term::Atom(lemma)) if *path == name => Some(*lemma),
            _ => None,
        })
    }

    /// A daughter that can repeat without consuming a word would give endless analyses.
    fn refuse_empty_loops(&self, nullable: &AHashSet<Sym>) -> Result<()> {
        let empty = |slot: &u32| nullable.contains(&self.automaton[*slot].category);
        for start in (0..self.automaton.slots.len() as u32).filter(empty) {
            let next = |slot: u32| self.automaton[slot].follow.iter().copied().filter(empty).collect();
            if returns(start, next) {
                let place = self.source.rules[self.automaton[start].rule as usize].place;
                return Err(place
                    .error("the rule repeats daughters that can be empty")
                    .help("remove the * or +"));
            }
        }
        Ok(())
    }

    fn cyclic_categories(&self, nullable: &AHashSet<Sym>) -> AHashSet<Sym> {
        // The rules that can have a daughter as wide as their mother. Overestimating costs only time.
        let mut solid = vec![0; self.source.rules.len()];
        let mut below: std::collections::BTreeMap<Sym, AHashSet<Sym>> = Default::default();
        for slot in self.automaton.slots.iter().filter(|slot| nullable.contains(&slot.category)) {
            solid[slot.rule as usize] += 1;
        }
        for slot in self.automaton.slots.iter().filter(|s| s.first && s.last || solid[s.rule as usize] > 0) {
            below.entry(self.mother(slot)).or_default().insert(slot.category);
        }
        let next = |category: Sym| below.get(&category).into_iter().flatten().copied().collect();
        below.keys().copied().filter(|&category| returns(category, next)).collect()
    }

    pub fn annotation(&self, slot: &Slot) -> &Annotation {
        &self.annotations[slot.annotation as usize]
    }

    pub fn starts(&self, mother: Sym) -> &[SlotId] {
        self.starts.get(&mother).map_or(&[], Vec::as_slice)
    }

    pub fn form(&self, slot: SlotId) -> u32 {
        self.source.rules[self.automaton[slot].rule as usize].form
    }

    pub fn mother(&self, slot: &Slot) -> Sym {
        self.source.rules[slot.rule as usize].mother
    }

    pub fn is_governable(&self, attribute: Sym) -> bool {
        self.governable.iter().any(|pattern| pattern.matches(attribute))
    }

    pub fn is_distributive(&self, attribute: Sym) -> bool {
        attribute != Sym::MEMBER
            && !self.source.nondistributive.iter().any(|pattern| pattern.matches(attribute))
    }

    /// Whether this grammar can say `attribute` of a set's members through the set.
    pub fn distributes_over_sets(&self, attribute: Sym) -> bool {
        self.distributes && self.is_distributive(attribute)
    }

    /// What the rules and the lexicon's shapes say.
    pub fn descriptions(&self) -> impl Iterator<Item = &Description> {
        self.annotations
            .iter()
            .map(|annotation| &annotation.description)
            .chain(self.lexicon.shapes().map(|shape| &shape.0.description))
    }

    /// The attribute of each arc that they define, with repeats.
    pub fn defined_attributes(&self) -> impl Iterator<Item = Sym> + '_ {
        self.descriptions()
            .flat_map(|description| description.fs.nodes().flat_map(|node| description.fs.arcs(node)))
            .map(|arc| arc.0)
    }

    pub fn lookup(&self, word: &str) -> &[Lexeme] {
        self.lexicon.lookup(word)
    }

    /// The tables for reading every rule from the left.
    pub fn openings(&self) -> &Openings {
        let in_pairs = self.source.formalism == Formalism::Lfg;
        self.openings.get_or_init(|| Openings::new(&self.automaton, in_pairs, |_| true))
    }

    pub fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| Tables::new(self))
    }

    pub fn filters(&self) -> &Filters {
        self.filters.get_or_init(|| Filters::new(self))
    }

    /// A name for each rule that survives edits to its constraints, to keep its weight under.
    pub fn rule_keys(&self) -> Vec<u64> {
        let mut keys: Vec<_> = self.source.rules.iter().map(|rule| rule.mother.stable_hash()).collect();
        for slot in &self.automaton.slots {
            let key = &mut keys[slot.rule as usize];
            *key = mix(mix(*key, slot.category.stable_hash()), self.annotation(slot).key);
        }
        keys
    }

    /// A test as the grammar writes it, which may be the call of a template.
    pub fn spelling<'a>(&'a self, test: &'a Schema) -> &'a Schema {
        self.calls.get(test).unwrap_or(test)
    }

    pub fn place(&self, slot: &Slot) -> Place {
        self.source.rules[slot.rule as usize].place
    }
}

/// Whether following `next` from `start` comes back to it.
fn returns<T: Copy + Eq + std::hash::Hash>(start: T, next: impl Fn(T) -> Vec<T>) -> bool {
    let (mut seen, mut stack) = (AHashSet::new(), vec![start]);
    while let Some(item) = stack.pop() {
        stack.extend(next(item).into_iter().filter(|&other| seen.insert(other)));
    }
    seen.contains(&start)
}

fn frames_in(fs: &Fs) -> impl Iterator<Item = Frame> + '_ {
    fs.nodes()
        .filter_map(|node| if let Value::Form { frame, .. } = fs.value(node) { Some(frame) } else { None })
}
