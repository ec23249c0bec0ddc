//! A sentence with its parses, in each of the formats of `lfgrow parse`.

use super::answers::COLUMNS;
use crate::formats::{conllu, parses};
use crate::parse::Outcome;
use crate::report::{latex, page, svg, terminal};
use crate::treebank::Sentence;

/// A sentence and what the parser made of it.
#[derive(Clone, Debug)]
pub struct Parsed {
    /// Its place among those that were parsed with it, from 1.
    pub(super) number: usize,
    pub(super) sentence: Sentence,
    pub(super) outcome: Outcome,
}

/// A format to write parses in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum View {
    /// A line of JSON.
    Json,
    /// The dependencies of the first parse.
    Conllu,
    /// The same with DEPS, read off the f-structure.
    Enhanced,
    /// A drawing in text.
    Text,
    /// Figures with their style, to stand in another page.
    Html,
    /// A picture.
    Svg,
    /// A document for forest and langsci-avm.
    Latex,
}

impl Parsed {
    /// The words that the lexicon lacks, where that leaves the sentence without a parse.
    pub fn unknown(&self) -> &[String] {
        &self.outcome.unknown
    }

    /// All the parses, or only the one with this `index`.
    pub fn view(&self, view: View, index: Option<usize>) -> String {
        let only = index.map(|index| {
            let parses = self.outcome.parses.get(index).cloned().into_iter().collect();
            Outcome::new(self.outcome.status, parses, Vec::new(), Default::default())
        });
        let (sentence, id) = (&self.sentence, self.number.to_string());
        let outcome = only.as_ref().filter(|only| !only.parses.is_empty()).unwrap_or(&self.outcome);
        match view {
            View::Json => parses::write(sentence, outcome),
            View::Conllu | View::Enhanced if sentence.tokens.is_empty() => String::new(),
            View::Conllu => conllu::write(&outcome.annotate(sentence).identified(&id)),
            View::Enhanced => {
                let best = outcome.parses.first().map(|parse| &parse.pair);
                conllu::write(
                    &outcome.annotate(sentence).enhanced(best, outcome.dependencies()).identified(&id),
                )
            }
            View::Text => terminal::parses(sentence, outcome, COLUMNS),
            View::Html => format!("<style>{}</style>{}", svg::STYLE, page::parses(sentence, outcome)),
            View::Svg => svg::document(&svg::parses(sentence, outcome)),
            View::Latex => [latex::START, &latex::parses(sentence, outcome), latex::END].concat(),
        }
    }
}
