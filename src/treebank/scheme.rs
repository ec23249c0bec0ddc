//! Schemes: how a treebank's labels become heads, functions and features. Each is a TOML file in `schemes/`.

mod features;
mod label;
mod relations;
mod trees;

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use serde::Deserialize;

pub use self::label::{Label, Words};
pub use self::relations::{Attachment, Placement};
pub use self::trees::{DaughterRule, Side, TreeRules};
use super::{Fault, Pair, Sentence, deep};
use crate::error::{Place, Result};
use crate::fs::Sym;

const BUILT_IN: [(&str, &str); 6] = [
    ("ud", include_str!("../../schemes/ud.toml")),
    ("pargram", include_str!("../../schemes/pargram.toml")),
    ("sud", include_str!("../../schemes/sud.toml")),
    ("stanford", include_str!("../../schemes/stanford.toml")),
    ("penn", include_str!("../../schemes/penn.toml")),
    ("penn-historical", include_str!("../../schemes/penn-historical.toml")),
];

/// What a scheme reads, and what it makes of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    /// Dependencies, each kept as it is.
    #[default]
    Surface,
    /// Dependencies, with sets for coordinations and with shared structures.
    Deep,
    /// Bracketed trees, with the same.
    Trees,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scheme {
    pub name: String,
    pub kind: Kind,
    /// The file, with its comments.
    #[serde(skip)]
    pub text: String,
    #[serde(default)]
    pub(super) subtypes: String,
    #[serde(default)]
    pub(super) markers: Words,
    #[serde(default)]
    pub(super) modifiers: Words,
    #[serde(default)]
    pub(super) arguments: BTreeMap<String, String>,
    #[serde(default)]
    pub(super) attributes: BTreeMap<String, String>,
    #[serde(default)]
    pub(super) categories: BTreeMap<String, String>,
    #[serde(default)]
    pub(super) governed: Words,
    #[serde(default)]
    sets: Words,
    #[serde(default)]
    relations: Vec<relations::RelationRule>,
    #[serde(default)]
    features: Vec<features::FeatureRule>,
    #[serde(default)]
    words: Vec<features::WordRule>,
    #[serde(default)]
    pub(super) sharing: Sharing,
    #[serde(default)]
    pub trees: TreeRules,
}

/// Where structures are shared. `schemes/pargram.toml` explains each line.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Sharing {
    pub conjunct: Words,
    pub common: Words,
    pub verbs: Words,
    pub controllers: Words,
    pub subject_control: Words,
    pub relatives: Words,
    pub questions: Words,
    pub barriers: Words,
    pub adverbial: Words,
    pub stranded: Words,
    pub adjunct_gap: String,
    pub uninherited: Words,
}

impl PartialEq for Scheme {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Scheme {
    /// The names of the built-in schemes, the default first.
    pub fn names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|&(name, _)| name)
    }

    pub fn built_in(name: &str) -> Option<&'static Arc<Self>> {
        static READ: [OnceLock<Arc<Scheme>>; BUILT_IN.len()] = [const { OnceLock::new() }; BUILT_IN.len()];
        let number = Self::names().position(|known| known == name)?;
        let read = || Self::read(BUILT_IN[number].1, Place::default()).expect("a test reads each of them");
        Some(READ[number].get_or_init(read))
    }

    /// The default.
    pub fn ud() -> &'static Arc<Self> {
        Self::built_in(BUILT_IN[0].0).expect("it is built in")
    }

    pub fn read(text: &str, file: Place) -> Result<Arc<Self>> {
        let help = "`lfgrow scheme NAME` prints a scheme to start from";
        let line = |offset: usize| file.at(1 + text[..offset].matches('\n').count());
        let scheme: Self = toml::from_str(text).map_err(|error| {
            let place = error.span().map_or(file, |span| line(span.start));
            place.error(format!("the scheme cannot be read: {}", error.message().trim_end())).help(help)
        })?;
        match scheme.fault() {
            Some((culprit, cause)) => {
                let quoted = text.find(&format!("\"{culprit}\"")).or_else(|| text.find(culprit));
                Err(quoted.map_or(file, line).error(cause).help(help))
            }
            None => Ok(Arc::new(Self { text: text.to_owned(), ..scheme })),
        }
    }

    /// What is wrong with a scheme that could be read, and the text to point at.
    fn fault(&self) -> Option<(&str, String)> {
        let surface = [!self.arguments.is_empty(), !self.markers.is_empty(), !self.modifiers.is_empty()];
        let misplaced = match self.kind {
            Kind::Surface if !self.relations.is_empty() => Some("relations"),
            Kind::Deep | Kind::Trees if surface.contains(&true) => Some("arguments, markers or modifiers"),
            Kind::Surface | Kind::Deep if !self.trees.heads.is_empty() => Some("[trees]"),
            _ => None,
        };
        if let Some(part) = misplaced {
            return Some(("kind =", format!("a scheme of this kind has no use for {part}")));
        }
        if self.kind == Kind::Trees && self.trees.heads.is_empty() {
            return Some(("kind =", "a scheme for trees needs `heads` under [trees]".to_owned()));
        }
        if self.is_deep() && !self.is_set(deep::names().adjunct) {
            return Some(("sets", "ADJUNCT must be among the `sets`".to_owned()));
        }
        if let Some(both) = self.governed.iter().find(|function| self.sets.has(function)) {
            return Some(("sets", format!("{both} cannot be both governed and a set")));
        }
        let mut functions = self.arguments.values().enumerate();
        if let Some((_, twice)) =
            functions.find(|&(index, name)| self.arguments.values().take(index).any(|other| other == name))
        {
            return Some((
                twice,
                format!("two relations have the function {twice}, so one could not come back"),
            ));
        }
        let names = self.arguments.values().chain(self.attributes.values()).chain(self.categories.values());
        (names.map(String::as_str).find(|name| !is_name(name)))
            .map(|name| (name, no_name(name)))
            .or_else(|| self.relations.iter().find_map(|rule| rule.target().fault(&rule.relation)))
            .or_else(|| self.trees.daughters.iter().find_map(|rule| rule.target().fault("daughters =")))
            .or_else(|| self.feature_fault())
    }

    /// Whether its f-structures follow the conventions of [`deep`].
    pub fn is_deep(&self) -> bool {
        self.kind != Kind::Surface
    }

    pub fn is_default(&self) -> bool {
        self == &**Self::ud()
    }

    /// Whether the function's value is a set of modifiers. Any other set is a coordination.
    pub fn is_set(&self, function: Sym) -> bool {
        self.sets.has(function.as_str())
    }

    pub fn is_governed(&self, function: Sym) -> bool {
        self.governed.has(function.as_str())
    }

    /// Gives the sentence this scheme, and each word that has a tag its reading under it.
    pub fn adopt(self: &Arc<Self>, sentence: &mut Sentence) {
        if !self.is_default() {
            sentence.tokens.iter_mut().for_each(|token| token.reading = self.tagged(token));
            sentence.scheme = Some(self.clone());
        }
    }

    /// The pair of a dependency tree.
    pub fn pair(self: &Arc<Self>, sentence: &Sentence, id: String) -> std::result::Result<Pair, Fault> {
        let pair = match self.kind {
            Kind::Surface => sentence.to_pair(self, id)?,
            Kind::Deep | Kind::Trees => deep::convert(self, sentence, id)?,
        };
        Ok(pair.under(self))
    }
}

/// Whether a grammar can have `text` as the name of an attribute or a category.
fn is_name(text: &str) -> bool {
    let is_letter = |letter: char| letter.is_alphanumeric() || "-_".contains(letter);
    text.starts_with(char::is_alphabetic) && text.chars().all(is_letter) && text != Sym::PRED.as_str()
}

fn no_name(text: &str) -> String {
    format!("`{text}` is no name: a name has letters, digits, - and _, starts with a letter, and is not PRED")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_built_in_scheme_is_read_and_has_its_name() {
        for (name, text) in BUILT_IN {
            assert_eq!(Scheme::read(text, Place::default()).unwrap().name, name);
        }
    }
}
