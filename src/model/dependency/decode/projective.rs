//! Eisner's algorithm, and the best tree through each of its items.
//!
//! A half is a head with its dependents on one side, up to some word. A link is an arc with the two
//! halves between its ends. Tables are indexed by the head, then by the other end.

use super::{Heads, Penalties};

/// The least cost of each half and link, alone (inside) or of the rest of a tree around it (outside).
struct Tables {
    length: usize,
    halves: Vec<f32>,
    links: Vec<f32>,
}

/// The words from `from` toward `to`, with `from` and without `to`.
fn toward(from: usize, to: usize) -> impl Iterator<Item = usize> {
    if from < to { from..to } else { to + 1..from + 1 }
}

impl Tables {
    fn filled(length: usize, cost: f32) -> Self {
        Self { length, halves: vec![cost; length * length], links: vec![cost; length * length] }
    }

    fn at(&self, head: usize, end: usize) -> usize {
        head * self.length + end
    }

    /// The pairs of halves that fill the gap between two words.
    fn splits(&self, left: usize, right: usize) -> impl Iterator<Item = (usize, f32)> + '_ {
        let (rightward, leftward) = (
            &self.halves[self.at(left, left)..self.at(left, right)],
            &self.halves[self.at(right, left + 1)..],
        );
        (left..).zip(rightward.iter().zip(leftward).map(|(rightward, leftward)| rightward + leftward))
    }

    /// The outermost dependents that a half can have.
    fn outermost(&self, head: usize, end: usize) -> impl Iterator<Item = (usize, f32)> + '_ {
        toward(end, head)
            .map(move |word| (word, self.links[self.at(head, word)] + self.halves[self.at(word, end)]))
    }

    fn inside(penalties: &Penalties) -> Self {
        let length = penalties.length;
        let mut tables = Self::filled(length, 0.0);
        let least = |best: f32, (_, cost): (usize, f32)| if cost < best { cost } else { best };
        for (left, right) in
            (1..length).flat_map(|width| (0..length - width).map(move |left| (left, left + width)))
        {
            let gap = tables.splits(left, right).fold(f32::INFINITY, least);
            for (head, end) in [(left, right), (right, left)] {
                let at = tables.at(head, end);
                tables.links[at] = gap + penalties.arc(head, end);
                tables.halves[at] = tables.outermost(head, end).fold(f32::INFINITY, least);
            }
        }
        tables
    }

    fn roots<'a>(&'a self, penalties: &'a Penalties) -> impl Iterator<Item = (usize, f32)> + 'a {
        (0..self.length).map(|word| {
            (
                word,
                self.halves[self.at(word, 0)]
                    + self.halves[self.at(word, self.length - 1)]
                    + penalties.roots[word],
            )
        })
    }

    fn outside(&self, penalties: &Penalties) -> Self {
        let length = self.length;
        let mut around = Self::filled(length, f32::INFINITY);
        let lower = |cost: &mut f32, other: f32| *cost = if other < *cost { other } else { *cost };
        for (word, total) in self.roots(penalties) {
            for at in [self.at(word, 0), self.at(word, length - 1)] {
                lower(&mut around.halves[at], total - self.halves[at]);
            }
        }
        for (left, right) in
            (1..length).rev().flat_map(|width| (0..length - width).map(move |left| (left, left + width)))
        {
            let mut gap = f32::INFINITY;
            for (head, end) in [(left, right), (right, left)] {
                let rest = around.halves[self.at(head, end)];
                for word in toward(end, head) {
                    let (link, half) = (self.at(head, word), self.at(word, end));
                    lower(&mut around.links[link], rest + self.halves[half]);
                    lower(&mut around.halves[half], rest + self.links[link]);
                }
                lower(&mut gap, around.links[self.at(head, end)] + penalties.arc(head, end));
            }
            for split in left..right {
                let (rightward, leftward) = (self.at(left, split), self.at(right, split + 1));
                lower(&mut around.halves[rightward], gap + self.halves[leftward]);
                lower(&mut around.halves[leftward], gap + self.halves[rightward]);
            }
        }
        around
    }
}

fn cheapest(options: impl Iterator<Item = (usize, f32)>) -> Option<(usize, f32)> {
    options.min_by(|a, b| a.1.total_cmp(&b.1))
}

/// The cheapest projective tree with one root, in cubic time.
pub fn eisner(penalties: &Penalties) -> Heads {
    let tables = Tables::inside(penalties);
    let mut heads = vec![None; penalties.length];
    let Some((root, _)) = cheapest(tables.roots(penalties)) else { return heads };
    let mut halves = vec![(root, 0), (root, penalties.length - 1)];
    while let Some((head, end)) = halves.pop() {
        let Some((word, _)) = cheapest(tables.outermost(head, end)) else { continue };
        heads[word] = Some(head);
        let (left, right) = (head.min(word), head.max(word));
        let split = cheapest(tables.splits(left, right)).map_or(left, |best| best.0);
        halves.extend([(word, end), (left, split), (right, split + 1)]);
    }
    heads
}

/// For each half and link, how much more than the best tree the best one that has it costs.
pub struct MaxMarginals {
    inside: Tables,
    outside: Tables,
    /// The cost of the best tree.
    pub best: f32,
}

impl MaxMarginals {
    pub fn new(penalties: &Penalties) -> Self {
        let inside = Tables::inside(penalties);
        let best = cheapest(inside.roots(penalties)).map_or(0.0, |root| root.1);
        Self { outside: inside.outside(penalties), inside, best }
    }

    pub fn arc(&self, head: usize, word: usize) -> f32 {
        let at = self.inside.at(head, word);
        self.inside.links[at] + self.outside.links[at] - self.best
    }

    /// For a head with its dependents from `first` to `last`: a lower bound on the max-marginal, and the
    /// least cost of the arcs inside.
    pub fn phrase(&self, first: usize, head: usize, last: usize) -> (f32, f32) {
        let [left, right] = [first, last].map(|end| self.inside.at(head, end));
        let max_marginal = |at: usize| self.inside.halves[at] + self.outside.halves[at] - self.best;
        (max_marginal(left).max(max_marginal(right)), self.inside.halves[left] + self.inside.halves[right])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether the heads are one tree whose arcs do not cross.
    fn is_projective_tree(heads: &Heads) -> bool {
        let above = |word: usize| std::iter::successors(heads[word], |&head| heads[head]).take(heads.len());
        let covers = |head: usize, word: usize| {
            toward(word, head).all(|between| above(between).any(|over| over == head))
        };
        heads.iter().filter(|head| head.is_none()).count() == 1
            && (0..heads.len()).all(|word| {
                above(word).count() < heads.len() && heads[word].is_none_or(|head| covers(head, word))
            })
    }

    fn projective_trees(length: usize) -> Vec<Heads> {
        let head = |code: usize, word: usize| {
            Some(code / length.pow(word as u32) % length).filter(|&head| head != word)
        };
        let all =
            (0..length.pow(length as u32)).map(|code| (0..length).map(|word| head(code, word)).collect());
        all.filter(is_projective_tree).collect()
    }

    /// Whether the words from `end` up to `head` are whole dependents of it.
    fn has_half(heads: &Heads, head: usize, end: usize) -> bool {
        let inside = |word: usize| toward(end, head).any(|other| other == word);
        heads.iter().enumerate().all(|(word, &governor)| match inside(word) {
            true => governor.is_some_and(|governor| governor == head || inside(governor)),
            false => !governor.is_some_and(inside),
        })
    }

    #[test]
    fn max_marginals_are_those_that_brute_force_finds() {
        let mut random = fastrand::Rng::with_seed(1);
        for (length, trees) in (1..=6).map(|length| (length, projective_trees(length))) {
            assert_eq!(trees.len(), [1, 2, 7, 30, 143, 728][length - 1]);
            for _ in 0..5 {
                // Whole numbers add up exactly.
                let penalties = Penalties::new(length, |_, _| random.u8(..30).into())
                    .with_roots(|_| random.u8(..30).into());
                let least = |has: &dyn Fn(&Heads) -> bool, cost: &dyn Fn(&Heads) -> f32| {
                    trees.iter().filter(|tree| has(tree)).map(cost).fold(f32::INFINITY, f32::min)
                };
                let found = MaxMarginals::new(&penalties);
                assert_eq!(found.best, least(&|_| true, &|tree| penalties.total(tree)));
                let excess = |tree: &Heads| penalties.total(tree) - found.best;
                for (head, word) in (0..length * length)
                    .map(|at| (at / length, at % length))
                    .filter(|(head, word)| head != word)
                {
                    assert_eq!(found.arc(head, word), least(&|tree| tree[word] == Some(head), &excess));
                }
                for head in 0..length {
                    let half = |end: usize| {
                        let has = |tree: &Heads| has_half(tree, head, end);
                        let arcs = |tree: &Heads| {
                            toward(end, head).map(|word| penalties.arc(tree[word].unwrap(), word)).sum()
                        };
                        (least(&has, &excess), least(&has, &arcs))
                    };
                    for (first, last) in
                        (0..=head).flat_map(|first| (head..length).map(move |last| (first, last)))
                    {
                        let ((left, left_inside), (right, right_inside)) = (half(first), half(last));
                        assert_eq!(
                            found.phrase(first, head, last),
                            (left.max(right), left_inside + right_inside)
                        );
                    }
                }
            }
        }
    }
}
