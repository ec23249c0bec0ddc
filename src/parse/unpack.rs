//! From the forest to parses: derivations, their solutions, and fragments where there is none.

use std::ops::{ControlFlow, Range};

use super::chart::{Chart, Edge, Label};
use super::lookup::Choice;
use super::{Parse, Status};
use crate::chart::{EdgeId, Ranking, Unpacked};
use crate::fs::{Frame, Fs, Sym, Value, Workspace};
use crate::grammar::Compiled;
use crate::grammar::layers::plain;
use crate::model::ArcCosts;
use crate::solve::{Rigor, Solution, Solver};
use crate::treebank::{Dependency, Pair, Role, Sentence, Tree};

/// Reads parses of one sentence out of charts.
pub struct Unpacker<'a> {
    pub grammar: &'a Compiled,
    pub sentence: &'a Sentence,
    pub choices: &'a [Choice<'a>],
    pub arc_costs: Option<&'a ArcCosts<'a>>,
    /// Whether parses have the features of each node.
    pub extracts_nodes: bool,
}

/// What each fragment costs, so that few large ones are preferred.
const FRAGMENT: f32 = 8.0;

/// A passive edge that may become a fragment.
struct Constituent {
    id: EdgeId,
    span: Range<usize>,
    cost: f32,
}

/// Those of `constituents`, which are sorted by their ends, that cover `length` words most cheaply.
fn cheapest_cover(constituents: &[Constituent], length: usize) -> Vec<usize> {
    // For each position, the cost of covering the words before it, and the last constituent used.
    let (mut costs, mut last) = (vec![f32::INFINITY; length + 1], vec![None; length + 1]);
    costs[0] = 0.0;
    for (index, Constituent { span, cost, .. }) in constituents.iter().enumerate() {
        let total = costs[span.start] + FRAGMENT + cost.floor();
        // Among equals the later edge wins, which is the higher projection.
        if total <= costs[span.end] {
            (costs[span.end], last[span.end]) = (total, Some(index));
        }
    }
    let before = |&index: &usize| last[constituents[index].span.start];
    let mut cover: Vec<_> =
        std::iter::successors(last[length].filter(|_| costs[length].is_finite()), before).collect();
    cover.reverse();
    cover
}

impl<'a> Unpacker<'a> {
    /// The derivation of `edge` with this rank.
    pub fn derivation(&self, ranking: &mut Ranking, edge: EdgeId, rank: u32) -> Option<Unpacked<'a>> {
        let (choices, tokens) = (self.choices, &self.sentence.tokens);
        let word = |number: usize| (tokens[choices[number].word].form.as_str(), &*choices[number].lexeme);
        Unpacked::new(self.grammar, &word, ranking, edge, rank)
    }

    pub fn solve(
        &self,
        unpacked: &Unpacked,
        rigor: Rigor,
        visit: &mut dyn FnMut(Solution) -> ControlFlow<()>,
    ) {
        self.solve_blaming(unpacked, rigor, &|_| {}, visit);
    }

    /// The same, telling `blame` of each node whose schemata fail.
    pub fn solve_blaming(
        &self,
        unpacked: &Unpacked,
        rigor: Rigor,
        blame: &dyn Fn(usize),
        visit: &mut dyn FnMut(Solution) -> ControlFlow<()>,
    ) {
        let position =
            |word: u16| Some(self.choices[unpacked.choices[usize::from(word).checked_sub(1)?]].word);
        let route_cost = |head, word| match (self.arc_costs, position(head), position(word)) {
            (Some(arc_costs), Some(head), Some(word)) if head != word => arc_costs.arc(head, word),
            _ => f32::INFINITY,
        };
        let close_frame = |word, functions| self.frame(position(word), functions);
        Solver {
            grammar: self.grammar,
            rigor,
            extracts_nodes: self.extracts_nodes,
            route_cost: &route_cost,
            close_frame: &close_frame,
            blame,
        }
        .solve(&unpacked.derivation, visit);
    }

    /// The frame with these functions, as the word's entries or else as any entry spells it.
    fn frame(&self, word: Option<usize>, functions: Vec<Sym>) -> Frame {
        if functions.len() < 2 {
            return Frame::of(functions);
        }
        let entries = word.map(|word| self.grammar.forms_for(&self.sentence.tokens[word].form, word == 0));
        let lexicon = &self.grammar.lexicon;
        let listings = entries.iter().flatten().flat_map(|form| lexicon.listings(form));
        let entries = listings.flat_map(|listing| lexicon.shape(listing.shape));
        let listed = entries.filter_map(|lexeme| Some(lexeme.description.fs.pred(Fs::ROOT)?.frame));
        let others = self.grammar.frames.iter().copied().filter(|_| !functions.is_empty());
        let same = |frame: &Frame| {
            frame.athematic().is_empty()
                && frame.thematic().len() == functions.len()
                && functions.iter().all(|f| frame.thematic().contains(f))
        };
        listed.chain(others).find(same).unwrap_or_else(|| Frame::of(functions.clone()))
    }

    pub fn parse(&self, unpacked: &Unpacked, solution: Solution) -> Parse {
        let (grammar, derivation) = (self.grammar, &unpacked.derivation);
        let rules =
            derivation.slots.iter().map(|slot| &grammar.annotation(&grammar.automaton[slot.1]).description);
        let marks = rules
            .chain(derivation.words.iter().map(|word| word.1))
            .flat_map(|description| &description.marks)
            .copied()
            .collect();
        Parse {
            marks,
            structures: solution.structures,
            node_features: solution.node_features,
            ..self.assemble(derivation.tree.clone(), solution.fs, &unpacked.choices, solution.violations)
        }
    }

    fn assemble(&self, tree: Tree, fs: Fs, choices: &[usize], violations: Vec<String>) -> Parse {
        let choices: Vec<_> = choices.iter().map(|&number| &self.choices[number]).collect();
        let mut frames = vec![None; choices.len()];
        for pred in fs.nodes().filter_map(|node| fs.pred(node)).filter(|pred| pred.word > 0) {
            frames[usize::from(pred.word) - 1].get_or_insert(pred.frame);
        }
        let word = |(choice, chosen): (&&Choice, Option<Frame>)| {
            if let Some(frame) = chosen.filter(|_| self.grammar.is_deep && choice.lexeme.is_open()) {
                return self.grammar.lexicon.reframed(&choice.lexeme, frame).description.fs;
            }
            choice.lexeme.description.fs.map(|_, value| match value {
                Value::Form { frame: Frame::OPEN, word } => {
                    Value::Form { frame: chosen.unwrap_or(Frame::NONE), word }
                }
                other => other,
            })
        };
        let words = Some(choices.iter().zip(frames).map(word).collect());
        let tree =
            if self.grammar.has_subcategories { tree.renamed(|_, category| plain(category)) } else { tree };
        let pair =
            Pair { id: String::new(), tree, fs, words, source: None, scheme: self.sentence.scheme.clone() };
        let guessed = choices.iter().filter(|choice| choice.guessed).map(|choice| choice.word).collect();
        let status = if violations.is_empty() { Status::Full } else { Status::Relaxed };
        Parse {
            path: choices.iter().map(|choice| choice.word).collect(),
            marks: Vec::new(),
            node_features: Vec::new(),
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
        let passive = |(id, (edge, cost)): (EdgeId, &(Edge, f32))| {
            let span = edge.span();
            (matches!(edge.label, Label::Passive(_)) && !span.is_empty()).then_some(Constituent {
                id,
                span,
                cost: cost + chart.fragment_cost(edge),
            })
        };
        let mut constituents: Vec<_> = (0..).zip(&chart.contents.edges).filter_map(passive).collect();
        constituents.sort_by_key(|constituent| constituent.span.end);
        let pieces = loop {
            let cover = cheapest_cover(&constituents, length).into_iter();
            let pieces: Result<Vec<_>, usize> =
                cover.map(|index| self.piece(&mut ranking, constituents[index].id).ok_or(index)).collect();
            match pieces {
                Ok(pieces) => break pieces,
                Err(unsolvable) => drop(constituents.remove(unsolvable)),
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
            let piece =
                self.assemble(unpacked.derivation.tree.clone(), fs.clone(), &unpacked.choices, Vec::new());
            dependencies.extend(
                piece
                    .dependencies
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
        let cost = |word: &usize| self.arc_costs.map_or(0.0, |arc_costs| arc_costs.arc(length, *word));
        let Some(top) = roots.iter().copied().min_by(|a, b| cost(a).total_cmp(&cost(b))) else {
            return dependencies;
        };
        for word in roots.into_iter().filter(|&word| word != top) {
            let free = |&head: &usize| {
                head < length
                    && !std::iter::successors(Some(head), |&w| dependencies[w].head).any(|w| w == word)
            };
            let likeliest = self.arc_costs.and_then(|arc_costs| {
                let head = (0..length)
                    .filter(free)
                    .min_by(|&a, &b| arc_costs.arc(a, word).total_cmp(&arc_costs.arc(b, word)))?;
                Some(Dependency { head: Some(head), role: arc_costs.role(head, word) })
            });
            dependencies[word] =
                likeliest.unwrap_or(Dependency { head: Some(top), role: Role::CoHead(None) });
        }
        dependencies
    }
}
