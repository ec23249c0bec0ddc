//! The scores of an evaluation as tables.

use super::table::{Cell, Table};
use crate::score::{Evaluation, Measure, Refusals, Scores};

/// The most rows of minimal pairs that a table for people shows.
const SHOWN_REFUSALS: usize = 12;

/// Every figure of every system, for a spreadsheet.
pub fn complete(evaluation: &Evaluation) -> Table {
    let mut table =
        Table::new("", &["system", "uas", "las", "licensed", "full", "relaxed", "exact_match"], Vec::new());
    for measure in ["triples", "preds_only", "brackets"] {
        table.header.extend(["precision", "recall", "f"].map(|part| format!("{measure}_{part}")));
    }
    for scores in &evaluation.systems {
        let own = scores.grammar.iter().flat_map(|own| {
            let measures = [own.triples, own.preds_only, own.brackets]
                .into_iter()
                .flat_map(|m| [m.precision, m.recall, m.f]);
            [own.licensed, own.full, own.relaxed, own.exact_match].into_iter().chain(measures)
        });
        table.rows.push(row(scores, own, table.header.len()));
    }
    table
}

fn row(scores: &Scores, more: impl Iterator<Item = f64>, columns: usize) -> Vec<Cell> {
    let figures = [scores.uas, scores.las].into_iter().chain(more).map(Cell::Percent);
    std::iter::once(Cell::text(&scores.system))
        .chain(figures)
        .chain(std::iter::repeat(Cell::Blank))
        .take(columns)
        .collect()
}

/// The tables that a person reads.
pub fn summary(evaluation: &Evaluation) -> Vec<Table> {
    let header = ["system", "UAS", "LAS", "licensed", "full parse", "exact match"];
    let system = |scores: &Scores| {
        row(
            scores,
            scores.grammar.iter().flat_map(|own| [own.licensed, own.full, own.exact_match]),
            header.len(),
        )
    };
    let title =
        format!("Scores in percent on {} sentences of {} words", evaluation.sentences, evaluation.words);
    let measure = |(name, m): (&str, Measure)| {
        [Cell::text(name), Cell::Percent(m.precision), Cell::Percent(m.recall), Cell::Percent(m.f)].to_vec()
    };
    let measures = evaluation.systems.iter().filter_map(|scores| scores.grammar.as_ref()).flat_map(|own| {
        [
            ("triples, all features", own.triples),
            ("triples, preds only", own.preds_only),
            ("labelled brackets", own.brackets),
        ]
    });
    vec![
        Table::new(title, &header, evaluation.systems.iter().map(system).collect()),
        Table::new(
            "The grammar's structures",
            &["measure", "precision", "recall", "F"],
            measures.map(measure).collect(),
        ),
        refusals(&evaluation.minimal_pairs),
    ]
}

fn refusals(refusals: &Refusals) -> Table {
    let rows = refusals.by_feature.iter().take(SHOWN_REFUSALS).filter(|row| row.refused > 0.0);
    let rows = rows.map(|row| {
        vec![
            Cell::text(&row.relation),
            Cell::text(&row.feature),
            Cell::Count(row.swaps),
            Cell::Percent(row.refused),
        ]
    });
    let total = vec![
        Cell::text("any"),
        Cell::text("any"),
        Cell::Count(refusals.swaps),
        Cell::Percent(refusals.refused),
    ];
    let title = "Minimal pairs: a word swapped for one that differs in one feature";
    Table::new(title, &["relation", "feature", "swaps", "refused"], rows.chain([total]).collect())
}
