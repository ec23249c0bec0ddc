//! The text of `explain`.

use super::table::Table;
use super::{merges, printable, terminal};
use crate::grammar::notation::Joined;
use crate::grammar::{Compiled, Formalism};
use crate::induce::Origin;
use crate::judge::{Benches, Verdict};
use crate::parse::{Outcome, Status};
use crate::report::findings::{RuleEvidence, Step};
use crate::treebank::{Pair, Sentence};

/// The most facts of a factor that are shown.
const FACTS: usize = 14;

/// `core` judges by the core of a learned grammar, which may refuse what the periphery parses, in `limit` steps.
pub fn sentence(
    grammar: &Compiled,
    core: Option<&Benches>,
    limit: u64,
    sentence: &Sentence,
    outcome: &Outcome,
    columns: usize,
) -> String {
    let mut lines = vec![sentence.text()];
    lines.extend(outcome.unknown.iter().map(|word| format!("The lexicon has no entry for \"{word}\".")));
    let parse = outcome.parses().first();
    let roots: Vec<_> = grammar.roots.iter().map(|root| root.as_str()).collect();
    let name = if grammar.source.formalism == Formalism::Lfg { "root category" } else { "start symbol" };
    let wrong_root = format!(
        "It has no parse: the {name} is {}, and no rule makes that of this phrase.",
        roots.join(" or ")
    );
    let is_one_phrase =
        parse.is_some_and(|parse| parse.pair.tree[parse.pair.tree.root()].daughters.len() == 1);
    let verdict = match outcome.status() {
        Status::Full if outcome.unknown.is_empty() => "It has a full parse.",
        Status::Full => "With guessed entries it has a full parse.",
        Status::Relaxed => "It has no parse. The nearest analysis that was found fails because",
        Status::Fragments if is_one_phrase => &wrong_root,
        Status::Fragments => {
            "It has no parse, whatever the features: no rules join these parts into a sentence."
        }
        Status::None => "It has no parse.",
        Status::Limit => "The search reached its limit before it found an analysis.",
    };
    lines.push(verdict.to_owned());
    let judged = core
        .filter(|_| outcome.status() == Status::Full)
        .map(|core| core.with(|bench| bench.judge_within(sentence, limit)));
    if let Some(Verdict { grammatical: Some(false), faults, .. }) = judged {
        lines
            .push("But it is ungrammatical: only the periphery has that parse, and the core says".to_owned());
        lines.extend(faults.iter().map(|fault| format!("  - {fault}")));
    }
    lines
        .extend(parse.iter().flat_map(|parse| &parse.violations).map(|violation| format!("  - {violation}")));
    if let Some(tree) = parse.filter(|_| outcome.status() == Status::Fragments).map(|parse| &parse.pair.tree)
    {
        lines.extend(
            tree[tree.root()]
                .daughters
                .iter()
                .map(|&part| format!("  - {} \"{}\"", tree[part].category, tree.excerpt(part))),
        );
    }
    lines.extend(parse.into_iter().flat_map(|parse| terminal::drawings(&parse.pair, columns)));

    printable(&lines.join("\n")) + "\n\n"
}

fn factor(facts: &[String]) -> String {
    let more =
        if facts.len() > FACTS { format!(", and {} more", facts.len() - FACTS) } else { String::new() };
    format!("{{{}{more}}}", facts[..facts.len().min(FACTS)].join(", "))
}

pub fn pair(pair: &Pair, steps: &[Step], columns: usize) -> String {
    let mut lines = vec![format!("{}: {}", pair.id, pair.text())];
    lines.extend(terminal::drawings(pair, columns));
    lines.push("\nA phrase's containment factor is all that its words bring. It can only stand for a structure that contains that.".to_owned());
    let phrase = |node: usize, facts| {
        format!(
            "{} \"{}\" has the factor {}",
            pair.tree[node].category,
            pair.tree.excerpt(node),
            factor(facts)
        )
    };
    for step in steps {
        lines.push(format!("\n{}", phrase(step.node, &step.factor)));
        for daughter in &step.daughters {
            lines.push(format!("  {}", phrase(daughter.node, &daughter.factor)));
            lines.push(match &daughter.container {
                None => format!(
                    "    no smaller structure than the mother's can be its own, so {}",
                    daughter.inheritance
                ),
                Some(facts) if *facts == daughter.factor => format!(
                    "    a structure inside the mother's has just that factor, so {}",
                    daughter.inheritance
                ),
                Some(facts) => format!(
                    "    a structure inside the mother's contains it, with {}, so {}",
                    factor(facts),
                    daughter.inheritance
                ),
            });
            for (schemata, why) in [
                (&daughter.determinative, "what no word gives, the rule must"),
                (&daughter.restrictive, "a strict rule asks for all that it has"),
            ] {
                lines.extend((!schemata.is_empty()).then(|| format!("    {why}: {}", Joined(schemata, " "))));
            }
        }
        lines.push(format!("  {}.", step.rule));
    }
    printable(&lines.join("\n")) + "\n"
}

pub fn rule(rule: &RuleEvidence) -> String {
    let origin = match rule.origin {
        Origin::Analogy => {
            "It was never seen. Rules for similar categories were, and its absence is not significant."
                .to_owned()
        }
        origin => {
            let kind = if origin == Origin::Exception {
                "It is an exception to a constraint of another rule. "
            } else {
                ""
            };
            format!(
                "{kind}It joins {} strict rule(s), and occurs {} time(s), as in {}.",
                rule.strict_rules,
                rule.count,
                rule.examples.join(", ")
            )
        }
    };
    let tables: String =
        merges::tables(rule).iter().map(Table::aligned).flat_map(|table| ["\n".to_owned(), table]).collect();
    printable(&format!("{}.\n\n{origin}\n{tables}", rule.rule))
}

/// A rule of the core, with how often the treebank has each of its daughters there.
pub fn core_rule(rule: &crate::grammar::Rule) -> String {
    let mut text = format!("{rule}.\n\nIt is a rule of the core");
    text.extend(rule.count.map(|count| format!(", and occurs {count} time(s)")));
    text.extend(rule.example().map(|example| format!(", as in: {example}")));
    text.push('\n');
    let daughters = rule.body.daughters();
    for ((category, _), count) in
        daughters.iter().zip(&rule.daughter_counts).filter(|_| daughters.len() == rule.daughter_counts.len())
    {
        text += &if *count == 0 {
            format!("  {category} by analogy\n")
        } else {
            format!("  {category} {count} time(s)\n")
        };
    }
    super::printable(&text)
}
