//! A feature grammar for NLTK.
//!
//! NLTK shares a structure between two symbols only as a bare variable. So the rules pass variables,
//! and each annotation is an empty production that says the rest (`flags`).

use std::collections::BTreeMap;
use std::fmt::Write;

use ahash::AHashMap;

use super::flags::{Scheme, flag};
use super::flat::{Production, productions, rest_number};
use super::names::Names;
use super::{Losses, header};
use crate::fs::{Fs, NodeId, Sym, Value};
use crate::grammar::{Annotation, Compiled, Description};

const USAGE: &str = "A feature grammar, written by lfgrow.
Load it with nltk.grammar.FeatureGrammar.fromstring, and parse with nltk.FeatureChartParser.
The feature _U is a phrase's f-structure, without its predicates, its sets and the functions that
nothing constrains. The empty nodes _s1, _t1 and so on stand for schemata and tests.";

struct Writer<'a> {
    grammar: &'a Compiled,
    scheme: &'a Scheme<'a>,
    names: Names,
    /// The alternatives of each empty nonterminal.
    helpers: BTreeMap<String, Vec<String>>,
}

pub fn write(grammar: &Compiled, losses: &mut Losses) -> String {
    let productions = productions(grammar, losses);
    let scheme = Scheme::new(grammar, &productions, false, losses);
    let mut writer = Writer { grammar, scheme: &scheme, names: Names::default(), helpers: BTreeMap::new() };
    let mut lines = writer.start();
    lines.extend(productions.iter().map(|production| writer.production(production)));
    let entries = writer.entries(losses);
    for (name, options) in &writer.helpers {
        lines.extend(options.iter().map(|features| format!("{name}{features} ->")));
    }
    lines.extend(entries);
    format!(
        "{}{}\n% start _start\n{}\n",
        header("#", USAGE, losses),
        writer.names.listing(),
        lines.join("\n")
    )
}

impl Writer<'_> {
    fn start(&mut self) -> Vec<String> {
        let closed = self.scheme.start().map(|graph| self.features(&graph));
        self.helpers.insert("_s".to_owned(), Vec::from_iter(closed));
        let line = |&root: &Sym| {
            format!(
                "_start -> {}[_U=?d, _I=?i, _O=?o] _s[_C=?d, _D=?d, _DI=?i, _DO=?o]",
                self.names.symbol(root)
            )
        };
        self.grammar.roots.iter().map(line).collect()
    }

    fn production(&mut self, production: &Production) -> String {
        // The constraints come last, so that NLTK tries them only where all the daughters are there.
        let (mut daughters, mut parts, mut thread) = (Vec::new(), Vec::new(), 0);
        for (n, &(category, annotation)) in production.daughters.iter().enumerate() {
            let is_head = annotation.is_none_or(|numbered| numbered.1.description.down == Fs::ROOT);
            let down = if is_head { "?u".to_owned() } else { format!("?d{n}") };
            if category != Sym::EMPTY {
                let flags = if is_head {
                    format!("_I=?t{thread}, _O=?t{}", thread + 1)
                } else {
                    format!("_I=?i{n}, _O=?o{n}")
                };
                daughters.push(format!("{}[_U={down}, {flags}]", self.names.symbol(category)));
                thread += usize::from(is_head);
            }
            if let Some((number, annotation)) =
                annotation.filter(|numbered| !numbered.1.description.is_empty())
            {
                let names = if annotation.description.names.is_empty() { "" } else { ", _N=?n" };
                let name = self.annotation(number, annotation, category);
                parts.push(format!(
                    "{name}[_U=?u, _C={down}, _D={down}, _I=?t{thread}, _O=?t{}, _DI=?i{n}, _DO=?o{n}{names}]",
                    thread + 1
                ));
                thread += 1;
                for test in self.scheme.open_tests(&annotation.description) {
                    parts.push(format!("{}[_U=?u, _C={down}, _D={down}{names}]", self.test(test)));
                }
            }
        }
        let body: String = daughters.iter().chain(&parts).flat_map(|part| [" ", part]).collect();
        format!("{}[_U=?u, _I=?t0, _O=?t{thread}] ->{body}", self.names.symbol(production.mother))
    }

    /// The nonterminal for an annotation with those of its tests that have one alternative.
    fn annotation(&mut self, number: u32, annotation: &Annotation, category: Sym) -> String {
        let [fills, detached] = self.scheme.traits(annotation, category);
        let name = format!("_s{}", 4 * number + 2 * u32::from(detached) + u32::from(fills));
        if !self.helpers.contains_key(&name) {
            let features = self.scheme.annotation(annotation, category).map(|graph| self.features(&graph));
            self.helpers.insert(name.clone(), Vec::from_iter(features));
        }
        name
    }

    fn test(&mut self, test: usize) -> String {
        let name = format!("_t{test}");
        if !self.helpers.contains_key(&name) {
            let options = self.scheme.alternatives(test).iter().map(|graph| self.features(graph)).collect();
            self.helpers.insert(name.clone(), options);
        }
        name
    }

    /// Words whose entries come out the same share a line.
    fn entries(&self, losses: &mut Losses) -> Vec<String> {
        let (mut groups, mut known) = (BTreeMap::<String, Vec<&'static str>>::new(), AHashMap::new());
        for (word, lexemes) in self.grammar.lexicon.words() {
            for lexeme in lexemes {
                let description = &lexeme.description;
                let name = description
                    .fs
                    .get(Fs::ROOT, Sym::PRED)
                    .and_then(|form| description.fs.get(form, Sym::FN));
                let ranges: Vec<_> = name
                    .and_then(|node| description.fs.atom(node))
                    .into_iter()
                    .flat_map(|atom| self.scheme.outside(Sym::PRED, atom))
                    .collect();
                let shape = lexeme.map(|node, value| if Some(node) == name { Value::Any } else { value });
                let mothers = known
                    .entry((shape, ranges))
                    .or_insert_with(|| self.entry(lexeme.category, description, losses));
                mothers.iter().for_each(|mother| groups.entry(mother.clone()).or_default().push(word));
            }
        }
        let line = |(mother, mut words): (String, Vec<_>)| {
            words.sort_unstable();
            words.dedup();
            format!(
                "{mother} -> {}",
                words.into_iter().map(|word| self.names.terminal(word)).collect::<Vec<_>>().join(" | ")
            )
        };
        groups.into_iter().map(line).collect()
    }

    fn entry(&self, category: Sym, description: &Description, losses: &mut Losses) -> Vec<String> {
        let graphs = self.scheme.entry(description, losses);
        graphs.iter().map(|graph| self.names.symbol(category) + &self.features(graph)).collect()
    }

    fn features(&self, fs: &Fs) -> String {
        let mut text = String::new();
        self.structure(fs, Fs::ROOT, &mut (fs.shared(), vec![false; fs.nodes().len()]), &mut text)
            .expect("writing to a string cannot fail");
        text
    }

    /// `marks` says which nodes are shared, and which have been written.
    fn structure(
        &self,
        fs: &Fs,
        node: NodeId,
        marks: &mut (Vec<bool>, Vec<bool>),
        out: &mut String,
    ) -> std::fmt::Result {
        let name = |name: Sym| {
            rest_number(name).map_or_else(|| self.names.symbol(name), |number| format!("_{number}"))
        };
        // NLTK loses track of a tagged structure that it unifies with a variable's value. So `!` is a
        // variable wherever it stands, and `_C` has its content.
        let down = fs.get(Fs::ROOT, flag("D"));
        out.push('[');
        for (index, &(attribute, to)) in fs.arcs(node).iter().enumerate() {
            write!(out, "{}{}", if index == 0 { "" } else { ", " }, name(attribute))?;
            match fs.atom(to) {
                None if Some(to) == down && !fs.arcs(to).is_empty() => {
                    write!(out, "=?v{to}")?;
                    if (node, attribute) == (Fs::ROOT, flag("D")) {
                        out.push_str(", _C=");
                        self.structure(fs, to, marks, out)?;
                    }
                }
                Some(atom) => write!(out, "='{}'", name(atom))?,
                None if fs.arcs(to).is_empty() => write!(out, "=?v{to}")?,
                None if std::mem::replace(&mut marks.1[to as usize], true) => write!(out, "->({to})")?,
                None => {
                    write!(out, "={}", if marks.0[to as usize] { format!("({to})") } else { String::new() })?;
                    self.structure(fs, to, marks, out)?;
                }
            }
        }
        out.write_char(']')
    }
}
