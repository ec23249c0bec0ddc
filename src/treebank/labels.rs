//! The labels of Universal Dependencies, in whatever letter case a file has them.

use super::{Sentence, Token, names};

/// The features that Universal Dependencies defines for all languages.
const FEATURES: &str = "Abbr Animacy Aspect Case Clusivity Definite Degree Deixis DeixisRef Evident ExtPos \
    Foreign Gender Mood NounClass NumForm NumType Number Person Polarity Polite Poss PronType Reflex Style \
    Tense Typo VerbForm Voice";

/// The universal tag that `tag` is, apart from its case.
pub fn universal_tag(tag: &str) -> Option<&'static str> {
    names::UNIVERSAL_TAGS.split(' ').find(|name| name.eq_ignore_ascii_case(tag))
}

/// Whether `relation` is a universal one or a subtype of one, apart from its case.
pub fn is_universal_relation(relation: &str) -> bool {
    let base = relation.split(':').next().unwrap_or_default();
    names::universal_relations().any(|name| name.eq_ignore_ascii_case(base))
}

impl Token {
    /// Gives the universal features their own case, and their values a capital.
    pub(crate) fn recase_features(&mut self) {
        let recased = |item: &str| {
            let (name, value) = item.split_once('=')?;
            let (base, layer) = name.split_at(name.find('[').unwrap_or(name.len()));
            let proper = FEATURES.split_whitespace().find(|feature| feature.eq_ignore_ascii_case(base))?;
            let value = if proper == base { value.to_owned() } else { value.to_lowercase() };
            Some(format!("{proper}{}={}", layer.to_lowercase(), names::recase(&value, true)))
        };
        let is_proper = |item: &str| {
            item.split_once('=').is_none_or(|(name, value)| {
                name.starts_with(char::is_uppercase)
                    && name.contains(char::is_lowercase)
                    && !value.starts_with(char::is_lowercase)
            })
        };
        if !self.feats.split('|').all(is_proper) {
            let items = self.feats.split('|').map(|item| recased(item).unwrap_or_else(|| item.to_owned()));
            self.feats = items.collect::<Vec<_>>().join("|");
        }
    }
}

impl Sentence {
    /// Gives the universal tags and features their own case.
    pub(crate) fn recase_tags(&mut self) {
        for token in &mut self.tokens {
            if let Some(tag) = universal_tag(&token.upos) {
                tag.clone_into(&mut token.upos);
            }
            token.recase_features();
        }
    }

    /// Puts the universal relations in lower case, in DEPS too.
    pub(crate) fn recase_relations(&mut self) {
        for token in &mut self.tokens {
            if token.relation.contains(char::is_uppercase) && is_universal_relation(&token.relation) {
                token.relation = token.relation.to_lowercase();
            }
            if token.enhanced.contains(char::is_uppercase) {
                token.enhanced = token.enhanced.to_lowercase();
            }
        }
    }
}
