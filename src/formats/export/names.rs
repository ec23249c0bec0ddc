//! Names as NLTK's readers allow them. Each renaming can be undone, and is listed in the file.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::flat::rest_number;
use crate::fs::Sym;

#[derive(Default)]
pub struct Names {
    /// Each new spelling with the old one.
    renamed: RefCell<BTreeMap<String, &'static str>>,
}

impl Names {
    fn note(&self, old: &'static str, new: String) -> String {
        if new != old {
            self.renamed.borrow_mut().entry(new.clone()).or_insert(old);
        }
        new
    }

    /// A hyphen becomes `__`, and any other sign `_HEX_`. Names that the export adds are `_` and
    /// something that is neither.
    pub fn symbol(&self, name: Sym) -> String {
        let letter = |letter: char| match letter {
            '-' => "__".to_owned(),
            _ if letter.is_ascii_alphanumeric() => letter.to_string(),
            _ => format!("_{:X}_", u32::from(letter)),
        };
        rest_number(name).map_or_else(
            || self.note(name.as_str(), name.as_str().chars().map(letter).collect()),
            |slot| format!("_rest{slot}"),
        )
    }

    /// A terminal has no escapes, so in a word with both kinds of quotation mark `"` becomes `_22_`.
    pub fn terminal(&self, word: &'static str) -> String {
        match (word.contains('\''), word.contains('"')) {
            (false, _) => format!("'{word}'"),
            (true, false) => format!("\"{word}\""),
            (true, true) => {
                format!("\"{}\"", self.note(word, word.replace('_', "_5F_").replace('"', "_22_")))
            }
        }
    }

    pub fn listing(&self) -> String {
        let line =
            |(new, old): (&String, &&str)| format!("# Renamed: {new} is {}\n", serde_json::Value::from(*old));
        self.renamed.borrow().iter().map(line).collect()
    }
}
