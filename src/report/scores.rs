//! The scores of an evaluation as tables.

use super::table::{Cell, Table};
use crate::score::{Contrast, Evaluation, Judgements, Measure, Point, Refusals, Regeneration, Scores};

/// The most functions and minimal pairs that a table for people shows.
const SHOWN: usize = 12;

fn row(name: &str, cells: impl Iterator<Item = Cell>, columns: usize) -> Vec<Cell> {
    std::iter::once(Cell::text(name))
        .chain(cells)
        .chain(std::iter::repeat(Cell::Blank))
        .take(columns)
        .collect()
}

fn parts(measure: Measure) -> [f64; 3] {
    [measure.precision, measure.recall, measure.f]
}

/// The main figures of every system, for a spreadsheet.
pub fn complete(evaluation: &Evaluation) -> Table {
    let header =
        ["system", "uas", "las", "las_low", "las_high", "licensed", "full", "relaxed", "exact_match"];
    let mut table = Table::new("", &header, Vec::new());
    for measure in ["triples", "preds_only", "brackets"] {
        table.header.extend(["precision", "recall", "f"].map(|part| format!("{measure}_{part}")));
    }
    for Scores { system, grammar, attachment, .. } in &evaluation.systems {
        let of_grammar = grammar.iter().flat_map(|scores| {
            let measures = [scores.triples, scores.preds_only, scores.brackets].into_iter().flat_map(parts);
            [scores.licensed, scores.full, scores.relaxed, scores.exact_match].into_iter().chain(measures)
        });
        let figures =
            [attachment.uas, attachment.las].into_iter().chain(attachment.las_interval).chain(of_grammar);
        table.rows.push(row(system, figures.map(Cell::Percent), table.header.len()));
    }
    table
}

/// The grammar and the baselines side by side.
pub fn systems(evaluation: &Evaluation) -> Table {
    let header =
        ["system", "UAS", "LAS", "95% interval", "against grammar", "licensed", "full parse", "exact match"];
    let system = |Scores { system, grammar, attachment, .. }: &Scores| {
        let ([low, high], [least, most]) = (attachment.las_interval, attachment.las_difference_interval);
        let difference =
            if grammar.is_some() { Cell::Blank } else { Cell::text(format!("{least:+.1} to {most:+.1}")) };
        let of_grammar = grammar
            .iter()
            .flat_map(|scores| [scores.licensed, scores.full, scores.exact_match])
            .map(Cell::Percent);
        let cells = [
            Cell::Percent(attachment.uas),
            Cell::Percent(attachment.las),
            Cell::text(format!("{low:.1} to {high:.1}")),
            difference,
        ];
        row(system, cells.into_iter().chain(of_grammar), header.len())
    };
    let mut title =
        format!("Scores in percent on {} sentences of {} words", evaluation.sentences, evaluation.words);
    title.extend(
        evaluation
            .systems
            .iter()
            .find_map(|scores| scores.missed_optimum)
            .map(|count| format!("; kato misses its optimum in {count}")),
    );
    Table::new(title, &header, evaluation.systems.iter().map(system).collect())
}

/// The grammar's f-structures and trees.
pub fn structures(evaluation: &Evaluation) -> Table {
    let measures =
        evaluation.systems.iter().filter_map(|scores| scores.grammar.as_ref()).flat_map(|scores| {
            [
                ("triples, all features", scores.triples),
                ("triples, preds only", scores.preds_only),
                ("labelled brackets", scores.brackets),
                ("labelled brackets, as evalb", scores.evalb),
                ("shared structures", scores.shared),
            ]
        });
    let rows = measures.map(|(name, measure)| row(name, parts(measure).into_iter().map(Cell::Percent), 4));
    Table::new("The grammar's structures", &["measure", "precision", "recall", "F"], rows.collect())
}

/// All the tables that a person reads.
pub fn summary(evaluation: &Evaluation) -> Vec<Table> {
    let Evaluation { systems: all, minimal_pairs, judgements, .. } = evaluation;
    let header = |first: [&'static str; 2]| {
        first.into_iter().chain(all.iter().map(|scores| scores.system.as_str())).collect::<Vec<_>>()
    };
    let across = |name: &str, count, figure: &dyn Fn(&Scores) -> Option<f64>| {
        let figures = all.iter().map(|scores| figure(scores).map_or(Cell::Blank, Cell::Percent));
        row(name, std::iter::once(Cell::Count(count)).chain(figures), all.len() + 2)
    };
    let functions = all[0].attachment.by_function.iter().take(SHOWN).map(|function| {
        across(&function.relation, function.words, &|scores| {
            scores
                .attachment
                .by_function
                .iter()
                .find(|other| other.relation == function.relation)
                .map(|other| other.measure.f)
        })
    });
    let lengths = all[0].attachment.by_length.iter().enumerate().map(|(band, lengths)| {
        across(&lengths.length, lengths.sentences, &|scores| Some(scores.attachment.by_length[band].las))
    });
    vec![
        systems(evaluation),
        structures(evaluation),
        Table::new("Labelled F by function", &header(["relation", "words"]), functions.collect()),
        Table::new("LAS by sentence length", &header(["words", "sentences"]), lengths.collect()),
        refusals(minimal_pairs),
    ]
    .into_iter()
    .chain(judgements.iter().filter(|judgements| judgements.shuffles.pairs > 0).map(contrasts))
    .collect()
}

fn contrasts(Judgements { shuffles, minimal_pairs }: &Judgements) -> Table {
    let line = |found: &Contrast| {
        let figures = [found.good_accepted, found.spoiled_accepted, found.gap, found.good_scores_higher];
        row(&found.name, std::iter::once(Cell::Count(found.pairs)).chain(figures.map(Cell::Percent)), 6)
    };
    Table::new(
        "Sentences of 6 to 15 words that the core accepts as strings, as they are and spoiled",
        &["spoiled in", "pairs", "good", "spoiled", "gap", "good scores higher"],
        std::iter::once(shuffles).chain(minimal_pairs.iter().take(SHOWN)).map(line).collect(),
    )
}

pub fn regeneration(scores: &Regeneration) -> Table {
    let counts = [scores.sentences, scores.licensed, scores.tried].map(Cell::Count);
    let shares = [scores.generated, scores.best, scores.ten_best].map(Cell::Percent);
    Table::new(
        "Licensed sentences of known words that come back from their f-structures, in percent of those tried",
        &["sentences", "licensed", "tried", "generated", "best", "ten_best"],
        vec![[counts, shares].concat()],
    )
}

fn points(title: &str, points: &[Point]) -> Table {
    let line = |point: &Point| {
        let refused = if point.swaps == 0 { Cell::Blank } else { Cell::Percent(point.refused) };
        vec![
            Cell::Text(point.strictness.map_or(point.generalize.to_owned(), |strictness| {
                format!("{} {strictness}", point.generalize)
            })),
            Cell::Count(point.pairs),
            Cell::Count(point.rules),
            Cell::Percent(point.licensed),
            Cell::Count(point.swaps),
            refused,
        ]
    };
    Table::new(
        title,
        &["generalize", "pairs", "rules", "licensed", "swaps", "refused"],
        points.iter().map(line).collect(),
    )
}

pub fn curve(series: &[Point]) -> Table {
    points("Learning curve: held-out pairs licensed, and their minimal pairs refused", series)
}

pub fn trade_off(series: &[Point]) -> Table {
    points("A grammar that licenses nothing has no point in the plot", series)
}

fn refusals(refusals: &Refusals) -> Table {
    let line = |relation: &str, feature: &str, swaps, refused| {
        vec![Cell::text(relation), Cell::text(feature), Cell::Count(swaps), Cell::Percent(refused)]
    };
    let rows = refusals.by_feature.iter().take(SHOWN).filter(|group| group.refused > 0.0);
    let rows = rows.map(|group| line(&group.relation, &group.feature, group.swaps, group.refused));
    let title = "Minimal pairs: a word swapped for one that differs in one feature";
    Table::new(
        title,
        &["relation", "feature", "swaps", "refused"],
        rows.chain([line("any", "any", refusals.swaps, refusals.refused)]).collect(),
    )
}
