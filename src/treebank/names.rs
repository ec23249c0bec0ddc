//! The names that a converted treebank uses for relations, features and categories.
//!
//! Every mapping has an inverse. What depends on the treebank's labels comes from its scheme.

use super::{Scheme, deep};
use crate::fs::Sym;

pub const UNIVERSAL_TAGS: &str =
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X";

/// Starts the set that holds what a single-valued function or a co-head has no room for.
const MORE: &str = "MORE-";
/// Starts a relation or a feature that is spelled out because its name would not come back.
const RAW_RELATION: &str = "REL_";
const RAW_FEATURE: &str = "FEAT_";
/// Ends the category of a function word, which is a co-head and projects no phrase.
const FUNCTION_WORD: char = 'f';

/// How a relation enters an f-structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Governed,
    Marker,
    Modifier,
}

impl Scheme {
    /// The signs of subtypes, each with the one that stands for it in a function.
    fn joints(&self) -> impl Iterator<Item = (char, char)> + '_ {
        self.subtypes.chars().zip(['-', '_'])
    }

    /// The function for a relation, or the prefix of a marker's features: `nsubj:pass` is `SUBJ-PASS`.
    pub(super) fn function(&self, relation: &str) -> (Sym, Kind) {
        let is_sign = |letter| self.subtypes.contains(letter);
        let governed = self.arguments.iter().rev().find_map(|(known, function)| {
            let rest = relation.strip_prefix(known.as_str())?;
            (rest.is_empty() || rest.starts_with(is_sign)).then_some((function, rest))
        });
        let (base, subtype) = relation.split_at(relation.find(is_sign).unwrap_or(relation.len()));
        let (name, subtype, kind) = match governed {
            Some((function, subtype)) => (function.clone(), subtype, Kind::Governed),
            None if self.markers.has(base) => (base.to_uppercase(), subtype, Kind::Marker),
            None => (base.to_uppercase(), subtype, Kind::Modifier),
        };
        let joint = |letter| self.joints().find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1);
        let name = Sym::new(&(name + &subtype.chars().map(joint).collect::<String>().to_uppercase()));
        let plain = relation.starts_with(char::is_alphabetic) && name != Sym::PRED;
        if plain && self.surface_relation(name) == relation {
            (name, kind)
        } else {
            (Sym::new(&format!("{RAW_RELATION}{relation}")), Kind::Modifier)
        }
    }

    /// The relations of a surface scheme, without their subtypes.
    pub(super) fn surface_relations(&self) -> impl Iterator<Item = &str> {
        let arguments = self.arguments.keys().filter_map(|name| name.split(':').next());
        arguments.chain(self.markers.iter()).chain(self.modifiers.iter()).chain(["root"])
    }

    /// The inverse of [`Self::function`] and [`more`].
    pub(super) fn surface_relation(&self, function: Sym) -> String {
        let name = function.as_str();
        if let Some(raw) = name.strip_prefix(RAW_RELATION) {
            return raw.to_owned();
        }
        let name = name.strip_prefix(MORE).unwrap_or(name);
        let is_joint = |letter| self.joints().any(|pair| pair.1 == letter);
        let governed = self.arguments.iter().filter_map(|(relation, function)| {
            let rest = name.strip_prefix(function.as_str())?;
            (rest.is_empty() || rest.starts_with(is_joint)).then_some((relation.as_str(), rest))
        });
        let (base, rest) = governed.min_by_key(|found| found.1.len()).unwrap_or(("", name));
        let sign = |letter| match letter {
            ' ' => ':',
            _ => self.joints().find(|pair| pair.1 == letter).map_or(letter, |pair| pair.0),
        };
        base.to_owned() + &rest.chars().map(sign).collect::<String>().to_lowercase()
    }

    /// The attribute for a feature: `PronType` is `PRON-TYPE` and `Number[psor]` is `NUM_psor`.
    pub(super) fn attribute(&self, feature: &str) -> Sym {
        let layered = feature.strip_suffix(']').and_then(|rest| rest.split_once('['));
        let base = layered.map_or(feature, |parts| parts.0);
        let mut name = String::new();
        if let Some(short) = self.attributes.get(base) {
            name += short;
        } else {
            for letter in base.chars() {
                if letter.is_uppercase() && !name.is_empty() {
                    name.push('-');
                }
                name.extend(letter.to_uppercase());
            }
        }
        if let Some((_, layer)) = layered {
            name = format!("{name}_{layer}");
        }
        let attribute = Sym::new(&name);
        let taken = attribute == Sym::PRED
            || self.arguments.values().any(|function| *function == name)
            || self.modifiers.has(&feature.to_lowercase())
            || self.is_reserved(&name)
            || name.starts_with(super::reading::AGREEMENT);
        if !taken && feature.starts_with(char::is_alphabetic) && self.feature(attribute) == feature {
            attribute
        } else {
            Sym::new(&format!("{RAW_FEATURE}{feature}"))
        }
    }

    /// The inverse of [`Self::attribute`].
    pub(super) fn feature(&self, attribute: Sym) -> String {
        let name = attribute.as_str();
        if let Some(raw) = name.strip_prefix(RAW_FEATURE) {
            return raw.to_owned();
        }
        let (base, layer) = name.split_once('_').unwrap_or((name, ""));
        let feature = match self.attributes.iter().find(|pair| pair.1 == base) {
            Some(short) => short.0.clone(),
            None => base.split('-').map(|part| recase(&part.to_lowercase(), true)).collect(),
        };
        if layer.is_empty() { feature } else { format!("{feature}[{layer}]") }
    }

    /// The name that the phrases of a tag start with.
    pub(super) fn stem(&self, tag: Sym) -> &str {
        self.categories.get(tag.as_str()).map_or(tag.as_str(), String::as_str)
    }

    /// The categories that a tag projects: the bar level and the phrase.
    pub(super) fn projections(&self, tag: Sym) -> (Sym, Sym) {
        let short = self.stem(tag);
        // The hyphen keeps the phrase of another tag set's NN apart from its tag NNP.
        let joint = if UNIVERSAL_TAGS.split(' ').any(|known| known == tag.as_str()) { "" } else { "-" };
        (Sym::new(&format!("{short}{joint}'")), Sym::new(&format!("{short}{joint}P")))
    }
}

/// The relations of Universal Dependencies, without their subtypes.
pub fn universal_relations() -> impl Iterator<Item = &'static str> {
    Scheme::ud().surface_relations()
}

/// The set for further dependents with `function`, such as a second auxiliary.
pub fn more(function: Sym) -> Sym {
    Sym::new(&format!("{MORE}{function}"))
}

/// The relation that a role names itself, or else the one that its function has under the default scheme.
pub fn relation(role: Sym) -> String {
    match deep::split_role(role) {
        (_, Some(relation)) => relation.to_owned(),
        (function, None) => Scheme::ud().surface_relation(Sym::new(function)),
    }
}

/// The atom for a feature's value: `Int,Rel` is `int,rel`.
pub fn atom(value: &str) -> Sym {
    Sym::new(&recase(value, false))
}

/// The inverse of [`atom`], for values that start with a capital as CoNLL-U asks.
pub fn value(atom: Sym) -> String {
    recase(atom.as_str(), true)
}

/// `text` with or without a `capital` at its start and after each comma.
pub fn recase(text: &str, capital: bool) -> String {
    let mut starts = true;
    let recased = text.chars().map(|letter| match std::mem::replace(&mut starts, letter == ',') {
        true if capital => letter.to_ascii_uppercase(),
        true => letter.to_ascii_lowercase(),
        false => letter,
    });
    recased.collect()
}

/// The category of a co-head with `tag`.
pub fn function_word(tag: Sym) -> Sym {
    Sym::new(&format!("{tag}{FUNCTION_WORD}"))
}

/// The inverse of [`function_word`].
pub fn function_word_tag(category: Sym) -> Option<Sym> {
    category.as_str().strip_suffix(FUNCTION_WORD).map(Sym::new)
}

/// The category at the top of a converted tree.
pub fn root() -> Sym {
    Sym::new("ROOT")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn function(relation: &str) -> (Sym, Kind) {
        Scheme::ud().function(relation)
    }

    #[test]
    fn relations_come_back_from_their_functions() {
        let cases = [
            ("nsubj:pass", "SUBJ-PASS"),
            ("csubj", "SUBJ-CL"),
            ("iobj", "OBJ2"),
            ("obl:tmod", "OBL-TMOD"),
            ("compound", "COMPOUND"),
            // These would read back as csubj, nsubj, x and sb.
            ("nsubj:cl", "REL_nsubj:cl"),
            ("subj", "REL_subj"),
            ("more:x", "REL_more:x"),
            ("SB", "REL_SB"),
            ("pred", "REL_pred"),
        ];
        for (name, expected) in cases {
            assert_eq!(function(name).0.as_str(), expected);
            assert_eq!(relation(function(name).0), name);
        }
        assert_eq!(relation(more(function("aux:pass").0)), "aux:pass");
    }

    #[test]
    fn features_come_back_from_their_attributes() {
        let cases = [
            ("PronType", "PRON-TYPE"),
            ("Number[psor]", "NUM_psor"),
            ("Case", "CASE"),
            ("Compound", "FEAT_Compound"),
            ("Num", "FEAT_Num"),
        ];
        for (name, expected) in cases {
            assert_eq!(Scheme::ud().attribute(name).as_str(), expected);
            assert_eq!(Scheme::ud().feature(Scheme::ud().attribute(name)), name);
        }
        assert_eq!(atom("Int,Rel").as_str(), "int,rel");
        assert_eq!(value(atom("Int,Rel")), "Int,Rel");
    }
}
