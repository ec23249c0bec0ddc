//! The tags of tagged input, held against those that a model has learned.

use std::sync::Arc;

use ahash::AHashMap;

use super::sentences::Items;
use crate::formats::dialect::Unknown;
use crate::model::Weights;
use crate::treebank::{Scheme, Sentence, labels};

pub struct Tags {
    /// The model's tags, by their own spelling and in lower case.
    known: AHashMap<String, &'static str>,
    unknown: Unknown,
    scheme: Option<Arc<Scheme>>,
}

impl Tags {
    /// A grammar without `weights` has categories of its own, and nothing is held against those.
    pub fn new(weights: Option<&Weights>, scheme: Option<Arc<Scheme>>) -> Self {
        let tags = || weights.into_iter().flat_map(|weights| &weights.tagger.tags).map(|tag| tag.0.as_str());
        let known =
            tags().map(|tag| (tag.to_lowercase(), tag)).chain(tags().map(|tag| (tag.to_owned(), tag)));
        Self { known: known.collect(), unknown: Unknown::default(), scheme }
    }

    /// Gives the tags the model's letter case, and counts those that it does not have. The words get their
    /// readings under the model's scheme.
    pub fn adapt(&mut self, mut sentences: Items<Sentence>) -> Items<Sentence> {
        let tokens = sentences.iter_mut().flatten().flat_map(|(_, sentence)| &mut sentence.tokens);
        for token in tokens.filter(|token| token.upos != "_" && !self.known.is_empty()) {
            let tag = self.known.get(&token.upos).or_else(|| self.known.get(&token.upos.to_lowercase()));
            self.unknown.count(&token.upos, tag.is_some() || self.known.contains_key(&token.xpos));
            if let Some(&tag) = tag {
                tag.clone_into(&mut token.upos);
                if labels::universal_tag(tag) == Some(tag) {
                    token.recase_features();
                }
            }
        }
        if let Some(scheme) = &self.scheme {
            sentences.iter_mut().flatten().for_each(|(_, sentence)| scheme.adopt(sentence));
        }
        sentences
    }

    pub fn warn(&self) {
        if let Some(share) = self.unknown.share() {
            super::tell(format!("warning: the model does not know the tags of {share}"));
        }
    }
}
