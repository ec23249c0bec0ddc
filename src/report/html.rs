//! `report.html`: one page that works offline.

use maud::{Markup, html};

use super::page::{self, table};
use super::plot::{Axis, Series, plot};
use super::{language, outline, printable, rules, scores};
use crate::report::findings::{Findings, Growth};
use crate::score::{Metrics, Point, Unlicensed};

/// The most pairs that a list of faults has, and the most letters of each.
const MAX_FAULTS: usize = 300;
const MAX_LETTERS: usize = 300;

pub fn report(metrics: &Metrics, findings: &Findings, trade_off: &[Point]) -> String {
    let examples: String = findings.rules.iter().take(50).map(|rule| rule.note.as_str()).collect();
    let sections = [
        ("language", "The language"),
        ("scores", "Scores"),
        ("rules", "Rules"),
        ("plots", "Generalization"),
        ("errors", "Suspected errors"),
    ];
    let contents = [
        language::section(&findings.typology),
        score_tables(metrics),
        rules::section(&findings.rules),
        html! { div.side { (growth(&findings.growth)) (precision(trade_off)) } },
        faults(metrics),
    ];
    let core = findings
        .outline
        .as_ref()
        .map(|found| (("core", "The core"), outline::section(found, metrics.core_rules)));
    let (sections, contents): (Vec<_>, Vec<_>) =
        core.into_iter().chain(sections.into_iter().zip(contents)).unzip();
    let content = html! {
        h1 { "A learned grammar" }
        p {
            (metrics.pairs) " pairs with " (metrics.words) " words gave " (metrics.strict_rules) " strict rules. "
            "Generalized by " code { (metrics.generalize) } ", they are " (metrics.rules) " rules, which license "
            (metrics.licensed) " of the pairs. The lexicon has " (metrics.entries) " entries."
        }
        nav { @for (id, title) in &sections { a href={ "#" (id) } { (title) } } }
        @for ((id, title), content) in sections.into_iter().zip(contents) {
            "\n" section id=(id) lang=[page::language(&examples)] { h2 { (title) } (content) }
        }
    };
    page::start("A learned grammar") + &content.0 + page::END
}

fn score_tables(metrics: &Metrics) -> Markup {
    let Some(mut tables) = metrics.dev.as_ref().map(scores::summary) else {
        return html! { p { "To see the grammar's scores beside the baselines', give " code { "learn" } " a held-out treebank with " code { "--dev" } "." } };
    };
    html! {
        (table(&tables.remove(0)))
        details {
            summary { "Structures, functions, sentence lengths and minimal pairs" }
            p.faint { "Where the treebank is in CoNLL-U, the f-structure scores are against converted dependencies." }
            div.side { @for own in &tables { (table(own)) } }
        }
    }
}

fn growth(points: &[Growth]) -> Markup {
    let series = |name, count: fn(&Growth) -> usize| Series {
        name,
        points: points.iter().map(|own| ([own.pairs as f64, count(own) as f64], String::new())).collect(),
    };
    let axes = [
        Axis { title: "pairs read", is_logarithmic: false },
        Axis { title: "rules needed so far", is_logarithmic: true },
    ];
    html! {
        figure {
            figcaption { div { "How the grammar grows" } div { "A curve that levels off needs few new rules. Rules by analogy are left out." } }
            (plot(axes, &[series("generalized rules", |own| own.rules), series("strict rules", |own| own.strict_rules)]))
        }
    }
}

fn precision(points: &[Point]) -> Markup {
    let Some(first) = points.first() else {
        return html! { p { "The treebank is too small to plot coverage against precision." } };
    };
    let series = |name: &'static str| {
        let own = points.iter().filter(|own| own.generalize == name && own.swaps > 0);
        let point = |own: &Point| {
            ([own.licensed, own.refused], own.strictness.map_or(String::new(), |own| own.to_string()))
        };
        Series { name, points: own.map(point).collect() }
    };
    let axes = ["held-out pairs licensed, %", "minimal pairs refused, %"]
        .map(|title| Axis { title, is_logarithmic: false });
    html! {
        figure {
            figcaption {
                div { "Coverage against precision" }
                div { "Grammars from " (first.pairs) " training pairs, tried on others. Numbers are --strictness." }
            }
            (plot(axes, &["cluster", "paper", "none"].map(series)))
            details { summary.faint { "The figures" } (table(&scores::trade_off(points))) }
        }
    }
}

fn faults(metrics: &Metrics) -> Markup {
    let short = |text: &str| {
        let cut = text.chars().nth(MAX_LETTERS).map(|_| '…');
        printable(&text.chars().take(MAX_LETTERS).chain(cut).collect::<String>())
    };
    let list = |title: &str, pairs: &[Unlicensed]| {
        html! {
            @if !pairs.is_empty() { h3 { (title) } }
            @for pair in pairs.iter().take(MAX_FAULTS) {
                div.fault { div dir="auto" { (short(&pair.text)) } div.faint { (short(&pair.id)) ": " (short(&pair.reason)) } }
            }
            @if pairs.len() > MAX_FAULTS { p { "metrics.json lists all " (pairs.len()) "." } }
        }
    };
    html! {
        @if metrics.suspected_errors.is_empty() { p { "No training pair breaks a well-supported constraint." } }
        (list("Pairs that break a constraint which the rest of the treebank obeys", &metrics.suspected_errors))
        (list("Pairs that could not be annotated", &metrics.unannotated))
    }
}
