//! What a scheme says about bracketed trees. `schemes/penn.toml` explains each line.

use serde::Deserialize;

use super::label::{Label, Pattern, Words};
use super::relations::Target;

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct TreeRules {
    pub labels: Pattern,
    pub notes: Pattern,
    pub empty: Pattern,
    pub starred: bool,
    pub hyphenated: bool,
    pub typed: Pattern,
    pub punctuation: Pattern,
    pub conjunctions: Pattern,
    pub conjunct_phrases: Pattern,
    alike: Vec<Pattern>,
    pub asides: Pattern,
    names: Pattern,
    pub participles: Pattern,
    pub(super) heads: Vec<HeadRule>,
    pub daughters: Vec<DaughterRule>,
    lemmas: Vec<LemmaRule>,
    pub traces: Traces,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Traces {
    pub gap: Words,
    pub argument: Words,
    pub moved: Words,
    pub null: Words,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct HeadRule {
    phrase: Pattern,
    search: Vec<Search>,
}

/// Such as `last NN*` or `first bare NP`.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
struct Search {
    from_end: bool,
    bare: bool,
    pattern: Pattern,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    Right,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DaughterRule {
    pub phrase: Pattern,
    pub within: Pattern,
    pub daughter: Pattern,
    pub lemma: Words,
    pub bare: Option<bool>,
    pub has: Pattern,
    pub head: Pattern,
    pub verb: Words,
    pub side: Option<Side>,
    pub fronted: Option<bool>,
    pub controlled: Option<bool>,
    pub open: bool,
    function: Option<String>,
    marker: Option<String>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct LemmaRule {
    tag: Pattern,
    changes: Changes,
}

/// Endings with what they become, the longest first. One that starts with ^ is a whole word.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
struct Changes(Vec<(String, String)>);

impl TryFrom<String> for Changes {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let change = |item: &str| match item.split_once('>') {
            Some((ending, new)) => Ok((ending.to_owned(), new.to_owned())),
            None => {
                Err(format!("the change `{item}` must be an ending, > and what that becomes, as in ies>y"))
            }
        };
        let mut changes = text.split_whitespace().map(change).collect::<Result<Vec<_>, _>>()?;
        changes.sort_by_key(|(ending, _)| std::cmp::Reverse(ending.len()));
        Ok(Self(changes))
    }
}

impl Changes {
    fn apply(&self, word: &str) -> Option<String> {
        let (stem, new) = self.0.iter().find_map(|(ending, new)| match ending.strip_prefix('^') {
            Some(whole) => (word == whole).then_some(("", new)),
            None => Some((word.strip_suffix(ending)?, new)),
        })?;
        Some(format!("{stem}{new}")).filter(|changed| !changed.is_empty())
    }
}

impl TryFrom<String> for Search {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        let Some((end @ ("first" | "last"), rest)) = text.trim().split_once(' ') else {
            return Err(format!("the search `{text}` must be `first` or `last`, and then labels"));
        };
        let labels = rest.trim_start().strip_prefix("bare ");
        let pattern = labels.unwrap_or(rest).to_owned().into();
        Ok(Self { from_end: end == "last", bare: labels.is_some(), pattern })
    }
}

impl DaughterRule {
    pub fn target(&self) -> Target<'_> {
        Target { function: self.function.as_deref(), marker: self.marker.as_deref() }
    }
}

impl TreeRules {
    /// Which of these daughters the searches for `phrase` find.
    pub fn head(&self, phrase: &Label, daughters: &[&Label]) -> Option<usize> {
        let rule = self.heads.iter().find(|rule| rule.phrase.fits(phrase))?;
        rule.search.iter().find_map(|search| {
            let fits = |label: &&Label| search.pattern.fits(label) && (!search.bare || label.tags.is_empty());
            if search.from_end { daughters.iter().rposition(fits) } else { daughters.iter().position(fits) }
        })
    }

    pub fn are_alike(&self, first: &Label, second: &Label) -> bool {
        first.category == second.category
            || self.alike.iter().any(|line| line.fits(first) && line.fits(second))
    }

    /// The name of a word's PRED where the treebank gives no lemma.
    pub fn lemma(&self, tag: &Label, form: &str) -> String {
        if self.names.fits(tag) {
            return form.to_owned();
        }
        let rules = self.lemmas.iter().filter(|rule| rule.tag.fits(tag));
        rules.fold(form.to_lowercase().replace('’', "'"), |word, rule| {
            rule.changes.apply(&word).unwrap_or(word)
        })
    }
}
