//! The report's account of the language: word order, agreement and case marking.

use maud::{Markup, html};

use super::page::table;
use super::table::{Cell, Table};
use crate::report::findings::Typology;
use crate::score::percent;

/// The most rows of a table, and the most values in a row.
const ROWS: usize = 10;
const VALUES: usize = 5;

/// `nom 96%, gen 3%`
fn shares(counts: &[(String, usize)], total: usize) -> String {
    let common = counts.iter().take(VALUES).filter(|own| 200 * own.1 >= total);
    common
        .map(|(name, count)| format!("{name} {:.0}%", percent(*count, total)))
        .collect::<Vec<_>>()
        .join(", ")
}

pub fn section(Typology { clauses, orders, agreements, cases }: &Typology) -> Markup {
    let total = clauses.iter().map(|own| own.1).sum();
    let order = |own: &crate::report::findings::Position| {
        let before = percent(own.before, own.count);
        let side = if before >= 50.0 {
            format!("before, {before:.0}%")
        } else {
            format!("after, {:.0}%", 100.0 - before)
        };
        vec![Cell::text(&own.function), Cell::Count(own.count), Cell::Text(side), Cell::text(&own.example)]
    };
    let orders = Table::new(
        "Word order",
        &["function", "count", "side of its head", "example"],
        orders.iter().take(ROWS + 2).map(order).collect(),
    );
    let agreeing = agreements.iter().take(ROWS).map(|own| {
        let exceptions = own.exceptions.map_or(Cell::Blank, Cell::Count);
        vec![
            Cell::text(own.function),
            Cell::text(&own.feature),
            Cell::text(&own.source),
            Cell::Count(own.support),
            exceptions,
        ]
    });
    let agreeing = Table::new(
        "Agreement with the head",
        &["function", "feature", "stated in", "support", "exceptions"],
        agreeing.collect(),
    );
    let marked = cases.iter().take(ROWS).map(|own| {
        vec![
            Cell::text(own.function),
            Cell::text(own.feature),
            Cell::Text(shares(&own.values, own.count)),
            Cell::Count(own.rules),
        ]
    });
    let marked = Table::new(
        "Case marking",
        &["function", "feature", "values", "rules that limit it"],
        marked.collect(),
    );
    html! {
        @if total > 0 { p { "The order of subject, verb and object in the " (total) " clauses that have all three: " (shares(clauses, total)) "." } }
        div.side {
            @for own in [orders, agreeing, marked] {
                @if own.rows.is_empty() { p { (own.title) ": none was found." } } @else { (table(&own)) }
            }
        }
    }
}
