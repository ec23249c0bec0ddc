//! The report's list of rules. Each line is plain markup, so that the browser finds it. The details are
//! packed, and a script unpacks those of a rule when it is opened.

use std::io::Write;

use base64::Engine;
use maud::{Markup, PreEscaped, html};
use rayon::prelude::*;

use super::figure::Figure;
use super::page::{figure, table};
use super::{merges, printable};
use crate::induce::locate;
use crate::report::findings::{Example, RuleEvidence};

const MAX_RULES: usize = 5000;
/// The rules in a pack.
const PACK: usize = 50;
/// The bytes after which the rarer rules go without drawings, and after which they are left out.
const DRAWN: usize = 7_500_000;
const LISTED: usize = 9_000_000;

fn line(rule: &RuleEvidence, pack: usize, place: usize) -> Markup {
    let origin = rule.note.split_once(", as in ").map_or("", |parts| parts.1);
    html! {
        details.rule data-at={ (pack) " " (place) } {
            summary {
                b.number { (rule.count) }
                code { (printable(&rule.rule)) }
                span.faint { "line " (rule.line) ", " (rule.origin.name()) @if !origin.is_empty() { ", " bdi { (printable(origin)) } } }
            }
        }
        "\n"
    }
}

fn example(Example { pair, node }: &Example) -> Markup {
    let drawing = locate(pair).map(|structures| Figure::of_example(pair, &structures, *node));
    figure(&[pair.tree.bracketed(*node), pair.id.clone()], drawing.as_ref())
}

fn details(rule: &RuleEvidence, draws: bool) -> String {
    let markup = html! {
        div {
            @for own in merges::tables(rule) { (table(&own)) }
            @for own in rule.drawn.iter().filter(|_| draws) { (example(own)) }
        }
    };
    markup.0
}

/// The lines of some rules, and their details as a gzipped JSON array.
fn pack(rules: &[&RuleEvidence], number: usize, draws: bool) -> String {
    let all: serde_json::Value = rules.iter().map(|rule| details(rule, draws)).collect();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    let bytes = packer
        .write_all(all.to_string().as_bytes())
        .and_then(|()| packer.finish())
        .expect("packing in memory cannot fail");
    let markup = html! {
        @for (place, rule) in rules.iter().enumerate() { (line(rule, number, place)) }
        script type="application/gzip" id={ "pack" (number) } { (base64::engine::general_purpose::STANDARD.encode(bytes)) }
    };
    markup.0
}

pub fn section(rules: &[RuleEvidence]) -> Markup {
    let mut commonest: Vec<_> = rules.iter().collect();
    commonest.sort_by_key(|rule| std::cmp::Reverse(rule.count));
    commonest.truncate(MAX_RULES);
    let packs: Vec<_> =
        commonest.par_chunks(PACK).enumerate().map(|(number, some)| pack(some, number, true)).collect();
    let (mut list, mut listed, mut drawn) = (String::new(), 0, 0);
    for ((number, some), whole) in commonest.chunks(PACK).enumerate().zip(packs) {
        let draws = drawn == listed && list.len() + whole.len() <= DRAWN;
        let text = if draws { whole } else { pack(some, number, false) };
        if list.len() + text.len() > LISTED {
            break;
        }
        list += &text;
        (listed, drawn) = (listed + some.len(), drawn + if draws { some.len() } else { 0 });
    }
    html! {
        p {
            "The commonest come first, each with its count and its line in grammar.lfg. Open one for its constraints, "
            "its strict rules and its examples. Point at a node of a tree to light up its f-structure."
            @if listed < rules.len() { " Only " (listed) " rules are listed; evidence.json has all." }
            @if drawn < listed { " Only the first " (drawn) " have drawings." }
        }
        p { input #search type="search" aria-label="Search the rules" placeholder="SUBJ CASE, or \"NP --> NP\", or exception"; span #found {} }
        (PreEscaped(list))
        button #more hidden { "Show more" }
        script type="module" { (PreEscaped(include_str!("page/rules.js"))) }
    }
}
