//! A step of the chart in words, for `--trace`.

use super::{Chart, Edge, Label, Task};
use crate::chart::forest::Build;
use crate::grammar::notation::Category;

impl Chart<'_> {
    pub(super) fn describe(&self, task: &Task) -> String {
        let label = |edge: &Edge| match edge.label {
            Label::Passive(category) => Category(category).to_string(),
            Label::Active(state) => {
                format!("{}…", Category(self.grammar.mother(&self.grammar.automaton[state])))
            }
            Label::Goal => "goal".to_owned(),
        };
        let from = match task.build {
            Build::Word(choice) => {
                format!("\"{}\"", self.input.sentence.tokens[self.input.choices[choice as usize].word].form)
            }
            build => build
                .parts()
                .iter()
                .map(|&part| label(self.contents.edge(part)))
                .collect::<Vec<_>>()
                .join(" "),
        };
        let line = task.build.slot().map_or(String::new(), |slot| {
            format!(" (line {})", self.grammar.place(&self.grammar.automaton[slot]).line)
        });
        let Edge { start, end, .. } = task.edge;
        format!("{:>5}  {start}-{end}  {} <- {from}{line}", self.signatures.stats.steps, label(&task.edge))
    }
}
