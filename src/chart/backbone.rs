//! The cheapest trees of a context-free backbone, by CKY.
//!
//! A daughter of a production is a set of symbols, each at a cost: `NP[det] --> {A | B} {C | D | E}` is one
//! production, not six. A cell keeps the cheapest member of each set, so a split costs one addition a
//! production, however large the sets are.

/// Symbols with their costs.
pub type Choice = Vec<(u32, f32)>;

/// Added to each unary step, so that no cycle of them is free.
const STEP: f32 = 1e-2;

#[derive(Clone, Copy)]
pub struct Production {
    pub mother: u32,
    /// The numbers of its daughters' choices.
    pub first: u32,
    pub second: Option<u32>,
    pub cost: f32,
}

pub struct Backbone {
    pub choices: Vec<Choice>,
    pub productions: Vec<Production>,
    /// How many productions are binary. Each is filed under the smaller of its choices, and that one's side.
    binary: usize,
    anchored: Vec<[Vec<Waiting>; 2]>,
    by_mother: Vec<Vec<u32>>,
    /// For each symbol, the choices of binary productions that it is in, and its mothers by unary ones.
    member_of: Vec<Choice>,
    /// If present, the search is no longer exact.
    pub beam: Option<Beam>,
    mothers: Vec<Choice>,
}

/// A binary production that has one daughter, and needs a member of another choice.
#[derive(Clone, Copy)]
struct Waiting {
    sister: u32,
    mother: u32,
    cost: f32,
}

/// Keeps only what is within `width` of a span's best, once each has the cost of its symbol added.
pub struct Beam {
    pub priors: Vec<f32>,
    pub width: f32,
}

/// The words from one position up to another.
pub type Span = (usize, usize);

/// The least cost of each symbol over each span.
#[derive(Default)]
pub struct Table {
    words: usize,
    symbols: usize,
    costs: Vec<f32>,
    /// The least cost of each choice over each span.
    chosen: Vec<f32>,
    /// The productions that have their left daughter over each span, and those that have their right.
    waiting: Vec<[Vec<Waiting>; 2]>,
    is_empty: Vec<bool>,
}

/// A way to build a symbol: a production, where it splits the span, and the least cost of it all.
#[derive(Clone, Copy)]
pub struct Way {
    pub production: u32,
    pub split: usize,
    pub cost: f32,
}

fn least(first: f32, second: f32) -> f32 {
    if second < first { second } else { first }
}

impl Backbone {
    pub fn new(symbols: usize, choices: Vec<Choice>, productions: Vec<Production>) -> Self {
        let [mut member_of, mut mothers] = [vec![Vec::new(); symbols], vec![Vec::new(); symbols]];
        let (mut by_mother, mut uses) = (vec![Vec::new(); symbols], vec![0; choices.len()]);
        for (number, production) in (0..).zip(&productions) {
            by_mother[production.mother as usize].push(number);
            match production.second {
                Some(second) => {
                    [production.first, second].iter().for_each(|&choice| uses[choice as usize] += 1)
                }
                None => choices[production.first as usize].iter().for_each(|&(symbol, cost)| {
                    mothers[symbol as usize].push((production.mother, cost + production.cost + STEP));
                }),
            }
        }
        for (number, choice) in (0..).zip(&choices).filter(|(number, _)| uses[*number as usize] > 0) {
            choice.iter().for_each(|&(symbol, cost)| member_of[symbol as usize].push((number, cost)));
        }
        let (mut anchored, mut binary) = (vec![Default::default(); choices.len()], 0);
        for &Production { mother, first, second, cost } in &productions {
            let Some(second) = second else { continue };
            let side = usize::from(choices[second as usize].len() < choices[first as usize].len());
            let lists: &mut [Vec<_>; 2] = &mut anchored[[first, second][side] as usize];
            lists[side].push(Waiting { sister: [second, first][side], mother, cost });
            binary += 1;
        }
        Self { choices, productions, binary, anchored, by_mother, member_of, mothers, beam: None }
    }

    /// The additions that a sentence of so many words takes, at most.
    pub fn work(&self, words: usize) -> usize {
        words.pow(3) / 6 * self.binary + words.pow(2) / 2 * self.choices.len()
    }

    /// Fills `table` for words that each have some symbols.
    pub fn fill(&self, words: &[Choice], table: &mut Table) {
        let (symbols, choices) = (self.by_mother.len(), self.choices.len());
        let cells = words.len() * (words.len() + 1) / 2;
        (table.words, table.symbols) = (words.len(), symbols);
        for (list, size) in [(&mut table.costs, symbols), (&mut table.chosen, choices)] {
            list.clear();
            list.resize(cells * size, f32::INFINITY);
        }
        table.waiting.resize_with(cells.max(table.waiting.len()), Default::default);
        table.is_empty.resize(cells, true);
        let (mut present, mut changed, mut touched) = (Vec::new(), Vec::new(), Vec::new());
        let spans =
            (1..=words.len()).flat_map(|length| (length..=words.len()).map(move |end| (end - length, end)));
        for (start, end) in spans {
            let cell = cell_of((start, end));
            let costs = &mut table.costs[cell * symbols..][..symbols];
            for &(symbol, cost) in words[start].iter().filter(|_| end == start + 1) {
                costs[symbol as usize] = least(costs[symbol as usize], cost);
            }
            let splits = (start + 1..end).map(|split| [cell_of((start, split)), cell_of((split, end))]);
            for parts in splits.filter(|parts| !table.is_empty[parts[0]] && !table.is_empty[parts[1]]) {
                for side in 0..2 {
                    let sisters = &table.chosen[parts[1 - side] * choices..][..choices];
                    for &Waiting { sister, mother, cost } in &table.waiting[parts[side]][side] {
                        costs[mother as usize] =
                            least(costs[mother as usize], cost + sisters[sister as usize]);
                    }
                }
            }
            present.extend((0..symbols).filter(|&symbol| costs[symbol] < f32::INFINITY));
            table.is_empty[cell] = present.is_empty();
            changed.clone_from(&present);
            while let Some(symbol) = changed.pop() {
                for &(mother, step) in &self.mothers[symbol] {
                    let (mother, cost) = (mother as usize, costs[symbol] + step);
                    if cost < costs[mother] {
                        present.extend(costs[mother].is_infinite().then_some(mother));
                        costs[mother] = cost;
                        changed.push(mother);
                    }
                }
            }
            let chosen = &mut table.chosen[cell * choices..][..choices];
            let merit =
                |symbol: usize, cost: f32| self.beam.as_ref().map_or(cost, |beam| cost + beam.priors[symbol]);
            let best = present.iter().map(|&symbol| merit(symbol, costs[symbol])).fold(f32::INFINITY, least);
            let is_whole = end - start == words.len();
            let bound =
                self.beam.as_ref().filter(|_| !is_whole).map_or(f32::INFINITY, |beam| best + beam.width);
            for symbol in present.drain(..).filter(|&symbol| merit(symbol, costs[symbol]) <= bound) {
                for &(choice, extra) in &self.member_of[symbol] {
                    let known = &mut chosen[choice as usize];
                    if *known == f32::INFINITY {
                        touched.push(choice as usize);
                    }
                    *known = least(*known, costs[symbol] + extra);
                }
            }
            table.waiting[cell].iter_mut().for_each(Vec::clear);
            for choice in touched.drain(..) {
                for (waiting, anchored) in table.waiting[cell].iter_mut().zip(&self.anchored[choice]) {
                    for rule in anchored {
                        let cost = rule.cost + chosen[choice];
                        if merit(rule.mother as usize, cost) <= bound {
                            waiting.push(Waiting { cost, ..*rule });
                        }
                    }
                }
            }
        }
    }

    /// The members of a choice over a span, each with its place in the choice and its least cost in all.
    pub fn members<'a>(
        &'a self,
        table: &'a Table,
        choice: u32,
        span: Span,
    ) -> impl Iterator<Item = (usize, f32)> + 'a {
        let costs = table.costs(span);
        let members =
            self.choices[choice as usize].iter().map(|&(symbol, cost)| cost + costs[symbol as usize]);
        members.enumerate().filter(|member| member.1.is_finite())
    }

    /// The least cost of any member of a choice over a span.
    pub fn cheapest(&self, table: &Table, choice: u32, span: Span) -> f32 {
        self.members(table, choice, span).map(|member| member.1).fold(f32::INFINITY, least)
    }

    /// Visits the ways to build `symbol` over a span from other symbols, as far as they cost no more than `ceiling`.
    pub fn ways(
        &self,
        table: &Table,
        symbol: u32,
        (start, end): Span,
        ceiling: f32,
        mut visit: impl FnMut(Way),
    ) {
        let chosen = |choice: u32, span| table.chosen[cell_of(span) * self.choices.len() + choice as usize];
        for &production in &self.by_mother[symbol as usize] {
            let Production { first, second, cost, .. } = self.productions[production as usize];
            let mut offer = |split, below: f32| {
                if cost + below <= ceiling {
                    visit(Way { production, split, cost: cost + below });
                }
            };
            match second {
                Some(second) => (start + 1..end).for_each(|split| {
                    offer(split, chosen(first, (start, split)) + chosen(second, (split, end)))
                }),
                None => offer(end, STEP + self.cheapest(table, first, (start, end))),
            }
        }
    }

    /// The daughters of a way over a span: each one's choice and span.
    pub fn daughters(&self, way: Way, (start, end): Span) -> impl Iterator<Item = (u32, Span)> + use<> {
        let Production { first, second, .. } = self.productions[way.production as usize];
        [(first, (start, way.split))].into_iter().chain(second.map(|second| (second, (way.split, end))))
    }
}

fn cell_of((start, end): Span) -> usize {
    end * (end - 1) / 2 + start
}

impl Table {
    /// The least cost of each symbol over a span.
    pub fn costs(&self, span: Span) -> &[f32] {
        &self.costs[cell_of(span) * self.symbols..][..self.symbols]
    }

    pub fn whole(&self) -> Span {
        (0, self.words)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cheapest_member_of_each_daughter_counts() {
        // 3 --> {0 at 1 | 1 at 5} {2 at 2} at 10, and 4 --> {3 at 100}.
        let choices = vec![vec![(0, 1.0), (1, 5.0)], vec![(2, 2.0)], vec![(3, 100.0)]];
        let productions = vec![
            Production { mother: 3, first: 0, second: Some(1), cost: 10.0 },
            Production { mother: 4, first: 2, second: None, cost: 0.0 },
        ];
        let (backbone, mut table) = (Backbone::new(5, choices, productions), Table::default());
        backbone.fill(&[vec![(0, 7.0), (1, 0.0)], vec![(2, 0.5)]], &mut table);
        // The first word is cheaper as 1: 5 + 0 against 1 + 7.
        assert_eq!(table.costs((0, 2))[3..], [17.5, 117.5 + STEP]);
        let mut ways = Vec::new();
        backbone.ways(&table, 3, (0, 2), f32::MAX, |way| ways.push((way.split, way.cost)));
        assert_eq!(ways, [(1, 17.5)]);

        backbone.fill(&[vec![(2, 0.0)], vec![(0, 0.0)]], &mut table);
        assert!(table.costs((0, 2)).iter().all(|cost| cost.is_infinite()));
    }
}
