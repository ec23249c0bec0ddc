//! The grammar as data: JSON, and CSV with one row a rule. Schemata stay in XLE's notation.

use serde_json::{Value as Json, json};

use crate::fs::Sym;
use crate::grammar::notation::{Joined, Name};
use crate::grammar::{Body, Entry, Grammar, Rule, Schema};
use crate::report::table::{Cell, Table};

const VERSION: u32 = 1;

fn texts(schemata: &[Schema]) -> Vec<String> {
    schemata.iter().map(ToString::to_string).collect()
}

fn body(part: &Body) -> Json {
    match part {
        Body::Daughter(category, schemata) => {
            json!({"category": (*category != Sym::EMPTY).then(|| category.as_str()), "schemata": texts(schemata)})
        }
        Body::Sequence(parts) => json!({"sequence": parts.iter().map(body).collect::<Json>()}),
        Body::Choice(parts) => json!({"choice": parts.iter().map(body).collect::<Json>()}),
        Body::Optional(part) => json!({"optional": body(part)}),
        Body::Repeat(part) => json!({"repeat": body(part)}),
    }
}

pub fn json(grammar: &Grammar) -> String {
    let rule = |rule: &Rule| {
        let parts =
            if let Body::Sequence(parts) = &rule.body { parts } else { std::slice::from_ref(&rule.body) };
        json!({
            "mother": rule.mother.as_str(), "daughters": parts.iter().map(body).collect::<Json>(),
            "count": rule.count, "example": rule.example(), "text": rule.to_string(),
        })
    };
    let governable = grammar
        .governable
        .iter()
        .flatten()
        .map(|pattern| format!("{}{}", pattern.stem, if pattern.extended { "?+" } else { "" }));
    let templates = grammar.templates.iter().map(|template| {
        let parameters: Json = template.parameters.iter().map(|name| name.as_str()).collect();
        json!({"name": template.name.as_str(), "parameters": parameters, "schemata": texts(&template.schemata)})
    });
    // The learned readings of a word in one category are the disjuncts of one item.
    let together = |a: &Entry, b: &Entry| (a.word, a.category) == (b.word, b.category) && a.count.is_some();
    let lexicon = grammar.entries.chunk_by(together).map(|readings| {
        let entry = &readings[0];
        let schemata = match readings {
            [only] => texts(&only.schemata),
            _ => texts(&[Schema::Any(readings.iter().map(|reading| reading.schemata.to_vec()).collect())]),
        };
        let count = readings.iter().filter_map(|reading| reading.count).reduce(u64::saturating_add);
        let word = if entry.word.as_str().starts_with('\0') {
            Name(entry.word).to_string()
        } else {
            entry.word.to_string()
        };
        json!({"word": word, "category": entry.category.as_str(), "count": count, "schemata": schemata})
    });
    let whole = json!({
        "version": VERSION,
        "root": grammar.root.or(grammar.rules.first().map(|rule| rule.mother)).map(Sym::as_str),
        "governable": governable.collect::<Json>(),
        "rules": grammar.rules.iter().map(rule).collect::<Json>(),
        "metacategories": grammar.metacategories.iter().map(rule).collect::<Json>(),
        "templates": templates.collect::<Json>(),
        "lexicon": lexicon.collect::<Json>(),
    });
    format!("{whole:#}\n")
}

/// The daughters of a learned rule, with the choices that one of the core has: `DET { NP[sing] | NP[plur] }`.
fn categories(part: &Body) -> String {
    let joined = |parts: &[Body], between| parts.iter().map(categories).collect::<Vec<_>>().join(between);
    match part {
        Body::Daughter(category, _) => category.to_string(),
        Body::Sequence(parts) => joined(parts, " "),
        Body::Choice(parts) if parts.len() == 1 => categories(&parts[0]),
        Body::Choice(parts) => format!("{{ {} }}", joined(parts, " | ")),
        Body::Optional(part) => format!("({})", categories(part)),
        Body::Repeat(part) => format!("[{}]+", categories(part)),
    }
}

pub fn csv(grammar: &Grammar) -> String {
    // A template that a rule calls may only test, as agreement does.
    let tests = |schema: &Schema| match schema {
        Schema::Call(name, _) => grammar
            .templates
            .iter()
            .any(|template| template.name == *name && template.schemata.iter().all(Schema::is_test)),
        other => other.is_test(),
    };
    let row = |rule: &Rule| {
        let daughters = rule.body.daughters();
        let schemata = |wanted: bool| {
            let of = |(category, all): &(Sym, &[Schema])| {
                let chosen: Vec<_> = all.iter().filter(|schema| tests(schema) == wanted).collect();
                (!chosen.is_empty()).then(|| format!("{category}: {}", Joined(&chosen, " ")))
            };
            Cell::Text(daughters.iter().filter_map(of).collect::<Vec<_>>().join("; "))
        };
        vec![
            Cell::text(rule.mother),
            Cell::Text(match rule.count {
                Some(_) => categories(&rule.body),
                None => {
                    Joined(&daughters.iter().map(|daughter| daughter.0).collect::<Vec<_>>(), " ").to_string()
                }
            }),
            rule.count.map_or(Cell::Blank, |count| Cell::Count(count as usize)),
            schemata(false),
            schemata(true),
            rule.example().map_or(Cell::Blank, Cell::text),
            Cell::text(rule),
        ]
    };
    let header = ["mother", "daughters", "count", "equations", "constraints", "example", "rule"];
    Table::new("", &header, grammar.rules.iter().map(row).collect()).csv()
}
