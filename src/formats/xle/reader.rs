//! Reading a grammar file: its sections and their statements.

use std::ops::Range;

use ahash::{AHashMap, AHashSet};

use super::config::{self, Config};
use super::cursor::Cursor;
use super::entries::Edit;
use super::expression::{Definition, Expression};
use super::schemata::ENDS_ATOM;
use crate::error::{Error, Place, Result};
use crate::fs::Sym;
use crate::grammar::{Body, Entry, Rule, Schema, Template, Term};

/// The most warnings that show their line.
const MAX_QUOTED: usize = 20;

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

#[derive(Default)]
pub struct Section {
    /// Its kind, version and language, and the line of that header.
    pub header: Option<([String; 3], Place)>,
    pub rules: Vec<Definition>,
    pub metacategories: Vec<Definition>,
    /// Metacategories that have parameters.
    pub macros: Vec<Definition>,
    pub templates: Vec<Template>,
    pub entries: Vec<Entry>,
    pub edits: AHashMap<Sym, Edit>,
}

/// What the files read so far hold.
#[derive(Default)]
pub struct Reader {
    pub config: Config,
    pub is_configured: bool,
    /// Whether there is a header. Such a grammar is XLE's, which loads in spite of a faulty entry.
    pub is_lenient: bool,
    /// Whether a statement stands under no header, which XLE would not read.
    pub has_bare: bool,
    pub sections: Vec<Section>,
    /// The rules, metacategories and macros that could not be read, and the templates.
    pub unread_rules: Vec<(Sym, Error)>,
    pub unread_templates: Vec<(Sym, Error)>,
    /// The entries whose morphology is XLE's, and the place of a transducer that would give it.
    pub stems: Vec<(Place, Sym)>,
    pub analyzer: Option<Place>,
    /// Each `@NAME` in a path.
    pub path_calls: Vec<(Place, Sym)>,
    /// The bytes of each word's statement in the last file.
    pub headwords: Vec<(Sym, Range<usize>)>,
    pub warnings: Vec<String>,
    /// What has the same effect here as another notation, but not in XLE.
    pub rewordings: Vec<String>,
    told: AHashSet<&'static str>,
}

impl Reader {
    pub fn file(&mut self, text: &str, file: Place) -> Result<()> {
        let mut cursor = Cursor::new(text, file);
        self.headwords.clear();
        self.is_lenient |= text.lines().any(|line| line.trim_end().ends_with("(1.0)"));
        let outcome = self.read_sections(&mut cursor);
        if let Some(error) = cursor.open_comment() {
            return Err(error
                .help("end it with \", or write `\" for a quotation mark in a word")
                .quoting(text));
        }
        outcome.map_err(|error| error.quoting(text))
    }

    fn read_sections(&mut self, cursor: &mut Cursor) -> Result<()> {
        while !cursor.rest().is_empty() {
            let mut section = Section { header: cursor.header(), ..Section::default() };
            let kind =
                section.header.as_ref().map_or(Kind::Bare, |([kind, ..], place)| self.kind(kind, *place));
            self.is_lenient |= kind != Kind::Bare;
            let mut defined = AHashSet::new();
            while !cursor.rest().is_empty() && !cursor.eat("----") && !cursor.sees_header() {
                self.has_bare |= kind == Kind::Bare;
                let (place, before) = (cursor.place(), (section.rules.len(), section.entries.len()));
                self.statement(if kind == Kind::Bare { shape(cursor) } else { kind }, cursor, &mut section)?;
                let rule = section.rules.get(before.0).map(|definition| definition.rule.mother);
                let name = rule.or(section.entries.get(before.1).map(|entry| entry.word));
                if let Some(name) =
                    name.filter(|&name| kind != Kind::Bare && !defined.insert(name) && !section.is_learned())
                {
                    let name = name.as_str().trim_start_matches('\0');
                    self.warnings.push(format!("{place}: this section defines {name} twice, and both count"));
                }
            }
            while cursor.eat("-") {}
            self.sections.extend((!matches!(kind, Kind::Config | Kind::Other)).then_some(section));
        }
        Ok(())
    }

    fn kind(&mut self, name: &str, place: Place) -> Kind {
        match name {
            "CONFIG" if !std::mem::replace(&mut self.is_configured, true) => Kind::Config,
            "RULES" => Kind::Rules,
            "TEMPLATES" => Kind::Templates,
            "LEXICON" => Kind::Lexicon,
            // The setting that names such a section has the warning.
            "MORPHOLOGY" | "FEATURES" if self.config.passed_over.contains(&Sym::new(name)) => Kind::Other,
            _ => {
                let which = if name == "CONFIG" { "a further" } else { "the" };
                self.warnings.push(format!("{place}: {which} {name} section is passed over"));
                Kind::Other
            }
        }
    }

    fn statement(&mut self, kind: Kind, cursor: &mut Cursor, section: &mut Section) -> Result<()> {
        cursor.empty = self.config.empty.unwrap_or(cursor.empty);
        let start = cursor.clone();
        let outcome = match kind {
            Kind::Config => return self.config.setting(cursor),
            Kind::Rules => section.rule(cursor),
            Kind::Templates => section.template(cursor),
            Kind::Lexicon | Kind::Bare => cursor.headword().map(|mut headword| {
                self.headwords.push((headword.word, start.offset()..cursor.offset()));
                self.stems.append(&mut headword.stems);
                section.entries.append(&mut headword.entries);
                section.edits.extend(headword.edit.map(|edit| (headword.word, edit)));
            }),
            Kind::Other => {
                let text = cursor.rest().split("----").next().unwrap_or_default();
                let analyzer = text.lines().position(|line| line.trim_start().starts_with("ANALYZE"));
                self.analyzer =
                    self.analyzer.or(analyzer.map(|offset| start.place().at(start.place().line + offset)));
                cursor.advance(text.len());
                return Ok(());
            }
        };
        if let Err(error) = outcome {
            *cursor = start;
            return self.leave_out(kind, cursor, error);
        }
        for (place, construct) in
            cursor.passed_over.drain(..).filter(|(_, construct)| self.told.insert(construct))
        {
            self.warnings.push(format!("{place}: {construct} is passed over"));
        }
        for (place, change) in cursor.reworded.drain(..).filter(|(_, change)| self.told.insert(change)) {
            self.rewordings.push(format!("{place}: {change}"));
        }
        self.path_calls.append(&mut cursor.path_calls);
        cursor.domains.clear();
        Ok(())
    }

    /// Moves past a statement that cannot be read, if the grammar may do without it.
    fn leave_out(&mut self, kind: Kind, cursor: &mut Cursor, error: Error) -> Result<()> {
        let (what, name) = match kind {
            Kind::Rules => ("rule", cursor.clone().category().ok()),
            Kind::Templates => {
                ("template", cursor.clone().word(ENDS_ATOM).or_else(|| cursor.clone().word("")))
            }
            _ => ("entry", cursor.word("")),
        };
        let Some(name) = name.map(|word| word.name).filter(|_| self.is_lenient || error.is_unsupported())
        else {
            return Err(error);
        };
        let shows_line = !error.is_unsupported() && self.warnings.len() < MAX_QUOTED;
        let error = if shows_line { error.quoting(cursor.text()) } else { error };
        self.warnings.push(format!(
            "{}, so the {what} for {name} is left out{}",
            error.brief(),
            error.excerpt()
        ));
        match kind {
            Kind::Rules => self.unread_rules.push((name, error)),
            Kind::Templates => self.unread_templates.push((name, error)),
            _ => {}
        }
        cursor.skip_statement();
        Ok(())
    }
}

fn shape(cursor: &Cursor) -> Kind {
    let mut ahead = cursor.clone();
    match ahead.category().map(|word| word.name.as_str()) {
        Ok(key) if config::BARE_KEYS.contains(&key) => Kind::Config,
        Ok(_) if ahead.sees("-->") => Kind::Rules,
        Ok("METARULEMACRO") => Kind::Rules,
        Ok(_) if ahead.sees("=") || ahead.sees("(") => Kind::Templates,
        _ => Kind::Lexicon,
    }
}

fn parameters(cursor: &mut Cursor) -> Result<Vec<Sym>> {
    let mut parameters = Vec::new();
    if cursor.eat("(") {
        while !cursor.eat(")") {
            parameters.push(cursor.name(ENDS_ATOM, "a parameter or `)`")?);
            cursor.eat(",");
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

/// Whether the schemata are only bare names, which makes them no schemata but a path.
fn are_names(schemata: &[Schema]) -> bool {
    let is_name = |schema: &Schema| match schema {
        Schema::Exists(Term::Atom(_)) => schema.truth().is_none(),
        Schema::Any(options) => options.iter().any(|parts| are_names(parts)),
        _ => false,
    };
    !schemata.is_empty() && schemata.iter().all(is_name)
}

impl Section {
    fn is_learned(&self) -> bool {
        let first_rule = self.rules.first().and_then(|definition| definition.rule.count);
        first_rule.or(self.entries.first().and_then(|entry| entry.count)).is_some()
    }

    fn rule(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (place, note) = (cursor.place(), cursor.comment);
        let mother = cursor.category().map_err(|_| cursor.expected("the mother of a rule"))?.name;
        let declared = std::mem::take(&mut cursor.domains);
        let define = |cursor: &mut Cursor, place| -> Result<Definition> {
            let expression = cursor.expression()?;
            let domains = declared.iter().cloned().chain(cursor.domains.drain(..)).collect();
            let rule = Rule::new(mother, Body::Choice(Vec::new()), place);
            Ok(Definition {
                rule,
                expression,
                parameters: Vec::new(),
                is_pattern: !declared.is_empty(),
                domains,
            })
        };
        let parameters = parameters(cursor)?;
        if cursor.eat("=") {
            let mut definition = Definition { parameters, ..define(cursor, place)? };
            cursor.expect(".", "to end the metacategory")?;
            let (count, daughter_counts) = counts(note).unzip();
            let (daughter_counts, note) = (daughter_counts.unwrap_or_default(), note.to_owned());
            definition.rule = Rule { count, daughter_counts, note, ..definition.rule };
            let list =
                if definition.parameters.is_empty() { &mut self.metacategories } else { &mut self.macros };
            list.push(definition);
            return Ok(());
        }
        cursor.expect("-->", "after the mother of a rule")?;
        // Alternatives under one mother are rules of their own, each with its line.
        let mut ahead = cursor.clone();
        if ahead.eat("{") {
            let options = ahead.alternatives(|cursor| {
                let (place, note) = (cursor.place(), cursor.comment);
                let mut option = define(cursor, place)?;
                if let Some((count, daughter_counts)) = counts(note) {
                    option.rule =
                        Rule { count: Some(count), daughter_counts, note: note.to_owned(), ..option.rule };
                }
                Ok(option)
            })?;
            if ahead.eat(".") {
                self.rules.extend(options.into_iter().filter(|option| !option.expression.is_blank()));
                *cursor = ahead;
                return Ok(());
            }
        }
        let definition = define(cursor, place)?;
        cursor.expect(".", "to end the rule").map(|()| self.rules.push(definition))
    }

    fn template(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (mut start, note) = (cursor.clone(), cursor.comment.to_owned());
        let (name, parameters) = (cursor.name(ENDS_ATOM, "a template's name")?, parameters(cursor)?);
        cursor.expect("=", "after a template's name")?;
        let schemata =
            cursor.schemata().and_then(|all| cursor.expect(".", "to end the template").map(|()| all));
        // `GF = { SUBJ | OBJ }.` abbreviates a path.
        if parameters.is_empty() && schemata.as_ref().map_or(true, |schemata| are_names(schemata)) {
            let mut path = Self::default();
            let is_single = |meta: &Definition| matches!(meta.expression, Expression::Call(..));
            if path.rule(&mut start).is_ok() && !path.metacategories.iter().any(is_single) {
                self.metacategories.append(&mut path.metacategories);
                *cursor = start;
                return Ok(());
            }
        }
        self.templates.push(Template { name, parameters, schemata: schemata?, note });
        Ok(())
    }
}
