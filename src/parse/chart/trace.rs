//! A step of the chart in words, for `--trace`.

use super::{Chart, Edge, Fate, Label, Task};
use crate::chart::forest::Build;
use crate::grammar::notation::Category;

impl Fate {
    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::Pruned => "pruned",
            Self::Failed => "fails",
            Self::PutOff => "put off",
            Self::Parse => "parse",
            Self::Cycle => "is a cycle",
            Self::Restart => "is a cycle, so the chart starts again and watches for them",
            Self::Packed => "packed",
            Self::New => "new",
        }
    }
}

impl Chart<'_> {
    pub(super) fn describe(&self, task: &Task) -> String {
        let label = |edge: &Edge| match edge.label {
            Label::Passive(category) => Category(category).to_string(),
            Label::Active(state) => {
                format!("{}…", Category(self.grammar.mother(&self.grammar.automaton[state])))
            }
            Label::Growing(growth) => {
                let rule = self.outward().map_or(0, |outward| outward.rule(growth));
                format!("…{}…", Category(self.grammar.source.rules[rule].mother))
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
