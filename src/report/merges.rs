//! Where a rule came from, as tables for the report and for `explain`.

use super::table::{Cell, Table};
use crate::report::findings::RuleEvidence;

/// The tables that have rows.
pub fn tables(rule: &RuleEvidence) -> Vec<Table> {
    let constraints = rule.constraints.iter().map(|own| {
        let chance =
            own.expected_exceptions.map_or(Cell::Blank, |expected| Cell::Count(expected.round() as usize));
        let scope = Cell::text(match (own.pooled, own.with_longer) {
            (true, _) => "all rules for the function",
            (_, true) => "this rule, and those with one daughter more",
            _ => "this rule",
        });
        let broken = Cell::text(own.exception_examples.join(", "));
        vec![
            Cell::Count(own.daughter),
            Cell::text(&own.constraint),
            Cell::Count(own.support),
            Cell::Count(own.exceptions),
            chance,
            scope,
            broken,
        ]
    });
    let header =
        ["daughter", "constraint", "support", "exceptions", "by chance", "counted over", "broken in"];
    let strict =
        rule.commonest_strict_rules.iter().map(|own| vec![Cell::Count(own.count), Cell::text(&own.rule)]);
    let title = match rule.commonest_strict_rules.len() {
        listed if listed < rule.strict_rules => {
            format!("The commonest of its {} strict rules", rule.strict_rules)
        }
        _ => "Its strict rules".to_owned(),
    };
    let varied = rule.varied.iter().map(|own| {
        let values = own.values.iter().map(|(value, count)| format!("{value} {count}"));
        let more = (own.distinct > own.values.len())
            .then(|| format!("and {} more", own.distinct - own.values.len()));
        vec![
            Cell::Count(own.daughter),
            Cell::text(&own.attribute),
            Cell::text(values.chain(more).collect::<Vec<_>>().join(", ")),
        ]
    });
    let tables = [
        Table::new("Constraints", &header, constraints.collect()),
        Table::new(title, &["count", "rule"], strict.collect()),
        Table::new(
            "Differences between them that were merged",
            &["daughter", "attribute", "values with their counts"],
            varied.collect(),
        ),
        Table::new(
            "The last joins, with the count on each side",
            &["join"],
            rule.joins.iter().map(|own| vec![Cell::text(own)]).collect(),
        ),
    ];
    tables.into_iter().filter(|table| !table.rows.is_empty()).collect()
}
