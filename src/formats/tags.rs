//! The tags of tagged input, held against those that a model has learned.

use std::sync::Arc;

use ahash::AHashMap;

use super::dialect::Unknown;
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
    pub fn adapt_one(&mut self, sentence: &mut Sentence) {
        for token in sentence.tokens.iter_mut().filter(|token| token.upos != "_" && !self.known.is_empty()) {
            let tag = self.known.get(&token.upos).or_else(|| self.known.get(&token.upos.to_lowercase()));
            self.unknown.count(&token.upos, tag.is_some() || self.known.contains_key(&token.xpos));
            if let Some(&tag) = tag {
                tag.clone_into(&mut token.upos);
                if labels::universal_tag(tag) == Some(tag) {
                    token.recase_features();
                }
            }
        }
        self.scheme.iter().for_each(|scheme| scheme.adopt(sentence));
    }

    pub fn warning(&self) -> Option<String> {
        self.unknown.share().map(|share| format!("the model does not know the tags of {share}"))
    }
}
