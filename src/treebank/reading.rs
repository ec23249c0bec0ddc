//! A word's lemma, tag and features, whatever its part in the sentence.

use super::{Token, names};
use crate::fs::{Frame, Fs, Pred, Sym, Value, Workspace};

/// Ends the attribute that holds a co-head's lemma, as in `CASE-FORM`.
pub const FORM: &str = "-FORM";

/// What a tagger says of a word. It gives the word's f-structure once the parser has chosen a frame
/// or a co-head role.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reading {
    pub lemma: Sym,
    pub tag: Sym,
    /// Sorted by attribute.
    pub features: Vec<(Sym, Sym)>,
}

impl Reading {
    /// The reading in a token's columns. Without a lemma, the form stands in.
    pub fn of_token(token: &Token) -> Self {
        let mut items: Vec<_> = (token.feats.split('|').filter(|item| !matches!(*item, "" | "_")))
            .map(|item| item.split_once('=').filter(|pair| !pair.1.is_empty()).unwrap_or((item, "+")))
            .map(|(feature, value)| (names::attribute(feature), names::atom(value)))
            .collect();
        items.sort();
        items.dedup();
        // A feature given twice is one feature with both values.
        let feature = |same: &[(Sym, Sym)]| match same {
            [only] => *only,
            _ => (
                same[0].0,
                Sym::new(&same.iter().map(|(_, atom)| atom.as_str()).collect::<Vec<_>>().join(",")),
            ),
        };
        let features = items.chunk_by(|first, second| first.0 == second.0).map(feature).collect();
        let lemma = if token.lemma == "_" { &token.form } else { &token.lemma };
        Self { lemma: Sym::new(lemma), tag: Sym::new(&token.upos), features }
    }

    /// The reading behind a word's category and f-structure: the inverse of [`Self::as_head`] and
    /// [`Self::as_cohead`].
    pub fn of_entry(form: &str, category: Sym, fs: &Fs) -> Self {
        let mut features: Vec<_> = fs.atoms(Fs::ROOT).collect();
        let Some((tag, marker)) = marker(category, fs) else {
            let lemma = fs.pred(Fs::ROOT).map_or_else(|| Sym::new(form), |pred| pred.name);
            return Self { lemma, tag: category, features };
        };
        let mut lemma = marker;
        features.retain_mut(|(attribute, atom)| {
            let own = &attribute.as_str()[marker.as_str().len()..];
            if own == FORM {
                lemma = *atom;
            }
            *attribute = Sym::new(&own[1..]);
            own != FORM
        });
        features.sort();
        Self { lemma, tag, features }
    }

    /// Fills the columns that `token` leaves blank.
    pub fn complete(&self, token: &mut Token) {
        if token.upos == "_" {
            token.upos = self.tag.to_string();
            let mut features: Vec<_> = (self.features.iter())
                .map(|&(attribute, atom)| (names::feature(attribute), names::value(atom)))
                .collect();
            features.sort_by_key(|feature| feature.0.to_lowercase());
            if token.feats == "_" && !features.is_empty() {
                let items: Vec<_> = features.iter().map(|(name, value)| format!("{name}={value}")).collect();
                token.feats = items.join("|");
            }
            if token.lemma == "_" {
                token.lemma = self.lemma.to_string();
            }
        }
    }

    /// The f-structure of the word as the head of a phrase.
    pub fn as_head(&self, frame: Frame) -> Fs {
        let mut space = Workspace::default();
        let root = space.add(Value::Any);
        let form = space.add_form(Pred { name: self.lemma, frame, word: 0 });
        space.put(root, Sym::PRED, form);
        for &(attribute, atom) in &self.features {
            space.put_atom(root, attribute, atom);
        }
        space.extract(root)
    }

    /// The f-structure of the word as a co-head. Its features go under names of their own, such as
    /// `AUX-TENSE`, so that they do not clash with the head's.
    pub fn as_cohead(&self, marker: Sym) -> Fs {
        let mut space = Workspace::default();
        let root = space.add(Value::Any);
        space.put_atom(root, Sym::new(&format!("{marker}{FORM}")), self.lemma);
        for &(attribute, atom) in &self.features {
            let attribute = Sym::new(&format!("{marker}-{attribute}"));
            if space.get(root, attribute).is_none() {
                space.put_atom(root, attribute, atom);
            }
        }
        space.extract(root)
    }
}

/// The tag and the marker, such as `AUX-PASS`, of an entry that [`Reading::as_cohead`] made.
pub fn marker(category: Sym, fs: &Fs) -> Option<(Sym, Sym)> {
    if fs.get(Fs::ROOT, Sym::PRED).is_some() {
        return None;
    }
    let attributes = || fs.atoms(Fs::ROOT).map(|feature| feature.0.as_str());
    let marker = attributes().filter_map(|name| name.strip_suffix(FORM)).min_by_key(|name| name.len())?;
    let prefixed = |name: &str| name.strip_prefix(marker).is_some_and(|rest| rest.starts_with('-'));
    // A treebank's own trees have one category for a tag, whatever its role.
    let tag = names::function_word_tag(category).unwrap_or(category);
    attributes().all(prefixed).then(|| (tag, Sym::new(marker)))
}
