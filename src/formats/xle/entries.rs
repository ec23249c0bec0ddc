//! Reading lexical entries.

use super::cursor::Cursor;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::grammar::{Entry, Schema, is_unknown_class, unknown_word};

/// XLE's headwords for what its tokenizer and its morphology find.
const SPECIAL: [&str; 5] = ["-token", "-Unknown", "-Lunknown", "-LUnknown", "-MWE"];

/// What an entry does to its word's entries in the sections before it. By default they all go.
#[derive(Default)]
pub struct Edit {
    /// With `ETC`, the categories that it does not name stay.
    keeps_others: bool,
    /// The categories that it names, each with whether the earlier entry stays.
    named: Vec<(Sym, bool)>,
}

impl Edit {
    pub fn keeps(&self, category: Sym) -> bool {
        let named = self.named.iter().find(|(name, _)| *name == category);
        named.map_or(self.keeps_others, |&(_, stays)| stays)
    }
}

/// All that one statement says of a word.
pub struct Headword {
    pub word: Sym,
    pub entries: Vec<Entry>,
    pub edit: Option<Edit>,
    /// The places and categories of the entries whose morphology is XLE's.
    pub stems: Vec<(Place, Sym)>,
}

impl Cursor<'_> {
    pub fn headword(&mut self) -> Result<Headword> {
        let (is_bare, start) = (self.sees("-"), self.place());
        let written = self.word("").ok_or_else(|| self.expected("a word"))?;
        let word = match written.name.as_str() {
            "-unknown" if is_bare => unknown_word(),
            name if is_bare && is_unknown_class(name) => Sym::new(&format!("\0{name}")),
            name if is_bare && SPECIAL.contains(&name) => {
                self.passed_over.push((start, Sym::new(&format!("the special meaning of {name}")).as_str()));
                written.name
            }
            _ => written.name,
        };
        let (mut entries, mut stems, mut edit) = (Vec::new(), Vec::new(), Edit::default());
        loop {
            let place = self.place();
            let sign = ["+", "-", "=", "!"].into_iter().find(|sign| self.eat(sign));
            let category = self
                .category()
                .map_err(|_| self.expected(&format!("the category of the word `{}`", written.name)))?
                .name;
            let closes = matches!(category.as_str(), "ETC" | "ONLY") && self.sees(".");
            edit.keeps_others = closes && category.as_str() == "ETC";
            edit.named.push((category, matches!(sign, Some("+" | "="))));
            if !closes && !matches!(sign, Some("-" | "=")) {
                if self.eat("XLE") {
                    stems.push((place, category));
                } else {
                    self.expect("*", "after the category of a word")?;
                }
                let entry =
                    |(schemata, count)| Entry { count, ..Entry::new(word, category, schemata, place) };
                entries.extend(self.readings()?.into_iter().map(entry));
            }
            if !self.eat(";") || self.sees(".") {
                let edits = closes || edit.named.iter().any(|&(_, stays)| stays) || entries.is_empty();
                self.expect(".", "to end the entry")?;
                return Ok(Headword { word, entries, edit: edits.then_some(edit), stems });
            }
        }
    }

    /// The schemata of a word in one category. Disjuncts that have counts are entries of their own.
    fn readings(&mut self) -> Result<Vec<(Vec<Schema>, Option<u64>)>> {
        let counted = |cursor: &mut Self| Ok((cursor.schemata()?, cursor.comment.parse().ok()));
        let mut ahead = self.clone();
        if ahead.eat("{") {
            let options = ahead.alternatives(counted)?;
            if options.iter().any(|(_, count)| count.is_some()) && (ahead.sees(".") || ahead.sees(";")) {
                *self = ahead;
                return Ok(options);
            }
        }
        Ok(vec![counted(self)?])
    }
}
