//! Writing a grammar for other programs. What a target cannot say makes the export looser, and is listed.

mod dcg;
mod fcfg;
mod flags;
mod flat;
mod names;
mod pcfg;
mod tables;
mod tests_as_facts;
mod tug;

use std::collections::BTreeSet;

use ahash::{AHashMap, AHashSet};

use super::xle;
use crate::error::Result;
use crate::fs::Sym;
use crate::grammar::{Base, Body, Compiled, Formalism, Grammar, Pattern, Rule, Schema, Step, Term};

/// A format to export a grammar in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Target {
    /// A whole grammar for XLE; with --out, a test file is written beside it
    Xle,
    /// A feature grammar (.fcfg) for NLTK's FeatureChartParser
    Nltk,
    /// A tabled DCG for SWI-Prolog
    Prolog,
    /// A typed unification grammar (.tug), which lfgrow runs by resolution
    Tug,
    /// The rules, templates and lexicon as JSON
    Json,
    /// One row a rule, with its count and its constraints
    Csv,
    /// The context-free backbone with probabilities, for NLTK's ViterbiParser
    Pcfg,
}

/// A grammar in another format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The content of its file.
    pub text: String,
    /// What the format cannot say, in words. The text's header has the same.
    pub losses: Vec<String>,
}

pub type Losses = BTreeSet<&'static str>;

pub fn export(grammar: &Compiled, target: Target) -> Exported {
    let mut losses = Losses::new();
    let text = match target {
        Target::Xle => for_xle(grammar, &mut losses),
        Target::Nltk => fcfg::write(grammar, &mut losses),
        Target::Prolog => dcg::write(grammar, &mut losses),
        Target::Tug => tug::write(grammar, &mut losses),
        Target::Json => tables::json(&grammar.source),
        Target::Csv => tables::csv(&grammar.source),
        Target::Pcfg => pcfg::write(grammar, &mut losses),
    };
    Exported { text, losses: losses.into_iter().map(str::to_owned).collect() }
}

/// The grammar without the rules seen less than `min_count` times, and the words outside `vocabulary`.
pub fn cut(mut grammar: Grammar, min_count: u64, vocabulary: Option<&AHashSet<&str>>) -> Result<Compiled> {
    grammar.rules.retain(|rule| rule.count.is_none_or(|count| count >= min_count));
    grammar.entries.retain(|entry| vocabulary.is_none_or(|words| words.contains(entry.word.as_str())));
    Compiled::new(grammar)
}

/// A test file with the rules' examples that are whole sentences of the grammar's words.
pub fn test_file(grammar: &Compiled) -> String {
    let sentences =
        grammar.source.rules.iter().filter_map(Rule::example).map(|text| text.replace(['[', ']'], ""));
    let sentences: BTreeSet<_> = sentences
        .filter(|text| text.split(' ').all(|word| grammar.lexicon.contains(word)) && !text.contains('…'))
        .collect();
    xle::suite::write(sentences.iter().map(String::as_str))
}

/// Lines of comment that start with `sign`: how to use the file, and what it lost.
fn header(sign: &str, usage: &str, losses: &Losses) -> String {
    let lost = losses.iter().map(|loss| format!("Lost: {loss}."));
    usage
        .lines()
        .map(str::to_owned)
        .chain(lost)
        .map(|line| format!("{sign} {line}").trim_end().to_owned() + "\n")
        .collect()
}

fn for_xle(compiled: &Compiled, losses: &mut Losses) -> String {
    let text = match xle::verbatim(&compiled.source) {
        Some(text) => {
            let needs_files =
                compiled.source.omissions.iter().any(|omission| omission.contains("MORPHOLOGY is"));
            losses.extend(
                needs_files
                    .then_some("the files of the transducers under MORPHOLOGY, which must be put beside it"),
            );
            text
        }
        None => reworded(compiled, losses),
    };
    losses.iter().map(|loss| format!("\"Lost: {}.\"\n", loss.replace('"', "''"))).collect::<String>() + &text
}

/// XLE wants one rule for each mother, and one entry for each word.
fn reworded(compiled: &Compiled, losses: &mut Losses) -> String {
    let mut grammar = compiled.written().clone();
    losses.extend(
        grammar.omissions.iter().map(|omission| Sym::new(&format!("what is at {omission}")).as_str()),
    );
    let mut order = AHashMap::new();
    for rule in &grammar.rules {
        let next = order.len();
        order.entry(rule.mother).or_insert(next);
    }
    grammar.rules.sort_by_key(|rule| order[&rule.mother]);
    grammar.entries.sort_by_key(|entry| (entry.word, entry.category));
    grammar.root = grammar.root.or(compiled.roots.first().copied());
    let tested = compiled.tests.iter().flat_map(Schema::paths).flat_map(|path| Step::attributes(&path.steps));
    let attributes: BTreeSet<_> =
        compiled.defined_attributes().chain(tested).filter(|&name| name != Sym::MEMBER).collect();
    let named = |wanted: &dyn Fn(Sym) -> bool| -> Vec<_> {
        attributes
            .iter()
            .filter(|&&stem| wanted(stem))
            .map(|&stem| Pattern { stem, extended: false })
            .collect()
    };
    grammar.nondistributive = named(&|name| !compiled.is_distributive(name));
    grammar.governable = grammar.governable.or_else(|| Some(named(&|name| compiled.is_governable(name))));
    if grammar.formalism == Formalism::Features {
        losses.insert("the start symbol's features and any probabilities; two rules that give one tree are two analyses");
        // XLE takes a daughter whose schemata do not mention it for a head.
        let mention = [Schema::Define(Term::path(Base::Down, &[]), Term::path(Base::Down, &[]))];
        for rule in &mut grammar.rules {
            rule.body = rule
                .body
                .map(&mut |category, schemata| Body::Daughter(category, [schemata, &mention].concat()));
        }
    }
    xle::write(&grammar)
}
