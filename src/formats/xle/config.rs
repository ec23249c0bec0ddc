//! Reading a CONFIG section.

use std::collections::BTreeSet;
use std::ops::Range;

use super::cursor::Cursor;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::grammar::{Grammar, Optimality, Pattern};

/// The settings that may stand under no header.
pub const BARE_KEYS: [&str; 5] =
    ["ROOTCAT", "GOVERNABLERELATIONS", "SEMANTICFUNCTIONS", "NONDISTRIBUTIVES", "OPTIMALITYORDER"];
const OTHER_KEYS: [&str; 6] = ["FILES", "RULES", "TEMPLATES", "LEXENTRIES", "EPSILON", "CHARACTERENCODING"];

/// XLE's other settings, each with what follows from passing it over.
const PASSED_OVER: [(&str, &str); 11] = [
    ("MORPHOLOGY", "no transducer is run, and text is split at spaces and punctuation"),
    ("FEATURES", "features and values are not checked against their declarations"),
    ("REPARSECAT", "a sentence that fails is not parsed again as that category"),
    ("GENOPTIMALITYORDER", "generation does not use this order of marks"),
    ("EXTERNALATTRIBUTES", "these attributes are treated like any other"),
    ("PARAMETERS", "the names are not replaced by their values"),
    ("BASECONFIGFILE", "only the settings in this section count"),
    ("PERFORMANCEVARSFILE", "XLE's limits and weights are not used"),
    ("GRAMMARVERSION", "it changes no analysis"),
    ("ENCRYPTFILES", "it changes no analysis"),
    ("OTHERFILES", "it changes no analysis"),
];

#[derive(Default)]
pub struct Config {
    /// A grammar that has only the settings, and the warnings about them.
    pub grammar: Grammar,
    pub empty: Option<Sym>,
    pub files: Vec<(Place, String)>,
    /// The sections that count, from the lowest priority up: each kind with a version and a language.
    pub sections: Vec<([String; 3], Place)>,
    pub passed_over: Vec<Sym>,
    /// The byte at which the settings start, and the bytes of FILES and CHARACTERENCODING.
    pub first_setting: Option<usize>,
    pub about_files: Vec<Range<usize>>,
    /// Each attribute with a `?` before its end, such as `?COMP`, and the setting that lists it.
    wildcards: Vec<(Sym, String)>,
}

impl Config {
    pub fn setting(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (place, start) = (cursor.place(), cursor.offset());
        self.first_setting.get_or_insert(start);
        let key = cursor.name(".(", "a setting such as ROOTCAT")?;
        let unended = || place.error(format!("the setting {key} does not end with a period"));
        let (values, is_ended) = values(cursor).ok_or_else(unended)?;
        self.grammar.warnings.extend((!is_ended).then(|| unended().brief()));
        let category = || Cursor::new(&values.join(" "), place).category().ok().map(|word| word.name);
        let words =
            || values.iter().flat_map(|value| value.split(['(', ')'])).filter(|word| !word.is_empty());
        match key.as_str() {
            "ROOTCAT" => self.grammar.root = category(),
            "EPSILON" => self.empty = category(),
            "GOVERNABLERELATIONS" => self.grammar.governable = Some(self.patterns(key, &values)),
            "SEMANTICFUNCTIONS" => self.grammar.semantic = self.patterns(key, &values),
            "NONDISTRIBUTIVES" => self.grammar.nondistributive = self.patterns(key, &values),
            "OPTIMALITYORDER" | "OPTIMALITYRANKING" => {
                self.grammar.optimality = optimality(&values);
                for mark in
                    ["STOPPOINT", "CSTRUCTURE"].into_iter().filter(|mark| words().any(|word| word == *mark))
                {
                    self.pass_over(place, Sym::new(mark), "the marks before it only rank the analyses");
                }
            }
            "FILES" => {
                self.about_files.push(start..cursor.offset());
                self.files.extend(words().map(|name| (place, name.to_owned())));
            }
            // The decoder has obeyed it.
            "CHARACTERENCODING" => self.about_files.push(start..cursor.offset()),
            kind @ ("RULES" | "TEMPLATES" | "LEXENTRIES") => {
                let (kind, words) = (kind.replace("LEXENTRIES", "LEXICON"), words().collect::<Vec<_>>());
                let names = words.chunks_exact(2).map(|name| [&kind, name[0], name[1]].map(str::to_owned));
                self.sections.extend(names.map(|name| (name, place)));
            }
            other => match PASSED_OVER.iter().find(|(name, _)| *name == other) {
                Some(_) if values.is_empty() => {}
                Some((_, effect)) => self.pass_over(place, key, effect),
                None => self.pass_over(place, key, "no such setting is known"),
            },
        }
        Ok(())
    }

    fn pass_over(&mut self, place: Place, key: Sym, effect: &str) {
        self.passed_over.push(key);
        self.grammar.warnings.push(format!("{place}: {key} is passed over: {effect}"));
    }

    fn patterns(&mut self, key: Sym, values: &[&str]) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for value in values.iter().flat_map(|value| value.strip_suffix(',').or(Some(value))) {
            let (stem, extents) = match (value.strip_suffix("?+"), value.strip_suffix("?*")) {
                (Some(stem), _) => (stem, &[true][..]),
                (_, Some(stem)) => (stem, &[true, false][..]),
                _ => (value, &[false][..]),
            };
            if stem.contains('?') && !stem.contains('`') {
                self.wildcards.push((key, value.to_owned()));
            } else {
                patterns.extend(extents.iter().map(|&extended| Pattern { stem: name(stem), extended }));
            }
        }
        patterns
    }

    /// Adds to each setting the names in the grammar's `texts` that its wildcards match.
    pub fn match_wildcards(&mut self, texts: &[&str]) {
        for (key, wildcard) in self.wildcards.drain(..) {
            let ends_name = |letter: char| !letter.is_alphanumeric() && !"-_".contains(letter);
            let names = texts.iter().flat_map(|text| text.split(ends_name));
            let names: BTreeSet<_> = names.filter(|name| matches(&wildcard, name)).collect();
            let list = match key.as_str() {
                "GOVERNABLERELATIONS" => self.grammar.governable.get_or_insert_default(),
                "SEMANTICFUNCTIONS" => &mut self.grammar.semantic,
                _ => &mut self.grammar.nondistributive,
            };
            list.extend(names.into_iter().map(|name| Pattern { stem: Sym::new(name), extended: false }));
        }
    }
}

/// `?` is any letter, `?+` one or more, and `?*` any number.
fn matches(wildcard: &str, name: &str) -> bool {
    let (wildcard, name) = (wildcard.replace("?+", "??*").replace("?*", "*"), Vec::from_iter(name.chars()));
    // Whether the signs so far can spell the name's first 0, 1, 2, … letters.
    let mut spelled: Vec<_> = (0..=name.len()).map(|length| length == 0).collect();
    for sign in wildcard.chars() {
        let first = spelled.iter().position(|&is_spelled| is_spelled).unwrap_or(usize::MAX);
        let next = |length: usize| match sign {
            '*' => length >= first,
            _ => length > 0 && spelled[length - 1] && (sign == '?' || sign == name[length - 1]),
        };
        spelled = (0..=name.len()).map(next).collect();
    }
    !name.is_empty() && spelled[name.len()]
}

/// The tokens up to the period, and whether there is one before the next setting. One inside a file's
/// name does not end the setting.
fn values<'t>(cursor: &mut Cursor<'t>) -> Option<(Vec<&'t str>, bool)> {
    let mut values = Vec::new();
    loop {
        let token = cursor.rest().split(|letter: char| letter.is_whitespace() || letter == '"').next();
        let token = token.filter(|token| !token.is_empty())?;
        let is_key = BARE_KEYS.contains(&token) || OTHER_KEYS.contains(&token);
        if token.starts_with("----") || is_key && cursor.starts_line() {
            return Some((values, false));
        }
        let last = token.strip_suffix('.').filter(|value| !value.ends_with('`') || value.ends_with("``"));
        values.extend(Some(last.unwrap_or(token)).filter(|value| !value.is_empty()));
        cursor.eat(token);
        if last.is_some() {
            return Some((values, true));
        }
    }
}

fn name(text: &str) -> Sym {
    Cursor::new(text, Place::default()).word("").map_or(Sym::new(""), |word| word.name)
}

/// Marks in brackets tie. Those before NOGOOD are no good, and those before NEUTRAL do not count.
fn optimality(values: &[&str]) -> Optimality {
    let (mut order, mut tied) = (Optimality::default(), false);
    for token in values.join(" ").replace('(', " ( ").replace(')', " ) ").split_whitespace() {
        match token {
            "(" | ")" => {
                tied = token == "(";
                order.ranks.extend(tied.then(Vec::new));
            }
            "NOGOOD" => order.nogood.extend(order.ranks.drain(..).flatten().map(|mark| mark.0)),
            "NEUTRAL" => order.ranks.clear(),
            "UNGRAMMATICAL" => order.ungrammatical.extend(order.ranks.iter().flatten().map(|mark| mark.0)),
            "STOPPOINT" | "CSTRUCTURE" => {}
            _ => {
                let mark = (name(token.trim_start_matches(['+', '*'])), token.starts_with('+'));
                order.ungrammatical.extend(token.starts_with('*').then_some(mark.0));
                match order.ranks.last_mut().filter(|_| tied) {
                    Some(rank) => rank.push(mark),
                    None => order.ranks.push(vec![mark]),
                }
            }
        }
    }
    order
}
