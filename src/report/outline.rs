//! The report's first section: the core's phrases and word classes.

use maud::{Markup, html};

use super::page::table;
use super::printable;
use super::table::{Cell, Table};
use crate::induce::core::{Outline, WordClass};

pub fn section(outline: &Outline, rules: usize) -> Markup {
    let row = |WordClass { name, count, examples }: &WordClass| {
        let examples: Vec<_> = examples.iter().map(|form| form.as_str()).collect();
        vec![Cell::text(name), Cell::Count(*count), Cell::Text(examples.join(" "))]
    };
    let classes = Table::new(
        "Word classes",
        &["class", "count", "commonest forms"],
        outline.classes.iter().map(row).collect(),
    );
    html! {
        p {
            "The core has " (rules) " rules. This is each phrase's usual order in them, without its rare dependents. "
            "What stands in brackets comes at most once, and what has a star any number of times."
        }
        @for order in &outline.orders { div { code { (printable(order)) } } }
        details { summary { "The " (outline.classes.len()) " word classes" } (table(&classes)) }
    }
}
