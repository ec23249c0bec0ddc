//! `report.html`: one page that works offline. All text from the treebank is escaped.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::scores;
use super::table::{Cell, Table};
use crate::formats::evidence::RuleEvidence;
use crate::learn::Metrics;
use crate::score::Unlicensed;

/// The most rules and pairs that the page lists.
const MAX_ROWS: usize = 2000;

const STYLE: &str = "\
body{font:16px/1.5 system-ui,sans-serif;max-width:70em;margin:2em auto;padding:0 1em}\
table{border-collapse:collapse}td,th{padding:.2em .7em;border-bottom:1px solid #8884;vertical-align:top;text-align:left}\
.number{text-align:right;font-variant-numeric:tabular-nums}.rules td:nth-child(3){font-family:ui-monospace,monospace;font-size:.9em}";

fn table(table: &Table, class: &str) -> Markup {
    let numeric = |column: usize| !table.rows.iter().any(|row| row[column].is_text());
    html! {
        h2 { (table.title) }
        table class=(class) {
            tr { @for (column, name) in table.header.iter().enumerate() { th.number[numeric(column)] { (name) } } }
            @for row in &table.rows {
                tr { @for cell in row { td.number[!cell.is_text()] { (cell) } } }
            }
        }
    }
}

fn failures(title: &str, pairs: &[Unlicensed]) -> Markup {
    let rows = pairs.iter().take(MAX_ROWS).map(|pair| vec![Cell::text(&pair.id), Cell::text(&pair.reason)]);
    html! { @if !pairs.is_empty() { (table(&Table::new(title, &["sentence", "reason"], rows.collect()), "")) } }
}

pub fn report(metrics: &Metrics, rules: &[RuleEvidence]) -> String {
    let mut commonest: Vec<_> = rules.iter().collect();
    commonest.sort_by_key(|rule| std::cmp::Reverse(rule.count));
    commonest.truncate(MAX_ROWS);
    let row = |rule: &&RuleEvidence| {
        let example = rule.note.split_once(", ").map_or("", |parts| parts.1);
        vec![Cell::Count(rule.line), Cell::Count(rule.count), Cell::text(&rule.rule), Cell::text(example)]
    };
    let title = format!("The {} commonest of {} rules", commonest.len(), rules.len());
    let listed =
        Table::new(title, &["line", "count", "rule", "example"], commonest.iter().map(row).collect());
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head { meta charset="utf-8"; title { "A learned grammar" } style { (PreEscaped(STYLE)) } }
            body {
                h1 { "A learned grammar" }
                p {
                    (metrics.pairs) " pairs with " (metrics.words) " words gave " (metrics.strict_rules) " strict rules. Generalized by "
                    code { (metrics.generalize) } ", they are " (metrics.rules) " rules, which license " (metrics.licensed)
                    " of the pairs. The lexicon has " (metrics.entries) " entries."
                }
                @for scores in metrics.dev.iter().flat_map(scores::summary) { (table(&scores, "")) }
                (failures("Pairs that could not be annotated", &metrics.unannotated))
                (failures("Suspected annotation errors", &metrics.suspected_errors))
                (table(&listed, "rules"))
            }
        }
    };
    page.into_string()
}
