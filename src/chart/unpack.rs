//! Reading one derivation out of a forest.

use super::forest::{Build, EdgeId, Ranking};
use crate::grammar::{Compiled, Lexeme, SlotId};
use crate::solve::Derivation;

/// The form and the entry of each lexical choice, by its number.
pub type Words<'w, 'a> = &'w dyn Fn(usize) -> (&'a str, &'a Lexeme);

/// A derivation, and the choice that each of its words took.
#[derive(Default)]
pub struct Unpacked<'a> {
    pub derivation: Derivation<'a>,
    pub choices: Vec<usize>,
    /// The passive edges, each before its daughters and, with its rule's form inverted, after them.
    pub edges: Vec<EdgeId>,
}

/// An edge, and the rank of one of its derivations.
type Ranked = (EdgeId, u32);

struct Reader<'r, 'f, 'a> {
    grammar: &'r Compiled,
    ranking: &'r mut Ranking<'f>,
    words: Words<'r, 'a>,
    unpacked: Unpacked<'a>,
}

impl<'a> Unpacked<'a> {
    /// The derivation of `edge` with this rank.
    pub fn new(
        grammar: &Compiled,
        words: Words<'_, 'a>,
        ranking: &mut Ranking,
        edge: EdgeId,
        rank: u32,
    ) -> Option<Self> {
        ranking.get(edge, rank)?;
        let mut reader = Reader { grammar, ranking, words, unpacked: Self::default() };
        reader.node((edge, rank));
        Some(reader.unpacked)
    }

    /// The steps that solving it counts for.
    pub fn work(&self) -> i64 {
        8 * self.derivation.tree.nodes().len() as i64
    }
}

impl Reader<'_, '_, '_> {
    /// Adds the tree of a passive edge. The empty daughter has no node.
    fn node(&mut self, (edge, rank): Ranked) -> Option<usize> {
        self.unpacked.edges.push(edge);
        match self.ranking.get(edge, rank)? {
            (_, Build::Empty, _) => None,
            (_, Build::Root(edge), [rank, _]) => self.node((edge, rank)),
            (_, Build::Word(choice), _) => {
                let (form, lexeme) = (self.words)(choice as usize);
                self.unpacked.choices.push(choice as usize);
                Some(self.unpacked.derivation.add_word(form, lexeme))
            }
            _ => {
                let mut slots = Vec::new();
                self.daughters((edge, rank), &mut slots);
                self.unpacked.edges.extend([edge, !self.grammar.form(slots.first()?.0)]);
                self.unpacked.derivation.add_phrase(self.grammar, slots)
            }
        }
    }

    /// Adds the daughters that an edge has so far, from left to right.
    fn daughters(&mut self, (edge, rank): Ranked, slots: &mut Vec<(SlotId, Option<usize>)>) {
        let Some((_, build, [first, second])) = self.ranking.get(edge, rank) else { return };
        match build {
            Build::Unary(slot, only) => slots.push((slot, self.node((only, first)))),
            Build::Binary([left_slot, right_slot], [left, right]) => {
                slots.push((left_slot, self.node((left, first))));
                slots.push((right_slot, self.node((right, second))));
            }
            Build::Extend(slot, [active, next]) => {
                self.daughters((active, first), slots);
                slots.push((slot, self.node((next, second))));
            }
            Build::Prepend(slot, [previous, active]) => {
                slots.push((slot, self.node((previous, first))));
                self.daughters((active, second), slots);
            }
            Build::Complete(active) => self.daughters((active, first), slots),
            Build::Word(_) | Build::Empty | Build::Root(_) => {}
        }
    }
}
