//! Each form's readings: those that the treebank has, less its slips, and those that paradigms imply.
//!
//! - `sleep` was seen only as an infinitive. Verbs that were seen both so and in the plural spell the two
//!   alike, so it is a plural too.
//! - `walks` was seen only as a noun. The verb `walk` would spell its third person so, and gets that reading.
//! - `dogs` was once called singular. It is plural far more often, and the singular is `dog`: that was a slip.

use std::collections::BTreeMap;

use ahash::{AHashMap, AHashSet};

use super::trees::{Family, Trees};
use crate::fs::Sym;
use crate::model::edit;

/// The share of the lemmas that must follow a pattern for it to be extended, and their least number.
const RELIABLE: f32 = 0.8;
const WITNESSES: usize = 2;
/// The share of a family's tokens that an inflection needs to be given to words not seen in it.
const COMMON: f32 = 0.004;
/// The share of chance at which two inflections must have lemmas in common, to be of one paradigm.
const TOGETHER: f32 = 0.25;
/// How many times commoner than a slip the right form and the right reading are.
const SLIP: usize = 5;
/// How many times commoner a word is than its use as a misspelling of another.
const MISTYPED: usize = 12;
/// How many times commoner an inflection is than the same with one odd feature more.
const PLAINER: usize = 20;
/// How many times commoner than a name the same word in lower case is, if the name is a slip.
const COMMONER: usize = 100;
/// The lemmas that an ending needs to be a pattern, and not an irregular form.
const REGULAR: usize = 5;

/// A form, its lemma and its inflection.
pub type Key = (Sym, Sym, usize);

#[derive(Clone, Copy)]
pub struct Reading {
    /// What its lemma is clustered as.
    pub name: Sym,
    pub count: usize,
    /// How often new text of the treebank's size will have it, if this one has not.
    pub expected: f32,
    pub is_slip: bool,
}

/// How many letters a form has that its lemma lacks, those letters, and the letters that it lacks itself.
type Pattern = (String, String);

/// What is cut from the lemma and what is added, to spell the form.
fn pattern(form: Sym, lemma: Sym) -> Pattern {
    let (_, cut, lost) = edit(form.as_str(), lemma.as_str());
    let kept = form.as_str().chars().count().saturating_sub(cut);
    (lost, form.as_str().chars().skip(kept).collect())
}

struct Paradigms<'a> {
    trees: &'a Trees,
    readings: BTreeMap<Key, Reading>,
    /// The tokens of each inflection.
    sizes: Vec<usize>,
}

/// The readings by folded form.
pub fn readings(trees: &Trees) -> BTreeMap<Key, Reading> {
    let mut this = Paradigms { trees, readings: BTreeMap::new(), sizes: vec![0; trees.inflections.len()] };
    for token in &trees.tokens {
        let new = Reading { name: token.name, count: 0, expected: 0.0, is_slip: false };
        this.readings.entry((token.folded, token.lemma, token.inflection)).or_insert(new).count += 1;
        this.sizes[token.inflection] += 1;
    }
    this.find_slips();
    this.find_slips_of_capitals();
    this.complete();
    this.readings
}

impl Paradigms<'_> {
    /// The inflection that this one is an odd variant of, or else itself.
    fn plain(&self, odd: usize) -> usize {
        let all = &self.trees.inflections;
        let is_plainer = |&other: &usize| {
            all[other].family == all[odd].family
                && self.sizes[other] >= PLAINER * self.sizes[odd]
                && all[other].features.len() + 1 == all[odd].features.len()
                && all[other].features.iter().all(|feature| all[odd].features.contains(feature))
        };
        (0..all.len()).filter(is_plainer).max_by_key(|&other| self.sizes[other]).unwrap_or(odd)
    }

    fn find_slips(&mut self) {
        let plain: Vec<_> = (0..self.sizes.len()).map(|inflection| self.plain(inflection)).collect();
        let (mut totals, mut spellings) =
            (AHashMap::<Sym, usize>::new(), AHashMap::<_, AHashMap<Sym, usize>>::new());
        let [mut by_lemma, mut by_form] = [(); 2].map(|()| AHashMap::<(Family, Sym), usize>::new());
        let mut of_pattern = AHashMap::<_, AHashSet<Sym>>::new();
        let (mut patterns, mut types) = (AHashMap::<_, usize>::new(), vec![0; plain.len()]);
        for (&(form, lemma, inflection), reading) in &self.readings {
            *totals.entry(form).or_default() += reading.count;
            *spellings.entry((lemma, plain[inflection])).or_default().entry(form).or_default() +=
                reading.count;
            *patterns.entry((plain[inflection], pattern(form, lemma))).or_default() += 1;
            types[plain[inflection]] += 1;
            let family = self.trees.inflections[inflection].family;
            *by_lemma.entry((family, lemma)).or_default() += reading.count;
            *by_form.entry((family, form)).or_default() += reading.count;
            of_pattern.entry((family, pattern(form, lemma))).or_default().insert(lemma);
        }
        for (&(form, lemma, inflection), reading) in &mut self.readings {
            let (count, total, plain) = (reading.count, totals[&form], plain[inflection]);
            let rivals = spellings[&(lemma, plain)].iter().filter(|spelling| *spelling.0 != form);
            let rival = rivals.map(|spelling| *spelling.1).max().unwrap_or(0);
            let is_odd = rival > 0 && 20 * patterns[&(plain, pattern(form, lemma))] < types[plain];
            let misread =
                count <= (total / 25).max(2) && (SLIP * count <= total.min(rival) || is_odd && count < total);
            let misspelled = plain != inflection && count <= 2 && SLIP * count <= rival;
            let family = self.trees.inflections[inflection].family;
            let mislemmatized = by_lemma[&(family, lemma)] <= 2 && SLIP * count <= by_form[&(family, form)];
            // `do` for `due` is no way of inflecting, and is a common word otherwise.
            let mistyped = count <= 2
                && MISTYPED * count <= total
                && SLIP * count <= by_lemma[&(family, lemma)]
                && of_pattern[&(family, pattern(form, lemma))].len() <= 2
                && form != lemma;
            reading.is_slip = misread || misspelled || mislemmatized || mistyped;
        }
    }

    /// A word that was hardly ever seen, and then just as another is spelled, was mistaken for that: the noun
    /// `mary` for the name `Mary`, or the name `The` for `the`.
    fn find_slips_of_capitals(&mut self) {
        let (mut spellings, mut totals) = (AHashMap::<_, usize>::new(), AHashMap::<_, usize>::new());
        for token in &self.trees.tokens {
            *spellings.entry((token.folded, token.form)).or_default() += 1;
            *totals.entry(token.folded).or_default() += 1;
        }
        let total = |form: Sym| totals.get(&form).copied().unwrap_or(0);
        for token in self.trees.tokens.iter().filter(|token| total(token.folded) <= 3) {
            let is_mistaken = match token.folded == token.form {
                true => total(Sym::new(&token.form.as_str().to_lowercase())) >= COMMONER * total(token.form),
                false => {
                    spellings[&(token.folded, token.form)] == total(token.folded)
                        && total(token.form) >= total(token.folded)
                }
            };
            let reading = self.readings.get_mut(&(token.folded, token.lemma, token.inflection));
            reading.into_iter().for_each(|reading| reading.is_slip |= is_mistaken);
        }
    }

    fn complete(&mut self) {
        let inflections = &self.trees.inflections;
        let mut lemmas = BTreeMap::<(Family, Sym), BTreeMap<usize, (usize, Sym)>>::new();
        let (mut family_sizes, mut lemma_sizes) =
            (AHashMap::<Family, usize>::new(), AHashMap::<_, usize>::new());
        let mut regular = AHashMap::<Pattern, AHashSet<Sym>>::new();
        for (&(form, lemma, inflection), reading) in self.readings.iter().filter(|reading| !reading.1.is_slip)
        {
            let family = inflections[inflection].family;
            let commonest = lemmas.entry((family, lemma)).or_default().entry(inflection).or_insert((0, form));
            *commonest = (*commonest).max((reading.count, form));
            *family_sizes.entry(family).or_default() += reading.count;
            *lemma_sizes.entry((family, lemma)).or_default() += reading.count;
            regular.entry(pattern(form, lemma)).or_default().insert(lemma);
        }
        let share = |inflection: usize| {
            self.sizes[inflection] as f32 / family_sizes[&inflections[inflection].family] as f32
        };
        let kind =
            |form, lemma| Some(pattern(form, lemma)).filter(|pattern| regular[pattern].len() >= REGULAR);
        // For two inflections, how often they are spelled alike; for one, how lemmas with some ending spell it.
        let mut alike = AHashMap::<(usize, Option<Option<Pattern>>, usize), [usize; 2]>::new();
        let mut spelled = AHashMap::<(usize, &str), BTreeMap<Pattern, usize>>::new();
        for (&(_, lemma), cells) in &lemmas {
            for (&first, &(_, form)) in cells {
                for (&second, &(_, other)) in cells.iter().filter(|cell| *cell.0 != first) {
                    for kind in [None, Some(kind(form, lemma))] {
                        alike.entry((first, kind, second)).or_default()[usize::from(form != other)] += 1;
                    }
                }
                for ending in endings(lemma) {
                    *spelled.entry((first, ending)).or_default().entry(pattern(form, lemma)).or_default() +=
                        1;
                }
            }
        }
        let known: AHashSet<_> = self.readings.keys().map(|key| key.0.as_str()).collect();
        let mut wanted = AHashMap::<Family, Vec<usize>>::new();
        for inflection in
            (0..inflections.len()).filter(|&n| family_sizes.contains_key(&inflections[n].family))
        {
            let is_wanted = share(inflection) >= COMMON && self.plain(inflection) == inflection;
            wanted.entry(inflections[inflection].family).or_default().extend(is_wanted.then_some(inflection));
        }
        // How many lemmas have both of two inflections, and how many would if they were of one paradigm.
        let mut together = AHashMap::<[usize; 2], [f32; 2]>::new();
        for (&(family, lemma), cells) in &lemmas {
            for (&first, &(count, _)) in cells {
                for &second in wanted[&family].iter().filter(|&&second| second != first) {
                    let [seen, expected] = together.entry([first, second]).or_default();
                    *seen += f32::from(u8::from(cells.contains_key(&second)));
                    *expected += 1.0
                        - (1.0 - share(second)).powi((lemma_sizes[&(family, lemma)] - count.min(1)) as i32);
                }
            }
        }
        let mut implied = Vec::new();
        for (&(family, lemma), cells) in &lemmas {
            for &missing in wanted[&family].iter().filter(|missing| !cells.contains_key(missing)) {
                let commonest = cells.iter().max_by_key(|cell| cell.1).map_or(missing, |cell| *cell.0);
                if together
                    .get(&[commonest, missing])
                    .is_none_or(|&[seen, expected]| seen < TOGETHER * expected)
                {
                    continue;
                }
                let is_alike = |(&seen, &(_, form)): (&usize, &(usize, Sym))| {
                    let found = [Some(kind(form, lemma)), None].map(|kind| alike.get(&(seen, kind, missing)));
                    let &[same, other] =
                        found.into_iter().flatten().find(|pair| pair[0] + pair[1] >= WITNESSES)?;
                    (same as f32 >= RELIABLE * (same + other) as f32).then_some(form)
                };
                let by_ending = || {
                    let mut found = endings(lemma).rev().filter_map(|ending| spelled.get(&(missing, ending)));
                    let patterns = found.find(|patterns| patterns.values().sum::<usize>() >= REGULAR)?;
                    let ((cut, added), &count) = patterns.iter().max_by_key(|pattern| pattern.1)?;
                    let form = lemma.as_str().strip_suffix(cut.as_str())?.to_owned() + added;
                    let is_reliable = count as f32 >= RELIABLE * patterns.values().sum::<usize>() as f32;
                    (is_reliable && known.contains(form.as_str())).then(|| Sym::new(&form))
                };
                if let Some(form) = cells.iter().find_map(is_alike).or_else(by_ending) {
                    let expected = lemma_sizes[&(family, lemma)] as f32 * share(missing);
                    implied.push(((form, lemma, missing), expected / (1.0 + expected)));
                }
            }
        }
        for (key, expected) in implied {
            let reading = self.readings.entry(key).or_insert(Reading {
                name: key.1,
                count: 0,
                expected,
                is_slip: false,
            });
            reading.is_slip = false;
        }
    }
}

/// The last letters of a lemma: none, one, two and three.
fn endings(lemma: Sym) -> impl DoubleEndedIterator<Item = &'static str> {
    let text = lemma.as_str();
    let starts: Vec<_> = text.char_indices().rev().take(3).map(|(at, _)| at).collect();
    std::iter::once(text.len()).chain(starts).map(|at| &text[at..])
}
