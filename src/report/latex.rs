//! Parses in LaTeX: trees for `forest`, and matrices for `langsci-avm`.

use unicode_width::UnicodeWidthChar;

use super::figure::{Branch, Figure};
use super::matrix::Cell;
use super::{panels, printable};
use crate::fs::{Frame, Sym};
use crate::parse::Outcome;
use crate::treebank::Sentence;

pub const START: &str = r"% Each parse is a page. To use one in a paper, copy its forest and its avm, and load the two packages.
% Text outside Latin scripts needs xelatex or lualatex, and a font that has it.
\documentclass[multi=lfgparse,border=8pt]{standalone}
\usepackage{iftex}
\ifPDFTeX\usepackage[T1]{fontenc}\usepackage{lmodern}\else\usepackage{fontspec}\fi
\usepackage[linguistics]{forest}
\usepackage{langsci-avm}
\avmsetup{attributes=\upshape, values=\upshape}
\newcommand\cjkfont{\fontspec{Noto Serif CJK JP}}
\newenvironment{lfgparse}{}{}
\begin{document}
";

pub const END: &str = "\\end{document}\n";

/// Text that is only text, also inside a forest or a matrix.
fn escaped(text: &str) -> String {
    let (mut out, mut last) = (String::new(), ' ');
    for letter in printable(text).chars() {
        match letter {
            // Doubled, these would be one sign.
            '-' | ',' | '\'' if letter == last => out.extend(["{}", &letter.to_string()]),
            '-' | ',' | '\'' | '.' | ':' | ';' | '?' | '/' | '@' | '=' => out.push(letter),
            '`' => out += "\\textasciigrave{}",
            '…' => out += "\\dots{}",
            _ if letter.is_ascii_punctuation() => out += &format!("\\symbol{{{}}}", u32::from(letter)),
            _ => out.push(letter),
        }
        last = letter;
    }
    match text.chars().any(|letter| letter.width() == Some(2)) {
        true => format!("{{\\cjkfont {out}}}"),
        false => out,
    }
}

fn branch(own: &Branch, indent: usize) -> String {
    let word = (!own.words.is_empty()).then(|| format!("[{{\\itshape {}}}]", escaped(&own.words)));
    if own.label.is_empty() {
        return word.unwrap_or_default();
    }
    let daughters = own
        .daughters
        .iter()
        .map(|daughter| format!("\n{:1$}{2}", "", indent + 2, branch(daughter, indent + 2)));
    format!(
        "[{{{}}}{}]",
        escaped(&own.label),
        daughters.chain(word.map(|word| format!(" {word}"))).collect::<String>()
    )
}

fn cell(own: &Cell, indent: usize) -> String {
    match own {
        Cell::Text(text) => format!("{{{}}}", escaped(text)),
        Cell::Form(pred) if pred.frame == Frame::NONE => format!("{{`{}{{}}'}}", escaped(pred.name.as_str())),
        Cell::Form(pred) => {
            let list = |names: &[Sym]| {
                names.iter().map(|name| escaped(name.as_str())).collect::<Vec<_>>().join(", ")
            };
            let [inside, outside] = [pred.frame.thematic(), pred.frame.athematic()].map(list);
            format!("{{`{}$\\langle${inside}$\\rangle${outside}'}}", escaped(pred.name.as_str()))
        }
        Cell::Tag(tag, _) => format!("\\tag{{{tag}}}"),
        Cell::Matrix(matrix) => {
            let row = |(label, value): &(String, Cell)| match label.is_empty() {
                true => cell(value, indent + 2),
                false => format!("{{{}}} & {}", escaped(label), cell(value, indent + 2)),
            };
            let rows: Vec<_> = matrix.rows.iter().map(row).collect();
            let [open, close] = if matrix.is_set { ["\\{", "\\}"] } else { ["[", "]"] };
            let tag = matrix.tag.map_or(String::new(), |tag| format!("\\tag{{{tag}}} "));
            format!("{tag}{open} {} {close}", rows.join(&format!(" \\\\\n{:1$}", "", indent + 2)))
        }
    }
}

fn figure(Figure { tree, matrix }: Figure) -> String {
    let (tree, matrix) = (branch(&tree, 0), cell(&matrix, 0));
    format!(
        "$\\vcenter{{\\hbox{{%\n\\begin{{forest}}\n{tree}\n\\end{{forest}}}}}}$\\qquad\n{{\\avm{{{matrix}}}}}\n"
    )
}

pub fn parses(sentence: &Sentence, outcome: &Outcome) -> String {
    let page = |(lines, own): (Vec<String>, Option<Figure>)| {
        let rows: String =
            lines.iter().map(|line| format!("{{}}{}\\\\\n", escaped(line))).chain(own.map(figure)).collect();
        format!(
            "\\begin{{lfgparse}}\\begin{{tabular}}{{@{{}}l@{{}}}}\n{rows}\\end{{tabular}}\\end{{lfgparse}}\n"
        )
    };
    panels(sentence, outcome).into_iter().map(page).collect()
}
