//! The frames of each lemma, which serve all its forms.
//!
//! 1. A function is lexical if a category's lemmas differ much in how often they have it. Objects of verbs
//!    are, and subjects of nouns are not: any noun can be a predicate.
//! 2. A lemma takes the sets of lexical functions that it was seen with, and those that its class has, as
//!    long as its own occurrences are too few to speak against them.
//! 3. It has each of its category's frames that has such a set.
//!
//! Forms that mostly lack a function which their lemmas have elsewhere, as passives lack objects, are counted
//! apart. Otherwise "was given" would make `give` intransitive.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::classes::Classes;
use super::trees::{Family, Trees};
use crate::fs::{Frame, Sym};

/// The correlation between two occurrences of a lemma that makes a function lexical.
const LEXICAL: f32 = 0.12;
/// The occurrences that a lemma's class counts for beside its own.
const PRIOR: f32 = 4.0;
/// The probability that a lemma must have of taking a set of functions.
const LIKELY: f32 = 0.02;
/// The share of a family's tokens that a frame needs to go to lemmas that were not seen with it.
const COMMON: f32 = 0.002;

/// The share of a function's expected occurrences below which some forms are counted apart, and below which they
/// do not get the frames of the others either. So many must be expected, and in this share of the forms.
const APART: f32 = 0.7;
const OTHER_VOICE: f32 = 0.25;
const EXPECTED: f32 = 30.0;
const USUAL: f32 = 0.25;
/// The share of a lemma's occurrences that must have the function which another voice lacks, for it to have that.
const TRANSITIVE: f32 = 0.2;

type Counts = BTreeMap<Vec<Sym>, f32>;

#[derive(Default)]
struct Inventory {
    /// The frames, commonest first, each with its share.
    frames: Vec<(Frame, f32)>,
    lexical: Vec<Sym>,
    /// The counts of the sets of lexical functions, by lemma and by cluster of lemmas.
    lemmas: AHashMap<Sym, (Counts, Vec<Frame>)>,
    clusters: AHashMap<usize, Counts>,
}

pub struct Frames<'a> {
    trees: &'a Trees,
    classes: &'a Classes,
    /// For each cluster of forms that is counted apart, the functions that it lacks if it is another voice.
    apart: AHashMap<usize, Vec<Sym>>,
    inventories: AHashMap<(Family, Option<usize>), Inventory>,
}

/// Each lemma's frames, once for each token.
type Lemmas = BTreeMap<Sym, Vec<Frame>>;

impl<'a> Frames<'a> {
    pub fn new(trees: &'a Trees, classes: &'a Classes) -> Self {
        let gather = |is_apart: &dyn Fn(&usize) -> bool| {
            let mut tokens = BTreeMap::<(Family, Option<usize>), Lemmas>::new();
            for (id, token) in trees.tokens.iter().enumerate() {
                let key = (trees.family(id), Some(classes.forms[token.inflection]).filter(is_apart));
                tokens.entry(key).or_default().entry(token.lemma).or_default().push(token.frame);
            }
            tokens
        };
        let (families, by_forms) = (gather(&|_| false), gather(&|_| true));
        let of_family = |family: Family| {
            by_forms.iter().filter(|found| found.0.0 == family).map(|found| found.1).collect::<Vec<_>>()
        };
        let lexical: BTreeMap<_, _> =
            families.keys().map(|key| (key.0, lexical(&of_family(key.0)))).collect();
        let apart = |(&(family, forms), lemmas): (&(Family, Option<usize>), &Lemmas)| {
            let share = |function, usual| share(lemmas, &families[&(family, None)], function, usual);
            let least = lexical[&family].iter().map(|&function| share(function, USUAL)).fold(1.0, f32::min);
            // The passive that lacks objects lacks indirect ones too, though few verbs have those.
            let lacks = |&function: &Sym| least < OTHER_VOICE && share(function, 0.0) < OTHER_VOICE;
            (least < APART).then_some((forms?, lexical[&family].iter().copied().filter(lacks).collect()))
        };
        let apart: AHashMap<_, _> = by_forms.iter().filter_map(apart).collect();
        let inventory = |(key, lemmas): ((Family, Option<usize>), Lemmas)| {
            (key, Inventory::new(&lemmas, lexical[&key.0].clone(), |lemma| classes.lemma(key.0, lemma)))
        };
        let inventories = gather(&|forms| apart.contains_key(forms)).into_iter().map(inventory).collect();
        Self { trees, classes, apart, inventories }
    }

    /// Whether a lemma can have an inflection that it was not seen in. Only what takes an object has a passive.
    pub fn allows(&self, inflection: usize, lemma: Sym) -> bool {
        let lacking = self.apart.get(&self.classes.forms[inflection]);
        let Some(functions) = lacking.filter(|functions| !functions.is_empty()) else { return true };
        let active = self.inventories.get(&(self.trees.inflections[inflection].family, None));
        active.and_then(|active| active.lemmas.get(&lemma)).is_none_or(|(_, frames)| {
            let with = frames
                .iter()
                .filter(|frame| frame.functions().iter().any(|own| functions.contains(own)))
                .count();
            (with + 1) as f32 >= TRANSITIVE * (frames.len() + 1) as f32
        })
    }

    /// The frames of a lemma, which may be unknown, in an inflection. The commonest come first.
    pub fn of(&self, inflection: usize, lemma: Sym) -> Vec<Frame> {
        let (family, forms) = (self.trees.inflections[inflection].family, self.classes.forms[inflection]);
        let apart = self.apart.get(&forms);
        let keys =
            apart.map(|_| Some(forms)).into_iter().chain(apart.is_none_or(Vec::is_empty).then_some(None));
        let mut frames = Vec::new();
        for inventory in keys.filter_map(|key| self.inventories.get(&(family, key))) {
            for frame in inventory.frames_of(lemma, self.classes.lemma(family, lemma)) {
                frames.extend((!frames.contains(&frame)).then_some(frame));
            }
        }
        frames
    }
}

/// How often `some` forms have a function, as a share of what their lemmas' other forms among `all` would lead one
/// to expect. It is 1 where too little is expected to tell.
fn share(some: &Lemmas, all: &Lemmas, function: Sym, usual: f32) -> f32 {
    let with =
        |frames: &[Frame]| frames.iter().filter(|frame| frame.functions().contains(&function)).count() as f32;
    let (mut seen, mut expected, mut total) = (0.0, 0.0, 0.0);
    for (lemma, frames) in some.iter().filter(|found| all[found.0].len() > found.1.len()) {
        let others = (all[lemma].len() - frames.len()) as f32;
        seen += with(frames);
        expected += frames.len() as f32 * (with(&all[lemma]) - with(frames)) / others;
        total += frames.len() as f32;
    }
    if expected >= EXPECTED.max(usual * total) { seen / expected } else { 1.0 }
}

/// The lexical functions of a family, given its lemmas in each cluster of forms.
fn lexical(by_forms: &[&Lemmas]) -> Vec<Sym> {
    let frames: ahash::AHashSet<_> = by_forms.iter().flat_map(|lemmas| lemmas.values().flatten()).collect();
    let functions: std::collections::BTreeSet<_> =
        frames.into_iter().flat_map(|frame| frame.functions()).collect();
    functions.into_iter().copied().filter(|&function| correlation(by_forms, function) >= LEXICAL).collect()
}

impl Inventory {
    fn frames_of(&self, lemma: Sym, cluster: usize) -> Vec<Frame> {
        let none = Default::default();
        let (counted, seen) = self.lemmas.get(&lemma).unwrap_or(&none);
        let cluster = self.clusters.get(&cluster);
        let share = |counts: &Counts, set: &Vec<Sym>| {
            counts.get(set).map_or(0.0, |n| n / counts.values().sum::<f32>())
        };
        let takes = |&&(frame, common): &&(Frame, f32)| {
            if common < COMMON && seen.iter().filter(|&&other| other == frame).count() <= 1 {
                return false;
            }
            let set = self.set(frame);
            let (count, prior) =
                (counted.get(&set).copied().unwrap_or(0.0), cluster.map_or(1.0, |c| share(c, &set)));
            let chance = (count + PRIOR * prior) / (counted.values().sum::<f32>() + PRIOR);
            chance >= LIKELY || count >= 4.0
        };
        let frames: Vec<_> = self.frames.iter().filter(takes).map(|frame| frame.0).collect();
        if frames.is_empty() { vec![seen.first().copied().unwrap_or(self.frames[0].0)] } else { frames }
    }

    fn new(lemmas: &Lemmas, lexical: Vec<Sym>, cluster: impl Fn(Sym) -> usize) -> Self {
        let (mut counts, total) =
            (AHashMap::<Frame, f32>::new(), lemmas.values().map(Vec::len).sum::<usize>());
        lemmas.values().flatten().for_each(|&frame| *counts.entry(frame).or_default() += 1.0);
        let mut frames: Vec<_> =
            counts.into_iter().map(|(frame, count)| (frame, count / total as f32)).collect();
        frames.sort_by(|a, b| b.1.total_cmp(&a.1).then_with(|| a.0.to_string().cmp(&b.0.to_string())));
        let mut this = Self { frames, lexical, ..Self::default() };
        for (&lemma, frames) in lemmas {
            let mut counts = Counts::new();
            frames.iter().for_each(|&frame| *counts.entry(this.set(frame)).or_default() += 1.0);
            // A class is what its lemmas do, not what its commonest one does.
            let pooled = this.clusters.entry(cluster(lemma)).or_default();
            for (set, count) in &counts {
                *pooled.entry(set.clone()).or_default() += count / (frames.len() as f32).sqrt();
            }
            this.lemmas.insert(lemma, (counts, frames.clone()));
        }
        this
    }

    fn set(&self, frame: Frame) -> Vec<Sym> {
        self.lexical.iter().copied().filter(|function| frame.functions().contains(function)).collect()
    }
}

/// How alike two occurrences of one lemma are in having `function`, beyond what their forms explain: 0 by chance,
/// and 1 if the lemma decides it.
fn correlation(by_forms: &[&Lemmas], function: Sym) -> f32 {
    let has = |frame: &Frame| f32::from(u8::from(frame.functions().contains(&function)));
    // For each lemma: its occurrences, the sum of their residuals, and that of the squares.
    let mut sums = BTreeMap::<Sym, [f32; 3]>::new();
    for lemmas in by_forms {
        let rate = lemmas.values().flatten().map(has).sum::<f32>()
            / lemmas.values().map(Vec::len).sum::<usize>() as f32;
        for (&lemma, frames) in *lemmas {
            let [count, sum, squares] = sums.entry(lemma).or_default();
            for residual in frames.iter().map(|frame| has(frame) - rate) {
                (*count, *sum, *squares) = (*count + 1.0, *sum + residual, *squares + residual * residual);
            }
        }
    }
    let (mut covariance, mut variance) = (0.0, 0.0);
    for [count, sum, squares] in sums.into_values().filter(|sums| sums[0] > 1.0) {
        covariance += count.sqrt() * (sum * sum - squares) / (count * (count - 1.0));
        variance += count.sqrt() * squares / count;
    }
    if variance > 0.0 { covariance / variance } else { 0.0 }
}
