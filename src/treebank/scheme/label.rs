//! The labels of bracketed trees, and the lists and patterns that a scheme writes.

use serde::Deserialize;

/// Names with spaces between them.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "String")]
pub struct Words(Vec<String>);

/// A label in its parts: `NP-SBJ-1=2` is an NP with the function tag SBJ and the index 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Label {
    pub category: String,
    pub tags: Vec<String>,
    pub index: Option<u32>,
}

/// Labels with spaces between them. One fits a label that has its category and at least its function tags.
/// A star in the category stands for any letters.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(from = "String")]
pub struct Pattern(Vec<Label>);

impl From<String> for Words {
    fn from(text: String) -> Self {
        Self(text.split_whitespace().map(str::to_owned).collect())
    }
}

impl Words {
    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(String::as_str)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has(&self, word: &str) -> bool {
        self.iter().any(|own| own == word)
    }

    /// The same as a condition, which an empty list does not set.
    pub fn allows(&self, word: &str) -> bool {
        self.is_empty() || self.has(word)
    }

    /// Whether it has the relation, or the one that this is a subtype of.
    pub fn has_relation(&self, relation: &str) -> bool {
        self.iter().any(|own| is_subtype(relation, own))
    }
}

/// Whether `relation` is `general` or a subtype of it.
pub fn is_subtype(relation: &str, general: &str) -> bool {
    relation.strip_prefix(general).is_some_and(|rest| rest.is_empty() || rest.starts_with(':'))
}

impl Label {
    pub fn new(text: &str) -> Self {
        // The hyphens of -LRB- and -NONE- part nothing.
        if text.starts_with(['-', '=', '|']) {
            return Self::plain(text);
        }
        // What follows = ties a gapped phrase to its model, and what follows | is a second opinion.
        let (first, rest) = text.split_once('=').unwrap_or((text, ""));
        let mut parts = first.split('-').chain(rest.split('-').skip(1)).filter(|part| !part.is_empty());
        let mut label = Self::plain(parts.next().and_then(|part| part.split('|').next()).unwrap_or(text));
        for part in parts {
            match part.parse() {
                Ok(index) => label.index = Some(index),
                Err(_) => label.tags.push(part.to_owned()),
            }
        }
        label
    }

    pub fn plain(category: &str) -> Self {
        Self { category: category.to_owned(), ..Self::default() }
    }
}

impl From<String> for Pattern {
    fn from(text: String) -> Self {
        Self(text.split_whitespace().map(Label::new).collect())
    }
}

impl Pattern {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn fits(&self, label: &Label) -> bool {
        let fits = |own: &Label| {
            matches(&own.category, &label.category) && own.tags.iter().all(|tag| label.tags.contains(tag))
        };
        self.0.iter().any(fits)
    }

    /// The same as a condition, which an empty pattern does not set.
    pub fn allows(&self, label: &Label) -> bool {
        self.is_empty() || self.fits(label)
    }

    pub fn allows_tag(&self, tag: &str) -> bool {
        self.is_empty() || self.0.iter().any(|own| own.tags.is_empty() && matches(&own.category, tag))
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let mut parts = pattern.split('*');
    let Some(mut rest) = text.strip_prefix(parts.next().unwrap_or_default()) else { return false };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    parts.all(|part| rest.split_once(part).map(|(_, after)| rest = after).is_some()) && rest.ends_with(last)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_is_cut_into_its_category_its_tags_and_its_index() {
        let parts = |text| {
            let Label { category, tags, index } = Label::new(text);
            format!("{category} {tags:?} {index:?}")
        };
        assert_eq!(parts("NP-SBJ-1"), r#"NP ["SBJ"] Some(1)"#);
        assert_eq!(parts("PP-LOC=2"), r#"PP ["LOC"] None"#);
        assert_eq!(parts("NP-SBJ=1-3"), r#"NP ["SBJ"] Some(3)"#);
        assert_eq!(parts("ADVP|PRT"), "ADVP [] None");
        assert_eq!(parts("-LRB-"), "-LRB- [] None");
    }

    #[test]
    fn a_pattern_has_stars_and_function_tags() {
        let fits = |pattern: &str, label| Pattern::from(pattern.to_owned()).fits(&Label::new(label));
        assert!(
            fits("NP", "NP-SBJ")
                && fits("*-SBJ", "S-NOM-SBJ-2")
                && fits("MD VB*", "VB")
                && fits("*+VB*", "RP+VBD")
        );
        assert!(!fits("NP", "NPR") && !fits("NP-SBJ", "NP") && !fits("*PI", "VBPS") && !fits("", "NP"));
    }
}
