//! Reading a CONFIG section.

use super::cursor::Cursor;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::grammar::{Grammar, Optimality, Pattern};

#[derive(Default)]
pub struct Config {
    /// A grammar that has only the settings.
    pub grammar: Grammar,
    pub empty: Option<Sym>,
    pub files: Vec<(Place, String)>,
    /// The sections that count, from the lowest priority up: each kind with a version and a language.
    pub sections: Vec<[String; 3]>,
}

impl Config {
    pub fn setting(&mut self, cursor: &mut Cursor) -> Result<()> {
        let place = cursor.place();
        let key = cursor.name(".(", "a setting such as ROOTCAT")?;
        let values = values(cursor)
            .ok_or_else(|| place.error(format!("the setting {key} does not end with a period")))?;
        let category = || Cursor::new(&values.join(" "), place).category().ok().map(|word| word.name);
        let words =
            || values.iter().flat_map(|value| value.split(['(', ')'])).filter(|word| !word.is_empty());
        match key.as_str() {
            "ROOTCAT" => self.grammar.root = category(),
            "EPSILON" => self.empty = category(),
            "GOVERNABLERELATIONS" => self.grammar.governable = Some(patterns(&values)),
            "NONDISTRIBUTIVES" => self.grammar.nondistributive = patterns(&values),
            "OPTIMALITYORDER" | "OPTIMALITYRANKING" => self.grammar.optimality = optimality(&values),
            "FILES" => self.files.extend(words().map(|name| (place, name.to_owned()))),
            kind @ ("RULES" | "TEMPLATES" | "LEXENTRIES") => {
                let (kind, words) = (kind.replace("LEXENTRIES", "LEXICON"), words().collect::<Vec<_>>());
                self.sections
                    .extend(words.chunks_exact(2).map(|name| [&kind, name[0], name[1]].map(str::to_owned)));
            }
            _ => {}
        }
        Ok(())
    }
}

/// The tokens up to the period. One inside a file's name does not end the setting.
fn values<'t>(cursor: &mut Cursor<'t>) -> Option<Vec<&'t str>> {
    let mut values = Vec::new();
    loop {
        let token = cursor.rest().split(|letter: char| letter.is_whitespace() || letter == '"').next();
        let token = token.filter(|token| !token.is_empty() && !token.starts_with("----"))?;
        let last = token.strip_suffix('.').filter(|value| !value.ends_with('`') || value.ends_with("``"));
        values.extend(Some(last.unwrap_or(token)).filter(|value| !value.is_empty()));
        cursor.eat(token);
        if last.is_some() {
            return Some(values);
        }
    }
}

fn name(text: &str) -> Sym {
    Cursor::new(text, Place::default()).word("").map_or(Sym::new(""), |word| word.name)
}

fn patterns(values: &[&str]) -> Vec<Pattern> {
    let patterns = values.iter().flat_map(|value| {
        let (stem, extents) = match (value.strip_suffix("?+"), value.strip_suffix("?*")) {
            (Some(stem), _) => (stem, &[true][..]),
            (_, Some(stem)) => (stem, &[true, false][..]),
            _ => (*value, &[false][..]),
        };
        extents.iter().map(move |&extended| Pattern { stem: name(stem), extended })
    });
    patterns.collect()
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
