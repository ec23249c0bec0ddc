//! From a word's columns to its reading under a scheme, and back.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::label::{Label, Pattern, Words};
use super::{Kind, Scheme, is_name, no_name};
use crate::fs::Sym;
use crate::treebank::reading::{BUNDLE, split_bundle};
use crate::treebank::{Reading, Token, names};

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FeatureRule {
    feature: String,
    attribute: String,
    #[serde(default)]
    tag: Pattern,
    #[serde(default)]
    with: Words,
    #[serde(default)]
    without: Words,
    #[serde(default)]
    values: BTreeMap<String, String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WordRule {
    #[serde(default)]
    tag: Pattern,
    #[serde(default)]
    lemma: Words,
    features: BTreeMap<String, String>,
}

impl FeatureRule {
    fn fits(&self, feature: &str, token: &Token) -> bool {
        let has = |wanted: &Words| token.feats.split('|').any(|item| wanted.has(item));
        self.feature == feature
            && self.tag.allows_tag(&token.upos)
            && (self.with.is_empty() || has(&self.with))
            && !has(&self.without)
    }
}

impl Scheme {
    pub(super) fn feature_fault(&self) -> Option<(&str, String)> {
        let added = self.words.iter().flat_map(|rule| rule.features.keys());
        self.features.iter().map(|rule| &rule.attribute).chain(added).find_map(|attribute| {
            let (bundle, name) = split_bundle(attribute);
            let cause = if bundle.is_none() && name.contains(' ') {
                format!("`{attribute}` is a path, but only {BUNDLE} can hold features")
            } else if !is_name(name) {
                no_name(name)
            } else if bundle.is_none() && self.is_reserved(name) {
                format!("{name} is the name of a function or a bundle, and cannot be a feature's")
            } else {
                return None;
            };
            Some((attribute.as_str(), cause))
        })
    }

    /// The reading in a token's columns. Without a lemma, the form stands in.
    pub fn reading(&self, token: &Token) -> Reading {
        let name =
            |feature: &str, value: &str| match self.features.iter().find(|rule| rule.fits(feature, token)) {
                Some(rule) => (
                    Sym::new(&rule.attribute),
                    rule.values.get(value).map_or_else(|| names::atom(value), |atom| Sym::new(atom)),
                ),
                None => (self.attribute(feature), names::atom(value)),
            };
        let reading = Reading::of_columns(token, name);
        if self.words.is_empty() { reading } else { self.completed(reading, &Label::plain(&token.upos)) }
    }

    /// The reading of a word that is to be parsed, unless it is to be tagged first.
    pub fn tagged(&self, token: &Token) -> Option<Reading> {
        if self.kind != Kind::Trees {
            return (token.upos != "_").then(|| self.reading(token));
        }
        let tag = [&token.xpos, &token.upos].into_iter().find(|tag| *tag != "_")?;
        let lemma = Some(token.lemma.as_str()).filter(|&lemma| self.trees.hyphenated && lemma != "_");
        Some(self.leaf_reading(&Label::new(tag), &token.form, lemma))
    }

    /// The reading of a word of a bracketed tree.
    pub fn leaf_reading(&self, tag: &Label, form: &str, lemma: Option<&str>) -> Reading {
        let lemma = match lemma {
            // An entry for punctuation is empty, and so cannot hold a lemma.
            _ if self.trees.punctuation.fits(tag) => Sym::new(form),
            Some(lemma) => Sym::new(lemma),
            None => Sym::new(&self.trees.lemma(tag, form)),
        };
        self.completed(Reading { lemma, tag: Sym::new(&tag.category), features: Vec::new() }, tag)
    }

    /// The features that the scheme gives words with this tag and lemma.
    fn added<'a>(&'a self, tag: &'a Label, lemma: Sym) -> impl Iterator<Item = (Sym, Sym)> + 'a {
        let rules =
            self.words.iter().filter(move |rule| rule.tag.allows(tag) && rule.lemma.allows(lemma.as_str()));
        rules.flat_map(|rule| &rule.features).map(|(attribute, atom)| (Sym::new(attribute), Sym::new(atom)))
    }

    fn completed(&self, mut reading: Reading, tag: &Label) -> Reading {
        for feature in self.added(tag, reading.lemma) {
            if reading.features.iter().all(|own| own.0 != feature.0) {
                reading.features.push(feature);
            }
        }
        reading.features.sort();
        reading
    }

    /// The items of FEATS for a reading: the inverse of [`Self::reading`].
    pub fn feats(&self, reading: &Reading) -> Vec<(String, String)> {
        let added: Vec<_> = self.added(&Label::plain(reading.tag.as_str()), reading.lemma).collect();
        let item = |&(attribute, atom): &(Sym, Sym)| {
            let Some(rule) = self.features.iter().find(|rule| rule.attribute == attribute.as_str()) else {
                // No column has room for a bundle that the scheme did not make.
                return (split_bundle(attribute.as_str()).0.is_none())
                    .then(|| (self.feature(attribute), names::value(atom)));
            };
            let renamed = rule.values.iter().find(|value| value.1 == atom.as_str());
            Some((rule.feature.clone(), renamed.map_or_else(|| names::value(atom), |value| value.0.clone())))
        };
        reading.features.iter().filter(|feature| !added.contains(feature)).filter_map(item).collect()
    }
}
