//! What the HTML pages share: their frame, tables and figures. All text from a treebank is escaped.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::figure::Figure;
use super::svg::{self, Drawing};
use super::table::Table;
use super::{panels, printable};
use crate::parse::Outcome;
use crate::treebank::Sentence;

pub const END: &str = "</main></body></html>\n";

/// A page up to its content. It loads nothing.
pub fn start(title: &str) -> String {
    let head = html! {
        meta charset="utf-8";
        meta name="viewport" content="width=device-width,initial-scale=1";
        title { (title) }
        style { (PreEscaped(include_str!("page/style.css"))) (PreEscaped(svg::STYLE)) }
        script type="module" { (PreEscaped(include_str!("page/light.js"))) }
    };
    format!("{}<html lang=\"en\"><head>{}</head><body><main>\n", DOCTYPE.0, head.0)
}

/// The language of text whose script shows it, by which a browser picks the shapes of Han characters.
pub fn language(text: &str) -> Option<&'static str> {
    text.chars().find_map(|letter| match letter {
        '\u{3041}'..='\u{30ff}' => Some("ja"),
        '\u{ac00}'..='\u{d7af}' => Some("ko"),
        _ => None,
    })
}

pub fn table(table: &Table) -> Markup {
    let numeric = |column: usize| !table.rows.iter().any(|row| row[column].is_text());
    html! {
        div.wide { table {
            caption { (table.title) }
            tr { @for (column, name) in table.header.iter().enumerate() { th.number[numeric(column)] { (name) } } }
            @for row in &table.rows {
                tr { @for cell in row { td.number[!cell.is_text()] { (printable(&cell.to_string())) } } }
            }
        } }
    }
}

pub fn figure(lines: &[String], figure: Option<&Figure>) -> Markup {
    html! {
        figure lang=[language(&lines.concat())] {
            figcaption { @for line in lines { div dir="auto" { (printable(line)) } } }
            @if let Some(figure) = figure { div.wide { (Drawing::of_figure(figure).inline()) } }
        }
    }
}

pub fn parses(sentence: &Sentence, outcome: &Outcome) -> String {
    panels(sentence, outcome).iter().map(|(lines, own)| figure(lines, own.as_ref()).0 + "\n").collect()
}
