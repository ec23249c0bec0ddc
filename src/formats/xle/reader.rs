//! Reading a grammar file: its sections and their statements.

use ahash::{AHashMap, AHashSet};

use super::config::Config;
use super::cursor::Cursor;
use super::schemata::ENDS_ATOM;
use crate::error::{Place, Result};
use crate::fs::Sym;
use crate::grammar::{Body, Entry, Rule, Schema, Template, is_unknown_class, unknown_word};

#[derive(Clone, Copy, Default, PartialEq)]
enum Kind {
    Config,
    Rules,
    Templates,
    Lexicon,
    /// A section that says nothing about parsing words, such as MORPHOLOGY.
    Other,
    /// Statements under no header, which are told apart by their shape.
    #[default]
    Bare,
}

/// What an entry does to its word's entries in the sections before it. By default they all go.
#[derive(Default)]
pub struct Edit {
    /// With `ETC`, the categories that it does not name stay.
    pub keeps_others: bool,
    /// The categories that it names, each with whether the earlier entry stays.
    pub named: Vec<(Sym, bool)>,
}

#[derive(Default)]
pub struct Section {
    /// Its kind, version and language, and the line of that header.
    pub header: Option<([String; 3], Place)>,
    pub rules: Vec<Rule>,
    pub metacategories: Vec<Rule>,
    /// Metacategories that have parameters.
    pub macros: Vec<(Vec<Sym>, Rule)>,
    /// The mothers that have parameters, as `NP[_case]` has.
    pub patterns: AHashSet<Sym>,
    pub templates: Vec<Template>,
    pub entries: Vec<Entry>,
    pub edits: AHashMap<Sym, Edit>,
}

/// What the files read so far hold.
#[derive(Default)]
pub struct Reader {
    pub config: Config,
    configured: bool,
    pub sections: Vec<Section>,
    /// The templates and metacategories that were left out.
    pub dropped: Vec<Sym>,
    /// The entries whose morphology is XLE's, and the place of a transducer that would give it.
    pub stems: Vec<Place>,
    pub analyzer: Option<Place>,
    pub warnings: Vec<String>,
}

impl Reader {
    pub fn file(&mut self, text: &str, file: Place) -> Result<()> {
        let mut cursor = Cursor::new(text, file);
        let outcome = self.read_sections(&mut cursor);
        if let Some(place) = cursor.open_comment {
            let help = "end it with \", or write `\" for a quotation mark in a word";
            return Err(place.error("this comment is never closed").help(help));
        }
        outcome
    }

    fn read_sections(&mut self, cursor: &mut Cursor) -> Result<()> {
        while !cursor.rest().is_empty() {
            let mut section = Section { header: header(cursor), ..Section::default() };
            let kind = match section.header.as_ref().map(|header| header.0[0].as_str()) {
                None => Kind::Bare,
                // Only the first configuration counts.
                Some("CONFIG") if !std::mem::replace(&mut self.configured, true) => Kind::Config,
                Some("RULES") => Kind::Rules,
                Some("TEMPLATES") => Kind::Templates,
                Some("LEXICON") => Kind::Lexicon,
                Some(_) => Kind::Other,
            };
            while !cursor.rest().is_empty() && !cursor.eat("----") {
                self.statement(if kind == Kind::Bare { shape(cursor) } else { kind }, cursor, &mut section)?;
            }
            while cursor.eat("-") {}
            self.sections.extend((!matches!(kind, Kind::Config | Kind::Other)).then_some(section));
        }
        Ok(())
    }

    fn statement(&mut self, kind: Kind, cursor: &mut Cursor, section: &mut Section) -> Result<()> {
        let mut start = cursor.clone();
        let (what, outcome) = match kind {
            Kind::Config => return self.config.setting(cursor),
            Kind::Rules => ("rule", section.rule(cursor, self.config.empty.unwrap_or(Sym::new("e")))),
            Kind::Templates => ("template", section.template(cursor)),
            Kind::Lexicon | Kind::Bare => ("entry", section.entry(cursor, &mut self.stems)),
            Kind::Other => {
                let text = cursor.rest().split("----").next().unwrap_or_default();
                let analyzer = text.lines().position(|line| line.trim_start().starts_with("ANALYZE"));
                self.analyzer =
                    self.analyzer.or(analyzer.map(|offset| start.place().at(start.place().line + offset)));
                cursor.advance(text.len());
                return Ok(());
            }
        };
        let error = match outcome {
            Err(error) if error.is_unsupported() => error,
            other => return other,
        };
        let name = start.name(if what == "entry" { "" } else { "(=" }, "a name")?;
        self.warnings.push(format!("{}, so the {what} for {name} is left out", error.brief()));
        self.dropped.extend((what == "template" || what == "rule" && start.sees("(")).then_some(name));
        start.skip_statement();
        *cursor = start;
        Ok(())
    }
}

/// Reads a line such as `DEMO ENGLISH RULES (1.0)`, if one comes next.
fn header(cursor: &mut Cursor) -> Option<([String; 3], Place)> {
    let (mut ahead, place) = (cursor.clone(), cursor.place());
    let [version, language, kind] =
        [ahead.word("(")?, ahead.word("(")?, ahead.word("(")?].map(|word| word.name.to_string());
    let versioned = ahead.eat("(") && ahead.word(")")?.name.as_str().parse::<f32>().is_ok() && ahead.eat(")");
    versioned.then(|| {
        *cursor = ahead;
        ([kind, version, language], place)
    })
}

fn shape(cursor: &Cursor) -> Kind {
    let mut ahead = cursor.clone();
    match ahead.category().map(|word| word.name.as_str()) {
        Ok("ROOTCAT" | "GOVERNABLERELATIONS" | "NONDISTRIBUTIVES" | "OPTIMALITYORDER") => Kind::Config,
        Ok(_) if ahead.sees("-->") => Kind::Rules,
        Ok(_) if ahead.sees("=") || ahead.sees("(") => Kind::Templates,
        _ => Kind::Lexicon,
    }
}

fn parameters(cursor: &mut Cursor) -> Result<Vec<Sym>> {
    let mut parameters = Vec::new();
    if cursor.eat("(") {
        while !cursor.eat(")") {
            parameters.push(cursor.name(ENDS_ATOM, "a parameter or `)`")?);
        }
    }
    Ok(parameters)
}

/// The figures in a learned rule's comment: `count 12, as in …`, or with its daughters' `count 12 (9 3 12), …`.
fn counts(comment: &str) -> Option<(u64, Vec<u64>)> {
    let figures = comment.trim_start_matches("an exception, ").strip_prefix("count ")?.split(',').next()?;
    let mut numbers = figures.split([' ', '(', ')', '|']).filter_map(|figure| figure.parse().ok());
    Some((numbers.next()?, numbers.collect()))
}

/// The schemata of a word in one category. Disjuncts that have counts are entries of their own.
fn readings(cursor: &mut Cursor) -> Result<Vec<(Vec<Schema>, Option<u64>)>> {
    let counted = |cursor: &mut Cursor| Ok((cursor.schemata()?, cursor.comment.parse().ok()));
    let mut ahead = cursor.clone();
    if ahead.eat("{") {
        let options = ahead.alternatives(counted)?;
        if options.iter().any(|(_, count)| count.is_some()) && (ahead.sees(".") || ahead.sees(";")) {
            *cursor = ahead;
            return Ok(options);
        }
    }
    Ok(vec![counted(cursor)?])
}

/// Alternatives that may spell the same daughters stay one rule, so that those are one analysis. A learned
/// rule keeps its count, and so stays apart.
fn join_overlapping(mut options: Vec<Rule>) -> Vec<Rule> {
    let mut index = 0;
    while let Some(Rule { body, count, .. }) = options.get(index) {
        let overlaps = |&other: &usize| {
            let Rule { body: second, count, .. } = &options[other];
            other != index && count.is_none() && body.fits_within(second) && second.fits_within(body)
        };
        match (0..if count.is_some() || body.is_plain() { 0 } else { options.len() }).find(overlaps) {
            Some(other) => {
                let later = options.remove(index.max(other)).body;
                index = index.min(other);
                let earlier = std::mem::replace(&mut options[index].body, Body::Choice(Vec::new()));
                options[index].body = Body::Choice(vec![earlier, later]);
            }
            None => index += 1,
        }
    }
    options
}

impl Section {
    fn rule(&mut self, cursor: &mut Cursor, empty: Sym) -> Result<()> {
        let (place, note) = (cursor.place(), cursor.comment);
        let (mother, has_parameters) =
            cursor.complex_category().map_err(|_| cursor.expected("the mother of a rule"))?;
        let mother = mother.name;
        self.patterns.extend(has_parameters.then_some(mother));
        let (parameters, rule) = (parameters(cursor)?, |body, place| Rule::new(mother, body, place));
        if cursor.eat("=") {
            let rule = Rule { note: note.to_owned(), ..rule(cursor.body(empty)?, place) };
            if parameters.is_empty() {
                self.metacategories.push(rule)
            } else {
                self.macros.push((parameters, rule))
            }
            return cursor.expect(".", "to end the metacategory");
        }
        cursor.expect("-->", "after the mother of a rule")?;
        // Alternatives under one mother are rules of their own, each with its line.
        let mut ahead = cursor.clone();
        if ahead.eat("{") {
            let options = ahead.alternatives(|cursor| {
                let (place, note) = (cursor.place(), cursor.comment);
                let (count, daughter_counts) = counts(note).unzip();
                Ok(Rule {
                    count,
                    daughter_counts: daughter_counts.unwrap_or_default(),
                    note: if count.is_some() { note.to_owned() } else { String::new() },
                    ..rule(cursor.body(empty)?, place)
                })
            })?;
            if ahead.eat(".") {
                let options = options.into_iter().filter(|option| option.body != Body::Sequence(Vec::new()));
                self.rules.extend(join_overlapping(options.collect()));
                *cursor = ahead;
                return Ok(());
            }
        }
        self.rules.push(rule(cursor.body(empty)?, place));
        cursor.expect(".", "to end the rule")
    }

    fn template(&mut self, cursor: &mut Cursor) -> Result<()> {
        let note = cursor.comment.to_owned();
        let (name, parameters) = (cursor.name(ENDS_ATOM, "a template's name")?, parameters(cursor)?);
        cursor.expect("=", "after a template's name")?;
        self.templates.push(Template { name, parameters, schemata: cursor.schemata()?, note });
        cursor.expect(".", "to end the template")
    }

    fn entry(&mut self, cursor: &mut Cursor, stems: &mut Vec<Place>) -> Result<()> {
        let is_bare = cursor.sees("-");
        let written = cursor.word("").ok_or_else(|| cursor.expected("a word"))?;
        let word = match written.name.as_str() {
            "-unknown" if !written.quoted => unknown_word(),
            name if is_unknown_class(name) && is_bare => Sym::new(&format!("\0{name}")),
            _ => written.name,
        };
        let (before, mut edit) = (self.entries.len(), Edit::default());
        loop {
            let place = cursor.place();
            let sign = ["+", "-", "=", "!"].into_iter().find(|sign| cursor.eat(sign));
            let category = cursor
                .category()
                .map_err(|_| cursor.expected(&format!("the category of the word `{}`", written.name)))?
                .name;
            let closes = matches!(category.as_str(), "ETC" | "ONLY") && cursor.sees(".");
            edit.keeps_others = closes && category.as_str() == "ETC";
            edit.named.push((category, matches!(sign, Some("+" | "="))));
            if !closes && !matches!(sign, Some("-" | "=")) {
                if cursor.eat("XLE") {
                    stems.push(place)
                } else {
                    cursor.expect("*", "after the category of a word")?
                }
                let readings = readings(cursor).inspect_err(|_| self.entries.truncate(before))?;
                self.entries.extend(
                    readings.into_iter().map(|(schemata, count)| Entry {
                        count,
                        ..Entry::new(word, category, schemata, place)
                    }),
                );
            }
            if !cursor.eat(";") || cursor.sees(".") {
                self.edits.extend((closes || edit.named.iter().any(|named| named.1)).then_some((word, edit)));
                return cursor.expect(".", "to end the entry");
            }
        }
    }
}
