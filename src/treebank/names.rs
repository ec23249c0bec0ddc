//! The names that a converted treebank uses for relations, features and categories.
//!
//! Every mapping has an inverse, and none depends on the language.

use crate::fs::Sym;

/// The relations that a predicate governs, with their functions.
const GOVERNED: [(&str, &str); 6] = [
    ("csubj", "SUBJ-CL"),
    ("nsubj", "SUBJ"),
    ("iobj", "OBJ2"),
    ("obj", "OBJ"),
    ("ccomp", "COMP"),
    ("xcomp", "XCOMP"),
];

/// The relations of words that can be co-heads.
const MARKERS: [&str; 4] = ["case", "mark", "aux", "cop"];

/// The other relations of Universal Dependencies, whose names no feature may take.
const MODIFIERS: &str = "acl advcl advmod amod appos cc clf compound conj dep det discourse \
    dislocated expl fixed flat goeswith list nmod nummod obl orphan parataxis punct reparandum vocative";

const SHORT_FEATURES: [(&str, &str); 3] = [("Number", "NUM"), ("Person", "PERS"), ("Gender", "GEND")];

const SHORT_CATEGORIES: [(&str, &str); 4] = [("NOUN", "N"), ("VERB", "V"), ("ADJ", "A"), ("ADP", "P")];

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

/// The function for a relation, or the prefix of a marker's features: `nsubj:pass` is `SUBJ-PASS`.
pub fn function(relation: &str) -> (Sym, Kind) {
    let (base, subtype) = relation.split_at(relation.find(':').unwrap_or(relation.len()));
    let (name, kind) = match GOVERNED.iter().find(|pair| pair.0 == base) {
        Some(pair) => (pair.1.to_owned(), Kind::Governed),
        None if MARKERS.contains(&base) => (base.to_uppercase(), Kind::Marker),
        None => (base.to_uppercase(), Kind::Modifier),
    };
    let name = Sym::new(&(name + &subtype.replace(':', "-").to_uppercase()));
    let plain = relation.starts_with(char::is_alphabetic) && name != Sym::PRED;
    if plain && self::relation(name) == relation {
        (name, kind)
    } else {
        (Sym::new(&format!("{RAW_RELATION}{relation}")), Kind::Modifier)
    }
}

/// The relations of Universal Dependencies, without their subtypes.
pub fn universal_relations() -> impl Iterator<Item = &'static str> {
    GOVERNED.iter().map(|pair| pair.0).chain(MARKERS).chain(MODIFIERS.split_whitespace()).chain(["root"])
}

/// The set for further dependents with `function`, such as a second auxiliary.
pub fn more(function: Sym) -> Sym {
    Sym::new(&format!("{MORE}{function}"))
}

/// The inverse of [`function`] and [`more`].
pub fn relation(function: Sym) -> String {
    let name = function.as_str();
    if let Some(raw) = name.strip_prefix(RAW_RELATION) {
        return raw.to_owned();
    }
    let name = name.strip_prefix(MORE).unwrap_or(name);
    let governed = GOVERNED.iter().find_map(|&(relation, function)| {
        let rest = name.strip_prefix(function)?;
        (rest.is_empty() || rest.starts_with('-')).then_some((relation, rest))
    });
    let (base, rest) = governed.unwrap_or(("", name));
    base.to_owned() + &rest.replace(['-', ' '], ":").to_lowercase()
}

/// The attribute for a feature: `PronType` is `PRON-TYPE` and `Number[psor]` is `NUM_psor`.
pub fn attribute(feature: &str) -> Sym {
    let layered = feature.strip_suffix(']').and_then(|rest| rest.split_once('['));
    let base = layered.map_or(feature, |parts| parts.0);
    let mut name = String::new();
    if let Some(short) = SHORT_FEATURES.iter().find(|pair| pair.0 == base) {
        name += short.1;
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
    let lower = feature.to_lowercase();
    let taken = attribute == Sym::PRED
        || GOVERNED.iter().any(|pair| pair.1 == name)
        || MODIFIERS.split_whitespace().any(|relation| relation == lower);
    if !taken && feature.starts_with(char::is_alphabetic) && self::feature(attribute) == feature {
        attribute
    } else {
        Sym::new(&format!("{RAW_FEATURE}{feature}"))
    }
}

/// The inverse of [`attribute`].
pub fn feature(attribute: Sym) -> String {
    let name = attribute.as_str();
    if let Some(raw) = name.strip_prefix(RAW_FEATURE) {
        return raw.to_owned();
    }
    let (base, layer) = name.split_once('_').unwrap_or((name, ""));
    let feature = match SHORT_FEATURES.iter().find(|pair| pair.1 == base) {
        Some(short) => short.0.to_owned(),
        None => base.split('-').map(|part| recase(&part.to_lowercase(), true)).collect(),
    };
    if layer.is_empty() { feature } else { format!("{feature}[{layer}]") }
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

/// The categories that a tag projects: the bar level and the phrase.
pub fn projections(tag: Sym) -> (Sym, Sym) {
    let tag = tag.as_str();
    let short = SHORT_CATEGORIES.iter().find(|pair| pair.0 == tag).map_or(tag, |pair| pair.1);
    // The hyphen keeps the phrase of another tag set's NN apart from its tag NNP.
    let joint = if UNIVERSAL_TAGS.split(' ').any(|known| known == tag) { "" } else { "-" };
    (Sym::new(&format!("{short}{joint}'")), Sym::new(&format!("{short}{joint}P")))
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
            assert_eq!(attribute(name).as_str(), expected);
            assert_eq!(feature(attribute(name)), name);
        }
        assert_eq!(atom("Int,Rel").as_str(), "int,rel");
        assert_eq!(value(atom("Int,Rel")), "Int,Rel");
    }
}
