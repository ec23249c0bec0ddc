//! Kato and Ehara's algorithm, "高速な依存構造解析アルゴリズム".
//!
//! The best structure over a span joins the best structures over its two parts, with the head of one
//! depending on the head of the other. It keeps one head a span, as published: that is fast but not
//! optimal, since a dearer structure with another head can win later. It has no penalty for the root.

use std::fmt;

use super::{Heads, Penalties};

/// A binary structure over a span of words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bracketing {
    /// One word, from 0, written `<3>`.
    Word(usize),
    /// The first part depends on the second, written `(X Y)`.
    Rightward(Box<[Bracketing; 2]>),
    /// The second part depends on the first, written `[X Y]`.
    Leftward(Box<[Bracketing; 2]>),
}

/// A way to make a span: where its second part starts, the heads of the parts, and which one leads.
#[derive(Clone, Copy)]
struct Join {
    split: usize,
    heads: [usize; 2],
    leader: usize,
}

#[derive(Clone, Default)]
struct Cell {
    cost: f32,
    heads: Vec<usize>,
    joins: Vec<Join>,
}

struct Table {
    length: usize,
    cells: Vec<Cell>,
}

impl Table {
    fn cell(&self, start: usize, end: usize) -> &Cell {
        &self.cells[start * (self.length + 1) + end]
    }

    fn new(penalties: &Penalties, keep_ties: bool) -> Self {
        let length = penalties.length;
        let mut table = Self { length, cells: vec![Cell::default(); length * (length + 1)] };
        for (start, end) in
            (1..=length).flat_map(|width| (0..=length - width).map(move |start| (start, start + width)))
        {
            let mut cell =
                Cell { cost: if end == start + 1 { 0.0 } else { f32::INFINITY }, ..Cell::default() };
            for split in start + 1..end {
                let (left, right) = (table.cell(start, split), table.cell(split, end));
                for heads in left
                    .heads
                    .iter()
                    .flat_map(|&first| right.heads.iter().map(move |&second| [first, second]))
                {
                    for leader in 0..2 {
                        let cost = left.cost + right.cost + penalties.arc(heads[leader], heads[1 - leader]);
                        // Equal sums may round apart when they are added in another order.
                        let tied = keep_ties && (cost - cell.cost).abs() <= 1e-5 * cost.abs();
                        if cost < cell.cost && !tied {
                            cell.cost = cost;
                            cell.joins.clear();
                        }
                        cell.joins.extend((tied || cell.joins.is_empty()).then_some(Join {
                            split,
                            heads,
                            leader,
                        }));
                    }
                }
            }
            cell.heads = cell
                .joins
                .iter()
                .map(|join| join.heads[join.leader])
                .chain((end == start + 1).then_some(start))
                .collect();
            cell.heads.sort_unstable();
            cell.heads.dedup();
            table.cells[start * (length + 1) + end] = cell;
        }
        table
    }

    /// The best structures over a span that have `head`.
    fn structures(&self, start: usize, end: usize, head: usize) -> Vec<Bracketing> {
        let mut found: Vec<_> = (end == start + 1).then_some(Bracketing::Word(start)).into_iter().collect();
        for join in self.cell(start, end).joins.iter().filter(|join| join.heads[join.leader] == head) {
            let rights = self.structures(join.split, end, join.heads[1]);
            for left in self.structures(start, join.split, join.heads[0]) {
                let kind = if join.leader == 0 { Bracketing::Leftward } else { Bracketing::Rightward };
                found.extend(rights.iter().map(|right| kind(Box::new([left.clone(), right.clone()]))));
            }
        }
        found
    }

    fn best(&self) -> Vec<Bracketing> {
        let heads = if self.length == 0 { &[][..] } else { &self.cell(0, self.length).heads };
        heads.iter().flat_map(|&head| self.structures(0, self.length, head)).collect()
    }
}

/// The tree that the algorithm finds, in cubic time. Among ties it takes the first.
pub fn kato(penalties: &Penalties) -> Heads {
    Table::new(penalties, false).best().first().map_or(Vec::new(), Bracketing::heads)
}

/// Every bracketing that ties for the best that the algorithm finds. Several may be the same tree, and
/// with many equal penalties their number grows exponentially.
pub fn kato_ties(penalties: &Penalties) -> Vec<Bracketing> {
    Table::new(penalties, true).best()
}

impl Bracketing {
    /// The dependency tree of a bracketing of a whole sentence.
    pub fn heads(&self) -> Heads {
        let mut heads = Vec::new();
        self.attach(&mut heads);
        heads
    }

    /// Enters the arcs inside, and returns the head word.
    fn attach(&self, heads: &mut Heads) -> usize {
        let (parts, leader) = match self {
            Self::Word(word) => {
                heads.resize(heads.len().max(word + 1), None);
                return *word;
            }
            Self::Leftward(parts) => (parts, 0),
            Self::Rightward(parts) => (parts, 1),
        };
        let tops = parts.each_ref().map(|part| part.attach(heads));
        heads[tops[1 - leader]] = Some(tops[leader]);
        tops[leader]
    }
}

impl fmt::Display for Bracketing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Word(word) => write!(f, "<{word}>"),
            Self::Rightward(parts) => write!(f, "({} {})", parts[0], parts[1]),
            Self::Leftward(parts) => write!(f, "[{} {}]", parts[0], parts[1]),
        }
    }
}
