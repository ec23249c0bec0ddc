//! Agreement in the core: for a function and a category of head, the features that the two share.
//!
//! Two attributes are compared if one's name ends in the other's, as `AUX-NUM` does in `NUM`. They agree if
//! their values differ far less often than by chance. Three things may be learned with that:
//!
//! - a function that lifts it, as CONJ does for a coordinated subject;
//! - pairs of different values that go together, such as `masc` and `masc,neut`;
//! - the value that the head has when the dependent has none: a subject without PERS takes the third person.

mod analogy;

use std::collections::BTreeMap;

use super::trees::Trees;
use crate::fs::Sym;
use crate::grammar::{Schema, Term};
use crate::induce::Corpus;
use crate::induce::annotate::strict::{Feature, Key};
use crate::induce::constraints::templates::AgreementNames;

/// The log likelihood ratio that it needs against chance, and the share of chance's disagreements that may occur.
const EVIDENCE: f32 = 14.0;
const TOLERATED: f32 = 0.1;
/// The share of chance at which two different values go together.
const COMPATIBLE: f32 = 0.5;
/// The share of the disagreements that a function must have to lift agreement.
const LIFTS: f32 = 0.2;
/// The share of the heads that have the default value, and how many there must be.
const DEFAULT: f32 = 0.94;
const DEFAULTS: f32 = 20.0;

/// The features of a head and its dependent, and how often those occur together.
type Sample<'a> = ([&'a [Feature]; 2], f32);

/// For a step and its mother's category, how often each two sets of features are the head's and the dependent's.
type Counts = BTreeMap<usize, BTreeMap<Sym, BTreeMap<[u32; 2], f32>>>;

/// For a step and its mother's category, all that agrees.
pub type Agreements = BTreeMap<(usize, Sym), Vec<Agreement>>;

#[derive(Clone, PartialEq)]
pub struct Agreement {
    /// The head's attribute and the dependent's.
    pub keys: [Key; 2],
    /// The daughter, 0 for the head, and its function.
    unless: Option<(usize, Key)>,
    compatible: Vec<[Sym; 2]>,
    default: Option<Sym>,
}

fn value(features: &[Feature], key: Key) -> Option<Sym> {
    features.iter().find(|feature| feature.key == key)?.value
}

fn are_related([head, dependent]: [Key; 2]) -> bool {
    let extends = |long: Key, short: Key| {
        long.attribute.as_str().strip_suffix(short.attribute.as_str()).is_some_and(|rest| rest.ends_with('-'))
    };
    head.attribute == dependent.attribute || extends(head, dependent) || extends(dependent, head)
}

/// The agreement of each step with each category of mother.
pub fn find(trees: &Trees, corpus: &Corpus) -> Agreements {
    let mut counts = Counts::new();
    for (node, phrase) in trees.nodes.iter().filter_map(|node| Some((node, node.phrase?))) {
        let step = &trees.steps[phrase.step];
        if step.is_binary() && !step.is_distant && step.links[step.head].is_empty() {
            let fillers = &corpus.observations[phrase.observation].fillers;
            let features = [step.head, step.dependent()].map(|place| fillers[place].0);
            *counts
                .entry(phrase.step)
                .or_default()
                .entry(node.category)
                .or_default()
                .entry(features)
                .or_default() += 1.0;
        }
    }
    // A dependent agrees in the same way on both sides of its head.
    let mut by_function = BTreeMap::<_, Vec<usize>>::new();
    for &step in counts.keys() {
        let taken = &trees.steps[step];
        by_function.entry((taken.function, &taken.links[taken.dependent()])).or_default().push(step);
    }
    let mut found = BTreeMap::new();
    for ((_, link), steps) in by_function {
        let samples = |wanted: &dyn Fn(Sym) -> bool| -> Vec<Sample> {
            let groups = steps.iter().flat_map(|step| &counts[step]).filter(|group| wanted(*group.0));
            let sample =
                |(ids, &count): (&[u32; 2], &f32)| (ids.map(|id| &corpus.features[id as usize][..]), count);
            groups.flat_map(|group| group.1).map(sample).collect()
        };
        let pooled = search(&samples(&|_| true), link.is_empty(), &[]);
        let mut known = BTreeMap::new();
        for (&step, &category) in
            steps.iter().flat_map(|step| counts[step].keys().map(move |category| (step, category)))
        {
            let samples = samples(&|other| other == category);
            let mut agreeing =
                known.entry(category).or_insert_with(|| search(&samples, link.is_empty(), &pooled)).clone();
            // Where all categories agree alike, they share one statement of it.
            let fits = |shared: &&Agreement| {
                let (obeying, breaking) = shared.tally(&samples);
                breaking <= TOLERATED * obeying + 1.0
            };
            let shared: Vec<_> = pooled.iter().filter(fits).cloned().collect();
            agreeing.retain(|found| shared.iter().all(|shared| shared.keys != found.keys));
            agreeing.extend(shared);
            agreeing.sort_by_key(|agreement| agreement.keys);
            found.extend((!agreeing.is_empty()).then_some(((step, category), agreeing)));
        }
    }
    analogy::extend(&mut found, &counts, trees, corpus);
    found
}

/// The log likelihood ratio of so few disagreements, against chance.
fn evidence(expected: f32, breaking: f32) -> f32 {
    expected - breaking * (1.0 + (expected / breaking.max(1.0)).ln())
}

/// For each inflection, the first that differs from it only in what a governor takes over from its argument,
/// and whether it has any such feature.
pub fn alike(trees: &Trees, found: &Agreements) -> Vec<(usize, bool)> {
    let mut copied = std::collections::BTreeSet::new();
    for (id, phrase) in trees.nodes.iter().enumerate().filter_map(|(id, node)| Some((id, node.phrase?))) {
        let (node, step) = (&trees.nodes[id], &trees.steps[phrase.step]);
        let is_argument = step
            .function
            .is_some_and(|function| trees.tokens[node.token].frame.functions().contains(&function));
        let agreements =
            found.get(&(phrase.step, node.category)).into_iter().flatten().filter(|_| is_argument);
        copied.extend(
            agreements.map(|agreement| (trees.family(node.token).category, agreement.keys[0].attribute)),
        );
    }
    let rest = |inflection: &super::trees::Inflection| {
        let family = inflection.family;
        let is_copied = |schema: &&Schema| {
            let is_of = |&(category, attribute): &(Sym, Sym)| {
                (family.marker.is_some() || category == family.category)
                    && matches!(schema, Schema::Define(path, _) if *path == Term::up(&[attribute]))
            };
            copied.iter().any(is_of)
        };
        let rest: Vec<_> = inflection.schemata.iter().filter(|schema| !is_copied(schema)).cloned().collect();
        (rest.len() < inflection.schemata.len(), family, inflection.ending, rest)
    };
    let mut first = ahash::AHashMap::new();
    trees
        .inflections
        .iter()
        .enumerate()
        .map(|(number, inflection)| *first.entry(rest(inflection)).or_insert_with_key(|key| (number, key.0)))
        .collect()
}

/// The attributes of head and dependent that might agree.
fn related(samples: &[Sample], is_cohead: bool) -> std::collections::BTreeSet<[Key; 2]> {
    let mut pairs = std::collections::BTreeSet::new();
    for ([head, dependent], _) in samples {
        // A co-head's f-structure is its head's, so only what it brings itself is compared.
        let brought =
            dependent.iter().filter(|feature| feature.value.is_some() && (feature.own || !is_cohead));
        for second in brought {
            let keys = head.iter().filter(|first| first.value.is_some()).map(|first| [first.key, second.key]);
            pairs.extend(keys.filter(|&keys| are_related(keys) && !(is_cohead && keys[0] == keys[1])));
        }
    }
    pairs
}

/// `pooled` is what agrees whatever the category of the head.
fn search(samples: &[Sample], is_cohead: bool, pooled: &[Agreement]) -> Vec<Agreement> {
    let pairs = related(samples, is_cohead);
    let mut found: Vec<_> =
        pairs.into_iter().filter_map(|keys| Agreement::test(keys, samples, None)).collect();
    // What lifts the dependent's agreement with one word lifts it with the others too.
    let lifted: Vec<_> = found
        .iter()
        .chain(pooled)
        .filter(|known| known.unless.is_some_and(|unless| unless.0 == 1))
        .cloned()
        .collect();
    for agreement in found.iter_mut().filter(|agreement| agreement.unless.is_none()) {
        let model = lifted.iter().find(|known| known.keys[1] == agreement.keys[1]);
        model
            .and_then(|model| Agreement::test(agreement.keys, samples, model.unless))
            .into_iter()
            .for_each(|found| *agreement = found);
    }
    found
}

impl Agreement {
    fn values(&self, features: [&[Feature]; 2]) -> Option<[Option<Sym>; 2]> {
        let lifted =
            self.unless.is_some_and(|(side, key)| features[side].iter().any(|feature| feature.key == key));
        (!lifted).then(|| [0, 1].map(|side| value(features[side], self.keys[side])))
    }

    fn table(&self, samples: &[Sample]) -> BTreeMap<[Sym; 2], f32> {
        let mut table = BTreeMap::new();
        for &(features, count) in samples {
            if let Some([Some(first), Some(second)]) = self.values(features) {
                *table.entry([first, second]).or_default() += count;
            }
        }
        table
    }

    /// How many samples that have both values obey it, and how many break it.
    fn tally(&self, samples: &[Sample]) -> (f32, f32) {
        let table = self.table(samples);
        let obeying =
            table.iter().filter(|(values, _)| self.admits(**values)).map(|cell| cell.1).sum::<f32>();
        (obeying, table.values().sum::<f32>() - obeying)
    }

    fn admits(&self, values: [Sym; 2]) -> bool {
        values[0] == values[1] || self.compatible.contains(&values)
    }

    fn test(keys: [Key; 2], samples: &[Sample], unless: Option<(usize, Key)>) -> Option<Self> {
        let mut this = Self { keys, unless: None, compatible: Vec::new(), default: None };
        this.unless = unless.or_else(|| this.exemption(samples));
        let table = this.table(samples);
        let margins = [0, 1].map(|side| {
            let mut margin = BTreeMap::<Sym, f32>::new();
            table.iter().for_each(|(values, count)| *margin.entry(values[side]).or_default() += count);
            margin
        });
        let total: f32 = table.values().sum();
        let chance = |values: [Sym; 2]| margins[0][&values[0]] * margins[1][&values[1]] / total;
        let overlap = |[a, b]: [Sym; 2]| {
            a.as_str().split(',').any(|part| b.as_str().split(',').any(|other| other == part))
        };
        let goes = |&(&values, &count): &(&[Sym; 2], &f32)| {
            values[0] != values[1]
                && (overlap(values) || count >= 3.0 && count >= COMPATIBLE * chance(values))
        };
        this.compatible = table.iter().filter(goes).map(|cell| *cell.0).collect();
        let cells =
            margins[0].keys().flat_map(|&first| margins[1].keys().map(move |&second| [first, second]));
        let expected: f32 = cells.filter(|&values| !this.admits(values)).map(chance).sum();
        let (obeying, breaking) = this.tally(samples);
        let equal: f32 = table.iter().filter(|cell| cell.0[0] == cell.0[1]).map(|cell| cell.1).sum();
        this.default = this.default_value(samples, &margins[0], total);
        (evidence(expected, breaking) >= EVIDENCE
            && breaking <= TOLERATED * expected
            && equal >= 0.8 * obeying)
            .then_some(this)
    }

    /// The function with which disagreement is common, if that explains much of it.
    fn exemption(&self, samples: &[Sample]) -> Option<(usize, Key)> {
        let (mut with, mut all) = (BTreeMap::<(usize, Key), [f32; 2]>::new(), [0.0; 2]);
        for &(features, count) in samples {
            let Some([Some(first), Some(second)]) = self.values(features) else { continue };
            all[usize::from(first != second)] += count;
            for (side, features) in features.into_iter().enumerate() {
                for function in features.iter().filter(|feature| feature.value.is_none()) {
                    with.entry((side, function.key)).or_default()[usize::from(first != second)] += count;
                }
            }
        }
        let lifts = |&(_, [same, different]): &(_, [f32; 2])| {
            let elsewhere = (all[1] - different + 0.5) / (all[0] + all[1] - same - different + 1.0);
            different >= (LIFTS * all[1]).max(4.0)
                && different / (same + different) >= (8.0 * elsewhere).max(0.25)
        };
        with.into_iter().filter(lifts).max_by(|a, b| a.1[1].total_cmp(&b.1[1])).map(|found| found.0)
    }

    /// The values of the heads whose dependent has none.
    fn defaults(&self, samples: &[Sample]) -> BTreeMap<Sym, f32> {
        let mut counts = BTreeMap::<Sym, f32>::new();
        for &(features, count) in samples {
            if let Some([Some(first), None]) = self.values(features) {
                *counts.entry(first).or_default() += count;
            }
        }
        counts
    }

    fn default_value(&self, samples: &[Sample], otherwise: &BTreeMap<Sym, f32>, total: f32) -> Option<Sym> {
        let counts = self.defaults(samples);
        let all: f32 = counts.values().sum();
        let (&value, _) = counts.iter().find(|found| *found.1 >= DEFAULT * all)?;
        let elsewhere = otherwise.get(&value).copied().unwrap_or(0.0) / total;
        (all * (1.0 - elsewhere) >= DEFAULTS.max(3.0 * (all - counts[&value]))).then_some(value)
    }

    /// Its disjuncts exclude each other, so that it never doubles an analysis.
    pub fn schema(&self, names: AgreementNames) -> Schema {
        let paths = self.keys.map(Key::path);
        let [head, dependent] = [Term::up(&paths[0]), Term::down(&paths[1])];
        let is = |term: &Term, value: Sym| Schema::Constrain(term.clone(), Term::Atom(value));
        let agrees = match self.default {
            Some(value) => names.call_with_default(&paths[0], &paths[1], value),
            None => names.call(&paths[0], &paths[1]),
        };
        let pairs =
            self.compatible.iter().map(|&[first, second]| vec![is(&head, first), is(&dependent, second)]);
        let mut options: Vec<_> = std::iter::once(vec![agrees]).chain(pairs).collect();
        if let Some((side, key)) = self.unless {
            let has = Schema::Exists(if side == 0 { Term::up(&key.path()) } else { Term::down(&key.path()) });
            options.iter_mut().for_each(|option| option.insert(0, has.clone().negated()));
            options.push(vec![has]);
        }
        if options.len() == 1 { options.remove(0).remove(0) } else { Schema::Any(options) }
    }
}
