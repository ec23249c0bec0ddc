//! Each reading of each form, with all that the core's rules can see of it.

use ahash::AHashMap;

use super::classes::Classes;
use super::frames::Frames;
use super::paradigms::{Key, Reading};
use super::trees::Trees;
use crate::fs::{Frame, Sym};
use crate::grammar::{Schema, Term, attribute_of};

pub struct Word {
    pub form: Sym,
    pub class: usize,
    pub is_slip: bool,
    /// Whether it is of an open class.
    pub is_open: bool,
    /// Its lemma is the value of PRED, or of a co-head's attribute for it.
    pub features: Vec<(Sym, Sym)>,
    pub frames: Vec<Frame>,
}

pub struct Vocabulary {
    /// By form.
    pub words: Vec<Word>,
    pub of_token: Vec<usize>,
    /// The functions that some frame has.
    pub governable: Vec<Sym>,
}

impl Vocabulary {
    pub fn new(
        trees: &Trees,
        classes: &Classes,
        frames: &Frames,
        readings: &std::collections::BTreeMap<Key, Reading>,
    ) -> Self {
        let feature = |schema: &Schema| match schema {
            Schema::Define(path, Term::Atom(value)) => Some((attribute_of(path)?.1, *value)),
            _ => None,
        };
        let features: Vec<Vec<_>> = trees
            .inflections
            .iter()
            .map(|inflection| inflection.schemata.iter().filter_map(feature).collect())
            .collect();
        let word = |(&(form, lemma, inflection), reading): (&Key, &Reading)| {
            let family = trees.inflections[inflection].family;
            Word {
                form,
                class: classes.of(trees, reading.name, inflection),
                is_slip: reading.is_slip,
                is_open: classes.is_open(family),
                features: family
                    .holder
                    .map(|holder| (holder, lemma))
                    .iter()
                    .chain(&features[inflection])
                    .copied()
                    .collect(),
                frames: if family.has_pred() { frames.of(inflection, lemma) } else { Vec::new() },
            }
        };
        let numbers: AHashMap<_, _> = readings.keys().zip(0..).collect();
        let of_token = trees
            .tokens
            .iter()
            .map(|token| numbers[&(token.folded, token.lemma, token.inflection)])
            .collect();
        let frames: ahash::AHashSet<_> = trees.tokens.iter().map(|token| token.frame).collect();
        let governable: std::collections::BTreeSet<_> =
            frames.iter().flat_map(|frame| frame.functions()).copied().collect();
        Self {
            words: readings.iter().map(word).collect(),
            of_token,
            governable: governable.into_iter().collect(),
        }
    }

    /// The numbers of a form's readings.
    pub fn readings(&self, form: Sym) -> std::ops::Range<usize> {
        let start = self.words.partition_point(|word| word.form < form);
        start..start + self.words[start..].iter().take_while(|word| word.form == form).count()
    }
}
