//! Writing a grammar file.

use std::fmt::{self, Write};

use crate::fs::Sym;
use crate::grammar::notation::{Category, Joined, Name};
use crate::grammar::{Entry, Grammar, Optimality, Rule, Schema};

const PREAMBLE: &str = "\
\"Each line under a mother is one rule, below a comment with its count and an example.
Edit, add or delete a line, and the next parse obeys. A backquote makes the next character plain text.\"";

pub fn write(grammar: &Grammar) -> String {
    let mut text = String::new();
    sections(grammar, &mut text).expect("writing to a string cannot fail");
    text
}

/// A comment cannot hold a quotation mark or be broken by a control character.
fn comment(note: &str) -> String {
    format!("\"{}\"", note.replace('"', "''").replace(char::is_control, " "))
}

fn sections(grammar: &Grammar, out: &mut String) -> fmt::Result {
    writeln!(out, "{PREAMBLE}\n\nLEARNED GRAMMAR CONFIG (1.0)")?;
    if let Some(root) = grammar.root {
        writeln!(out, "  ROOTCAT {}.", Category(root))?;
    }
    for section in ["RULES", "TEMPLATES", "LEXENTRIES"] {
        writeln!(out, "  {section} (LEARNED GRAMMAR).")?;
    }
    for (key, patterns) in [
        ("GOVERNABLERELATIONS", grammar.governable.as_ref()),
        ("SEMANTICFUNCTIONS", Some(&grammar.semantic).filter(|patterns| !patterns.is_empty())),
        ("NONDISTRIBUTIVES", Some(&grammar.nondistributive)),
    ] {
        let Some(patterns) = patterns else { continue };
        write!(out, "  {key}")?;
        for pattern in patterns {
            write!(out, " {}{}", Name(pattern.stem), if pattern.extended { "?+" } else { "" })?;
        }
        out.push_str(".\n");
    }
    optimality(&grammar.optimality, out)?;
    out.push_str("  EPSILON e.\n  CHARACTERENCODING utf-8.\n\n----\nLEARNED GRAMMAR RULES (1.0)\n");
    for meta in &grammar.metacategories {
        note(out, &meta.note)?;
        writeln!(out, "{} = {}.", Category(meta.mother), meta.body)?;
    }
    for group in grammar.rules.chunk_by(|a, b| a.mother == b.mother) {
        rules(group, out)?;
    }
    out.push_str("\n----\nLEARNED GRAMMAR TEMPLATES (1.0)\n");
    for template in &grammar.templates {
        note(out, &template.note)?;
        write!(out, "{}", Name(template.name))?;
        if !template.parameters.is_empty() {
            let parameters: Vec<_> = template.parameters.iter().copied().map(Name).collect();
            write!(out, "({})", Joined(&parameters, " "))?;
        }
        writeln!(out, " = {}.", Joined(&template.schemata, " "))?;
    }
    out.push_str("\n----\nLEARNED GRAMMAR LEXICON (1.0)\n\n");
    for group in grammar.entries.chunk_by(|a, b| a.word == b.word) {
        word(group, out)?;
    }
    writeln!(out, "\n----")
}

fn optimality(order: &Optimality, out: &mut String) -> fmt::Result {
    out.push_str("  OPTIMALITYORDER");
    order.nogood.iter().try_for_each(|&mark| write!(out, " {}", Name(mark)))?;
    out.push_str(" NOGOOD");
    for rank in &order.ranks {
        let signed = |&(mark, preferred): &(Sym, bool)| {
            let star = if order.ungrammatical.contains(&mark) { "*" } else { "" };
            format!("{}{}", if preferred { "+" } else { star }, Name(mark))
        };
        let marks: Vec<_> = rank.iter().map(signed).collect();
        if let [only] = &marks[..] { write!(out, " {only}")? } else { write!(out, " ({})", marks.join(" "))? }
    }
    writeln!(out, ".")
}

fn note(out: &mut String, note: &str) -> fmt::Result {
    if note.is_empty() { writeln!(out) } else { writeln!(out, "\n{}", comment(note)) }
}

fn rules(group: &[Rule], out: &mut String) -> fmt::Result {
    writeln!(out, "\n{} --> {{", Category(group[0].mother))?;
    for (index, rule) in group.iter().enumerate() {
        if !rule.note.is_empty() {
            writeln!(out, "    {}", comment(&rule.note))?;
        }
        writeln!(out, "  {} {}", if index == 0 { ' ' } else { '|' }, rule.body)?;
    }
    writeln!(out, "}}.")
}

/// One statement for a word: a part for each category, with a disjunct a line.
fn word(group: &[Entry], out: &mut String) -> fmt::Result {
    write!(out, "{} ", Name(group[0].word))?;
    let line = |entry: &Entry| {
        let note = entry.count.map(|count| format!(" \"{count}\"")).unwrap_or_default();
        format!("{}{note}", Joined::<Schema>(&entry.schemata, " "))
    };
    for (index, same) in group.chunk_by(|a, b| a.category == b.category).enumerate() {
        write!(out, "{}{} * ", if index == 0 { "" } else { ";\n    " }, Category(same[0].category))?;
        match same {
            [only] => out.push_str(&line(only)),
            _ => write!(
                out,
                "{{\n        {} }}",
                same.iter().map(line).collect::<Vec<_>>().join("\n      | ")
            )?,
        }
    }
    writeln!(out, ".")
}
