//! From the forest to parses: derivations, their solutions, and fragments where there is none.

use std::ops::ControlFlow;

use super::chart::{Chart, Label};
use super::lookup::Choice;
use super::{Parse, Status};
use crate::chart::forest::{Build, EdgeId, Ranking};
use crate::fs::{Frame, Fs, Sym, Value, Workspace};
use crate::grammar::{Compiled, SlotId};
use crate::model::Evidence;
use crate::solve::Derivation;
use crate::solve::{Rigor, Solution, Solver};
use crate::treebank::{Dependency, Pair, Role, Sentence, Tree};

/// Reads parses of one sentence out of charts.
pub struct Unpacker<'a> {
    pub grammar: &'a Compiled,
    pub sentence: &'a Sentence,
    pub choices: &'a [Choice<'a>],
    pub evidence: Option<&'a Evidence<'a>>,
}

/// A derivation, and the choice that each of its words took.
#[derive(Default)]
pub struct Unpacked<'a> {
    pub derivation: Derivation<'a>,
    pub choices: Vec<&'a Choice<'a>>,
    /// The passive edges, each before its daughters and, with its rule's form inverted, after them.
    pub edges: Vec<EdgeId>,
}

impl Unpacked<'_> {
    /// The steps that solving it counts for.
    pub fn work(&self) -> i64 {
        8 * self.derivation.tree.nodes().len() as i64
    }
}

impl<'a> Unpacker<'a> {
    /// The derivation of `edge` with this rank.
    pub fn derivation(&self, ranking: &mut Ranking, edge: EdgeId, rank: u32) -> Option<Unpacked<'a>> {
        ranking.get(edge, rank)?;
        let mut unpacked = Unpacked::default();
        self.node(ranking, edge, rank, &mut unpacked);
        Some(unpacked)
    }

    /// Adds the tree of a passive edge. The empty daughter has no node.
    fn node(&self, ranking: &mut Ranking, edge: EdgeId, rank: u32, out: &mut Unpacked<'a>) -> Option<usize> {
        out.edges.push(edge);
        match ranking.get(edge, rank)? {
            (_, Build::Empty, _) => None,
            (_, Build::Root(edge), [rank, _]) => self.node(ranking, edge, rank, out),
            (_, Build::Word(choice), _) => {
                let choice = &self.choices[choice as usize];
                out.choices.push(choice);
                Some(out.derivation.add_word(&self.sentence.tokens[choice.word].form, &choice.lexeme))
            }
            _ => {
                let mut slots = Vec::new();
                self.daughters(ranking, edge, rank, out, &mut slots);
                out.edges.extend([edge, !self.grammar.form(slots.first()?.0)]);
                out.derivation.add_phrase(self.grammar, slots)
            }
        }
    }

    fn daughters(
        &self,
        ranking: &mut Ranking,
        edge: EdgeId,
        rank: u32,
        out: &mut Unpacked<'a>,
        slots: &mut Vec<(SlotId, Option<usize>)>,
    ) {
        let Some((_, build, ranks)) = ranking.get(edge, rank) else { return };
        let own = match build {
            Build::Unary(slot, only) => vec![(slot, only, ranks[0])],
            Build::Binary(pair, edges) => (0..2).map(|n| (pair[n], edges[n], ranks[n])).collect(),
            Build::Extend(slot, [active, next]) => {
                self.daughters(ranking, active, ranks[0], out, slots);
                vec![(slot, next, ranks[1])]
            }
            Build::Word(_) | Build::Empty | Build::Root(_) => Vec::new(),
        };
        slots.extend(own.into_iter().map(|(slot, edge, rank)| (slot, self.node(ranking, edge, rank, out))));
    }

    pub fn solve(
        &self,
        unpacked: &Unpacked,
        rigor: Rigor,
        visit: &mut dyn FnMut(Solution) -> ControlFlow<()>,
    ) {
        let position = |word: u16| Some(unpacked.choices[usize::from(word).checked_sub(1)?].word);
        let route_cost = |head, word| match (self.evidence, position(head), position(word)) {
            (Some(evidence), Some(head), Some(word)) if head != word => evidence.arc(head, word),
            _ => f32::INFINITY,
        };
        let close_frame = |word, functions| self.frame(position(word), functions);
        Solver { grammar: self.grammar, rigor, route_cost: &route_cost, close_frame: &close_frame }
            .solve(&unpacked.derivation, visit);
    }

    /// The frame with these functions, as the word's entries or else as any entry spells it.
    fn frame(&self, word: Option<usize>, functions: Vec<Sym>) -> Frame {
        let entries = word.map_or(&[][..], |word| self.grammar.lookup(&self.sentence.tokens[word].form));
        let own = entries.iter().filter_map(|lexeme| Some(lexeme.description.fs.pred(Fs::ROOT)?.frame));
        let others = self.grammar.frames.iter().copied().filter(|_| !functions.is_empty());
        let same = |frame: &Frame| {
            frame.athematic().is_empty()
                && frame.thematic().len() == functions.len()
                && functions.iter().all(|f| frame.thematic().contains(f))
        };
        own.chain(others).find(same).unwrap_or_else(|| Frame::of(functions.clone()))
    }

    pub fn parse(&self, unpacked: &Unpacked, solution: Solution) -> Parse {
        let (grammar, derivation) = (self.grammar, &unpacked.derivation);
        let rules =
            derivation.slots.iter().map(|slot| &grammar.annotation(&grammar.automaton[slot.1]).description);
        let marks = rules
            .chain(derivation.words.iter().map(|word| word.1))
            .flat_map(|own| &own.marks)
            .copied()
            .collect();
        Parse {
            marks,
            structures: solution.structures,
            ..self.assemble(derivation.tree.clone(), solution.fs, &unpacked.choices, solution.violations)
        }
    }

    fn assemble(&self, tree: Tree, fs: Fs, choices: &[&Choice], violations: Vec<String>) -> Parse {
        let mut frames = vec![None; choices.len()];
        for pred in fs.nodes().filter_map(|node| fs.pred(node)).filter(|pred| pred.word > 0) {
            frames[usize::from(pred.word) - 1].get_or_insert(pred.frame);
        }
        let word = |(choice, chosen): (&&Choice, Option<Frame>)| {
            choice.lexeme.description.fs.map(|_, value| match value {
                Value::Form { frame: Frame::OPEN, word } => {
                    Value::Form { frame: chosen.unwrap_or(Frame::NONE), word }
                }
                other => other,
            })
        };
        let words = Some(choices.iter().zip(frames).map(word).collect());
        let pair = Pair { id: String::new(), tree, fs, words, source: None };
        let guessed = choices.iter().filter(|choice| choice.guessed).map(|choice| choice.word).collect();
        let status = if violations.is_empty() { Status::Full } else { Status::Relaxed };
        Parse {
            path: choices.iter().map(|choice| choice.word).collect(),
            marks: Vec::new(),
            structures: vec![None; pair.tree.nodes().len()],
            dependencies: pair.dependencies(),
            pair,
            status,
            violations,
            guessed,
        }
    }

    /// The fewest constituents that cover the sentence, side by side.
    pub fn fragments(&self, chart: &Chart) -> Option<Parse> {
        let length = self.sentence.positions();
        let mut ranking = Ranking::new(&chart.contents.forest);
        let mut edges: Vec<_> = (0..)
            .zip(&chart.contents.edges)
            .filter(|(_, (e, _))| matches!(e.label, Label::Passive(_)) && e.start < e.end)
            .collect();
        edges.sort_by_key(|(_, (edge, _))| edge.end);
        let pieces = loop {
            // Among equals the later edge wins, which is the higher projection.
            let mut covers: Vec<(f32, Option<usize>)> = vec![(f32::INFINITY, None); length + 1];
            covers[0].0 = 0.0;
            for (index, (_, (edge, cost))) in edges.iter().enumerate() {
                let total = covers[usize::from(edge.start)].0 + 8.0 + cost.floor();
                if total <= covers[usize::from(edge.end)].0 {
                    covers[usize::from(edge.end)] = (total, Some(index));
                }
            }
            let back = |&index: &usize| covers[usize::from(edges[index].1.0.start)].1;
            let cover: Vec<_> =
                std::iter::successors(covers[length].1.filter(|_| covers[length].0.is_finite()), back)
                    .collect();
            let pieces: Result<Vec<_>, usize> = cover
                .into_iter()
                .rev()
                .map(|index| self.piece(&mut ranking, edges[index].0).ok_or(index))
                .collect();
            match pieces {
                Ok(pieces) => break pieces,
                Err(unsolvable) => drop(edges.remove(unsolvable)),
            }
        };
        (!pieces.is_empty()).then(|| self.join(pieces))
    }

    fn piece(&self, ranking: &mut Ranking, edge: EdgeId) -> Option<(Unpacked<'a>, Fs)> {
        let (unpacked, mut fs) = (self.derivation(ranking, edge, 0)?, None);
        self.solve(&unpacked, Rigor::Partial, &mut |solution| {
            fs = Some(solution.fs);
            ControlFlow::Break(())
        });
        Some((unpacked, fs?))
    }

    fn join(&self, pieces: Vec<(Unpacked<'a>, Fs)>) -> Parse {
        let name = Sym::new("FRAGMENTS");
        let (mut tree, mut space, mut choices, mut tops) =
            (Tree::default(), Workspace::default(), Vec::new(), Vec::new());
        let (root, set) = (space.add(Value::Any), space.add(Value::Set));
        space.put(root, name, set);
        let mut dependencies = Vec::new();
        for (unpacked, fs) in pieces {
            let offset = choices.len();
            let own =
                self.assemble(unpacked.derivation.tree.clone(), fs.clone(), &unpacked.choices, Vec::new());
            dependencies.extend(
                own.dependencies
                    .iter()
                    .map(|arc| Dependency { head: arc.head.map(|head| head + offset), ..*arc }),
            );
            let member = space.load(&fs.map(|_, value| match value {
                Value::Form { frame, word: word @ 1.. } => Value::Form { frame, word: word + offset as u16 },
                other => other,
            }));
            space.put(set, Sym::MEMBER, member);
            tops.push(tree.graft(&unpacked.derivation.tree));
            choices.extend(unpacked.choices);
        }
        tree.phrase(name, tops);
        let parse = self.assemble(tree, space.extract(root), &choices, Vec::new());
        Parse { status: Status::Fragments, dependencies: self.connect(dependencies), ..parse }
    }

    /// Makes one tree of the trees in `dependencies`: each root but the likeliest takes its likeliest
    /// head that makes no cycle, or without a model depends on the first.
    pub fn connect(&self, mut dependencies: Vec<Dependency>) -> Vec<Dependency> {
        let length = dependencies.len();
        let roots: Vec<_> = (0..length).filter(|&word| dependencies[word].head.is_none()).collect();
        let regret = |word: &usize| self.evidence.map_or(0.0, |evidence| evidence.arc(length, *word));
        let Some(top) = roots.iter().copied().min_by(|a, b| regret(a).total_cmp(&regret(b))) else {
            return dependencies;
        };
        for word in roots.into_iter().filter(|&word| word != top) {
            let free = |&head: &usize| {
                head < length
                    && !std::iter::successors(Some(head), |&w| dependencies[w].head).any(|w| w == word)
            };
            let likeliest = self.evidence.and_then(|evidence| {
                let head = (0..length)
                    .filter(free)
                    .min_by(|&a, &b| evidence.arc(a, word).total_cmp(&evidence.arc(b, word)))?;
                Some(Dependency { head: Some(head), role: evidence.role(head, word) })
            });
            dependencies[word] =
                likeliest.unwrap_or(Dependency { head: Some(top), role: Role::CoHead(None) });
        }
        dependencies
    }
}
