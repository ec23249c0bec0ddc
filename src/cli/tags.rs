//! Holding the tags of a command's input against the model's.

use super::sentences::Items;
pub use crate::formats::tags::Tags;
use crate::treebank::Sentence;

impl Tags {
    pub fn adapt(&mut self, mut sentences: Items<Sentence>) -> Items<Sentence> {
        sentences.iter_mut().flatten().for_each(|(_, sentence)| self.adapt_one(sentence));
        sentences
    }

    pub fn warn(&self) {
        self.warning().iter().for_each(|warning| super::tell(format!("warning: {warning}")));
    }
}
