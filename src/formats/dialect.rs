//! Other dialects of dependency treebanks: the formats that are refused by name, and the labels that are
//! read, but not as those of Universal Dependencies are.

use std::collections::BTreeMap;

use crate::error::{Error, Place};
use crate::score::percent;
use crate::treebank::{Scheme, Sentence, labels};

/// The most labels that a warning lists, and the most that are told apart.
const SHOWN: usize = 5;
const MAX_LABELS: usize = 1000;

/// Other schemes, each with relations that give it away and with what its treebanks lose.
const DIALECTS: [(&str, &[&str], &str); 3] = [
    (
        "SUD (Surface-Syntactic Universal Dependencies)",
        &["subj", "comp", "mod", "udep", "unk"],
        "subj and comp become sets like any modifier, so no word gets a frame, and completeness and \
         coherence are not checked; pass --scheme sud",
    ),
    (
        "Stanford Dependencies or version 1 of Universal Dependencies",
        &["dobj", "pobj", "prep", "nsubjpass", "auxpass", "csubjpass", "nn", "poss", "neg", "mwe", "rcmod"],
        "dobj, pobj and nsubjpass become sets like any modifier, so frames lack those arguments; pass \
         --scheme stanford",
    ),
    ("another scheme", &[], "they become sets like any modifier, and are in no word's frame"),
];

/// The refusal of a line that belongs to a format of treebanks that is not read.
pub fn foreign(line: &str, place: Place) -> Option<Error> {
    let is_table = line.contains('\t');
    let cells: Vec<_> =
        line.split(if is_table { '\t' } else { ' ' }).filter(|cell| !cell.is_empty()).collect();
    let is_number = |at: usize| cells.get(at).is_some_and(|cell| cell.parse::<u32>().is_ok());
    let is_head = |at: usize| is_number(at) || cells.get(at) == Some(&"_");
    let is_chunk = |cell: &&str| *cell == "O" || cell.starts_with("B-") || cell.starts_with("I-");
    let named = |columns: &str| format!("to read it, put this line first: # global.columns = {columns}");
    let convert = || "convert it to CoNLL-U".to_owned();
    let (name, help) = match cells[..] {
        _ if cells.len() >= 14
            && is_number(0)
            && is_head(8)
            && is_head(9)
            && ["Y", "_"].contains(&cells[12]) =>
        {
            (
                "CoNLL-2009",
                "to read it, keep the columns 1, 2, 3, 5, 6, 7, 9 and 11, in a file that ends in .conll"
                    .to_owned(),
            )
        }
        _ if cells.len() >= 11 && is_table && is_number(0) && is_number(8) && !is_number(6) => {
            ("CoNLL-2008", convert())
        }
        ["#begin", "document", ..] => ("CoNLL-2012 (OntoNotes)", convert()),
        ["#SDP", _] => ("SDP, whose graphs are no trees", convert()),
        ["#BOS" | "#FORMAT", ..] if is_number(1) => ("NEGRA's export format", convert()),
        ["-DOCSTART-", ..] => ("CoNLL-2003, which has no trees", convert()),
        [_, tag, _, _] if cells[2..].iter().all(is_chunk) && !tag.contains(char::is_lowercase) => {
            ("CoNLL-2003, which has no trees", convert())
        }
        [_, _, _, _] if line.matches('\t').count() == 3 && is_number(2) && !is_number(0) => {
            ("Malt-TAB", named("FORM UPOS HEAD DEPREL"))
        }
        ["<?xml" | "<corpus" | "<corpus>" | "<treebank" | "<alpino_ds", ..] => ("XML", convert()),
        _ => return None,
    };
    Some(place.error(format!("the file is in a format that is not read: {name}")).help(help))
}

/// The same for the comments that `text` starts with, and the line after them.
pub fn foreign_start(text: &str, start: Place) -> Option<Error> {
    let lines = (start.line..).zip(text.lines()).filter(|line| !line.1.trim().is_empty());
    let mut is_comment = true;
    let opening = lines.take_while(|line| std::mem::replace(&mut is_comment, line.1.starts_with(['#', '%'])));
    let mut opening = opening.take_while(|line| !line.1.contains("global.columns"));
    opening.find_map(|(number, line)| foreign(line, start.at(number)))
}

/// How many words have each label that is not known.
#[derive(Debug, Default)]
pub struct Unknown {
    labels: BTreeMap<String, usize>,
    unknown: usize,
    words: usize,
}

impl Unknown {
    pub fn count(&mut self, label: &str, is_known: bool) {
        self.words += 1;
        if !is_known {
            self.unknown += 1;
            if self.labels.len() < MAX_LABELS || self.labels.contains_key(label) {
                *self.labels.entry(label.to_owned()).or_default() += 1;
            }
        }
    }

    /// Such as `2 of 3 words (66.7%): subj, comp:obj`, if there are any.
    pub fn share(&self) -> Option<String> {
        let mut labels: Vec<_> = self.labels.iter().collect();
        labels.sort_by_key(|label| std::cmp::Reverse(label.1));
        let more = (labels.len() > SHOWN).then_some("…");
        let names: Vec<_> = labels.iter().take(SHOWN).map(|label| label.0.as_str()).chain(more).collect();
        let (Self { unknown, words, .. }, names) = (self, names.join(", "));
        (*unknown > 0)
            .then(|| format!("{unknown} of {words} words ({:.1}%): {names}", percent(*unknown, *words)))
    }

    /// Whether nine words in ten have a known label, so that the rest are slips or additions.
    fn is_rare(&self) -> bool {
        10 * self.unknown <= self.words
    }
}

/// The labels of a treebank that Universal Dependencies lacks.
#[derive(Debug, Default)]
pub struct Survey {
    tags: Unknown,
    relations: Unknown,
}

impl Survey {
    /// Takes in the sentences of one file. If their labels are universal ones in another letter case, they
    /// get their own. A scheme that only shares a few names keeps its spelling.
    pub fn adapt(&mut self, scheme: &Scheme, mut sentences: Vec<&mut Sentence>) {
        let mut file = Self::default();
        for token in sentences.iter().flat_map(|sentence| &sentence.tokens) {
            let is_tag = token.upos == "_" || labels::universal_tag(&token.upos).is_some();
            let is_relation = token.head == Some(0) || scheme.knows(&token.relation);
            for survey in [&mut file, &mut *self] {
                survey.tags.count(&token.upos, is_tag);
                survey.relations.count(&token.relation, is_relation);
            }
        }
        if file.tags.is_rare() {
            sentences.iter_mut().for_each(|sentence| sentence.recase_tags());
        }
        if file.relations.is_rare() {
            sentences.iter_mut().for_each(|sentence| sentence.recase_relations());
        }
    }

    /// One warning for all that is not known.
    pub fn warning(&self, scheme: &Scheme) -> Option<String> {
        if !scheme.is_default() && !scheme.is_deep() {
            let (name, loss) = (&scheme.name, DIALECTS[2].2);
            return self.relations.share().map(|share| {
                format!("the scheme {name} does not have the relations of {share}\n  So {loss}.")
            });
        }
        let relations = self.relations.share().map(|share| {
            let base = |label: &str| label.split([':', '@']).next().unwrap_or_default().to_owned();
            let count = |signs: &[&str]| -> usize {
                self.relations
                    .labels
                    .iter()
                    .filter(|(label, _)| signs.contains(&&*base(label)))
                    .map(|(_, words)| words)
                    .sum()
            };
            let likeliest = DIALECTS.iter().max_by_key(|(_, signs, _)| count(signs));
            let (name, _, loss) = likeliest
                .filter(|(_, signs, _)| 2 * count(signs) > self.relations.unknown)
                .unwrap_or(&DIALECTS[2]);
            format!("the relations of {share}\n  These look like {name}: {loss}.")
        });
        let tags =
            self.tags.share().map(|share| format!("the tags of {share}\n  Each is a category of its own."));
        let parts: Vec<_> = relations.into_iter().chain(tags).collect();
        (!parts.is_empty())
            .then(|| format!("Universal Dependencies does not have {}", parts.join("\n  Nor does it have ")))
    }
}
