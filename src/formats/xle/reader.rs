//! Reading a grammar file: its sections and their statements.

use super::cursor::Cursor;
use super::rules::ENDS_CATEGORY;
use super::schemata::ENDS_ATOM;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::grammar::{Body, Entry, Grammar, Pattern, Rule, Template};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Config,
    Rules,
    Templates,
    Lexicon,
    /// A section that says nothing about parsing words, such as MORPHOLOGY.
    Other,
    /// Statements under no header, which are told apart by their shape.
    Bare,
}

struct Reader<'t> {
    cursor: Cursor<'t>,
    grammar: Grammar,
    empty: Sym,
}

pub fn read(text: &str, file: Place) -> Result<Grammar> {
    let mut reader =
        Reader { cursor: Cursor::new(text, file), grammar: Grammar::default(), empty: Sym::new("e") };
    let outcome = reader.sections();
    if let Some(place) = reader.cursor.open_comment {
        return Err(place
            .error("this comment is never closed")
            .help("end it with \", or write `\" for a quotation mark in a word"));
    }
    outcome.map(|()| reader.grammar)
}

impl Reader<'_> {
    fn sections(&mut self) -> Result<()> {
        let mut section = self.header();
        while !self.cursor.rest().is_empty() {
            if self.cursor.eat("----") {
                while self.cursor.eat("-") {}
                section = self.header();
                continue;
            }
            match if section == Section::Bare { self.shape() } else { section } {
                Section::Config => self.setting()?,
                Section::Rules => self.rule()?,
                Section::Templates => self.template()?,
                Section::Lexicon | Section::Bare => self.entry()?,
                Section::Other => {
                    let rest = self.cursor.rest();
                    self.cursor.advance(rest.find("----").unwrap_or(rest.len()));
                }
            }
        }
        Ok(())
    }

    /// Reads a line such as `DEMO ENGLISH RULES (1.0)`, if one comes next.
    fn header(&mut self) -> Section {
        let mut ahead = self.cursor.clone();
        let kind = (0..3).filter_map(|_| ahead.word("(")).nth(2).map(|word| word.name.as_str());
        let versioned =
            ahead.eat("(") && ahead.word(")").is_some_and(|v| v.name.as_str().parse::<f32>().is_ok());
        let Some(kind) = kind.filter(|_| versioned && ahead.eat(")")) else { return Section::Bare };
        self.cursor = ahead;
        match kind {
            "CONFIG" => Section::Config,
            "RULES" => Section::Rules,
            "TEMPLATES" => Section::Templates,
            "LEXICON" => Section::Lexicon,
            _ => Section::Other,
        }
    }

    fn shape(&self) -> Section {
        let mut ahead = self.cursor.clone();
        let first = ahead.word(ENDS_CATEGORY).map(|word| word.name.as_str());
        match first {
            Some("ROOTCAT" | "GOVERNABLERELATIONS") => Section::Config,
            Some(_) if ahead.sees("-->") => Section::Rules,
            Some(_) if ahead.sees("=") || ahead.sees("(") => Section::Templates,
            _ => Section::Lexicon,
        }
    }

    fn setting(&mut self) -> Result<()> {
        let place = self.cursor.place();
        let key = self.cursor.name(".", "a setting such as ROOTCAT")?;
        let mut values = Vec::new();
        // A period inside a file's name does not end the setting.
        loop {
            let token =
                self.cursor.rest().split(|c: char| c.is_whitespace() || c == '"').next().unwrap_or("");
            if token.is_empty() || token.starts_with("----") {
                return Err(place.error(format!("the setting {key} does not end with a period")));
            }
            let value =
                token.strip_suffix('.').filter(|value| !value.ends_with('`') || value.ends_with("``"));
            values.extend(Some(value.unwrap_or(token)).filter(|value| !value.is_empty()));
            self.cursor.eat(token);
            if value.is_some() {
                break;
            }
        }
        let name = |text: &str| Cursor::new(text, place).word("").map(|word| word.name);
        match key.as_str() {
            "ROOTCAT" => self.grammar.root = values.first().and_then(|value| name(value)),
            "EPSILON" => self.empty = values.first().and_then(|value| name(value)).unwrap_or(self.empty),
            "GOVERNABLERELATIONS" => {
                let patterns = values.iter().flat_map(|value| {
                    let (stem, extents) = match (value.strip_suffix("?+"), value.strip_suffix("?*")) {
                        (Some(stem), _) => (stem, &[true][..]),
                        (_, Some(stem)) => (stem, &[true, false][..]),
                        _ => (*value, &[false][..]),
                    };
                    extents.iter().filter_map(move |&extended| Some(Pattern { stem: name(stem)?, extended }))
                });
                self.grammar.governable = Some(patterns.collect());
            }
            _ => {}
        }
        Ok(())
    }

    fn rule(&mut self) -> Result<()> {
        let place = self.cursor.place();
        let mother = self.cursor.name(ENDS_CATEGORY, "the mother of a rule")?;
        let rule = |body, place| Rule::new(mother, body, place);
        if self.cursor.eat("=") {
            self.grammar.metacategories.push(rule(self.cursor.body(self.empty)?, place));
            return self.cursor.expect(".", "to end the metacategory");
        }
        self.cursor.expect("-->", "after the mother of a rule")?;
        // Alternatives under one mother are rules of their own, each with its line.
        let mut ahead = self.cursor.clone();
        if ahead.eat("{") {
            let options = ahead.alternatives(|cursor| Ok((cursor.place(), cursor.body(self.empty)?)))?;
            if ahead.eat(".") {
                let options = options.into_iter().filter(|option| option.1 != Body::Sequence(Vec::new()));
                self.grammar.rules.extend(options.map(|(place, body)| rule(body, place)));
                self.cursor = ahead;
                return Ok(());
            }
        }
        self.grammar.rules.push(rule(self.cursor.body(self.empty)?, place));
        self.cursor.expect(".", "to end the rule")
    }

    fn template(&mut self) -> Result<()> {
        let name = self.cursor.name(ENDS_ATOM, "a template's name")?;
        let mut parameters = Vec::new();
        if self.cursor.eat("(") {
            while !self.cursor.eat(")") {
                parameters.push(self.cursor.name(ENDS_ATOM, "a parameter or `)`")?);
            }
        }
        self.cursor.expect("=", "after a template's name")?;
        let schemata = self.cursor.schemata()?;
        self.grammar.templates.push(Template { name, parameters, schemata, note: String::new() });
        self.cursor.expect(".", "to end the template")
    }

    fn entry(&mut self) -> Result<()> {
        let word = self.cursor.name("", "a word")?;
        loop {
            let place = self.cursor.place();
            let category = self.cursor.name(ENDS_CATEGORY, &format!("the category of the word `{word}`"))?;
            if !self.cursor.eat("XLE") {
                self.cursor.expect("*", "after the category of a word")?;
            }
            let schemata = self.cursor.schemata()?;
            self.grammar.entries.push(Entry::new(word, category, schemata, place));
            if !self.cursor.eat(";") || self.cursor.sees(".") {
                return self.cursor.expect(".", "to end the entry");
            }
        }
    }
}
