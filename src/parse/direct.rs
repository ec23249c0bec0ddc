//! The short way to a parse: deriving the likeliest dependency tree, with no chart.
//!
//! 1. Each word takes its dependents, each side outward, and one on its right where it can. For "saw stars" with *stars* as
//!    OBJ, the rules that join a V or a V' with an N, an N' or an NP in that function are looked up.
//! 2. Rules that differ only in their constraints build the same f-structure, so the derivation is solved once.
//! 3. Each phrase must then meet the constraints of one of its rules.
//!
//! If a rule is missing or a constraint fails, the tree is mended at those words (`mend`), or the chart has to search.

use std::cell::RefCell;
use std::ops::{ControlFlow, Range};

use super::Parse;
use super::costs::VARIANT_WEIGHT;
use super::unpack::Unpacker;
use crate::chart::Unpacked;
use crate::fs::Sym;
use crate::model::{ArcCosts, Attachment, Link, Phrase, Ranker, Step, Steps};
use crate::solve::Rigor;
use crate::treebank::Role;

/// A word's choices that cost this much more than its cheapest one for the role are taken only if they are forced.
const CHOICE_BEAM: f32 = 1.0;

/// The cheapest phrase of one category that a word heads, with the dependents that it has so far.
#[derive(Clone, Copy)]
struct Item<'a> {
    category: Sym,
    cost: f32,
    origin: Origin<'a>,
}

#[derive(Clone, Copy)]
enum Origin<'a> {
    Choice(usize),
    /// The items of the daughters from left to right, as many as the step has.
    Step(&'a Step, [usize; 2]),
}

struct Builder<'a> {
    input: &'a Unpacker<'a>,
    ranker: &'a Ranker,
    arc_costs: &'a ArcCosts<'a>,
    steps: &'a Steps,
    tree: &'a [Option<Link>],
    forced: &'a [usize],
    unshared: &'a [usize],
    /// Each word's dependents, from left to right.
    dependents: Vec<Vec<usize>>,
    items: Vec<Item<'a>>,
    /// The words for which there is no entry or no rule.
    refused: Vec<usize>,
    sharing: Vec<usize>,
}

/// A dependency tree, and the lexical choices that some of its words must take.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Proposal {
    pub tree: Vec<Option<Link>>,
    pub choices: Vec<usize>,
    /// The heads whose rules are to share none of their functions.
    pub unshared: Vec<usize>,
}

/// What the grammar makes of a proposal.
pub struct Attempt {
    /// It may violate tests, if the rigor allows that.
    pub parse: Option<Parse>,
    /// The words whose attachment is refused, as far as they are known.
    pub refused: Vec<usize>,
    /// The heads for which a rule that shares a function was considered.
    pub sharing: Vec<usize>,
}

pub fn attempt<'a>(
    input: &'a Unpacker<'a>,
    (ranker, arc_costs): (&'a Ranker, &'a ArcCosts<'a>),
    Proposal { tree, choices, unshared }: &'a Proposal,
    rigor: Rigor,
) -> Attempt {
    let (mut dependents, mut top) = (vec![Vec::new(); tree.len()], 0);
    for (word, link) in tree.iter().enumerate() {
        match link {
            Some(link) => dependents[link.head].push(word),
            None => top = word,
        }
    }
    let (steps, items) = (ranker.steps(input.grammar), Vec::with_capacity(8 * tree.len()));
    let mut builder = Builder {
        input,
        ranker,
        arc_costs,
        steps,
        tree,
        forced: choices,
        unshared,
        dependents,
        items,
        refused: Vec::new(),
        sharing: Vec::new(),
    };
    let roots =
        builder.project(top).filter(|&item| input.grammar.roots.contains(&builder.items[item].category));
    let root = roots.min_by(|&a, &b| builder.items[a].cost.total_cmp(&builder.items[b].cost));
    let Some(root) = root.filter(|_| builder.refused.is_empty()) else {
        builder.refused.extend(root.is_none().then_some(top));
        return Attempt { parse: None, refused: builder.refused, sharing: Vec::new() };
    };
    let (mut unpacked, mut parse, blamed) = (Unpacked::default(), None, RefCell::new(Vec::new()));
    builder.derive(root, &mut unpacked, input);
    input.solve_blaming(&unpacked, rigor, &|node| blamed.borrow_mut().push(node), &mut |solution| {
        parse = Some(input.parse(&unpacked, solution));
        ControlFlow::Break(())
    });
    let nodes = &unpacked.derivation.tree;
    let leader = |node: usize| {
        let span = &nodes[node].span;
        span.clone().find(|&word| tree[word].is_none_or(|link| !span.contains(&link.head)))
    };
    let dependent = |&node: &usize| {
        let mut leaders = nodes[node].daughters.iter().filter_map(|&daughter| leader(daughter));
        leaders.find(|&word| Some(word) != leader(node)).or_else(|| leader(node))
    };
    Attempt { parse, refused: blamed.take().iter().filter_map(dependent).collect(), sharing: builder.sharing }
}

fn role(ranker: &Ranker, link: Option<Link>) -> Role {
    link.map_or(Role::Root, |link| ranker.weights.roles[usize::from(link.label)])
}

/// The numbers of the lexical choices with which `word` can have that `link`.
pub fn choices<'a>(
    input: &'a Unpacker,
    ranker: &Ranker,
    word: usize,
    link: Option<Link>,
) -> impl Iterator<Item = usize> + use<'a> {
    let (all, role) = (input.choices, role(ranker, link));
    let numbers =
        all.partition_point(|choice| choice.word < word)..all.partition_point(|choice| choice.word <= word);
    numbers.filter(move |&number| {
        let lexeme = &*all[number].lexeme;
        match (role, lexeme.description.has_pred()) {
            (Role::CoHead(_), false) => Role::of_cohead(lexeme.category, &lexeme.description.fs) == role,
            (Role::Root | Role::Function(_), true) => true,
            _ => false,
        }
    })
}

impl<'a> Builder<'a> {
    /// Adds an item to the set that starts at `first`, unless that has one as cheap.
    fn offer(&mut self, first: usize, item: Item<'a>) {
        match self.items[first..].iter_mut().find(|known| known.category == item.category) {
            Some(known) if item.cost < known.cost => *known = item,
            Some(_) => {}
            None => self.items.push(item),
        }
    }

    /// Adds what the set that starts at `first` gives by rules of one daughter, and returns it.
    fn close(&mut self, first: usize) -> Range<usize> {
        let mut next = first;
        while let Some(&Item { category, cost, .. }) = self.items.get(next) {
            for step in self.steps.above(category) {
                let origin = Origin::Step(step, [next; 2]);
                self.offer(first, Item { category: step.mother, cost: cost + step.cost, origin });
            }
            next += 1;
        }
        first..next
    }

    /// The word alone, by the entries that can play its role.
    fn seed(&mut self, word: usize) -> Range<usize> {
        let (all, first) = (self.input.choices, self.items.len());
        let forced = self.forced.iter().copied().find(|&number| all[number].word == word);
        for number in choices(self.input, self.ranker, word, self.tree[word]) {
            let (category, cost) = (all[number].lexeme.category, all[number].cost);
            if forced.map_or(cost <= CHOICE_BEAM, |forced| forced == number) {
                self.offer(first, Item { category, cost, origin: Origin::Choice(number) });
            }
        }
        self.close(first)
    }

    /// The phrases that `word` can head, with all the dependents that it has rules for.
    fn project(&mut self, word: usize) -> Range<usize> {
        let dependents = std::mem::take(&mut self.dependents[word]);
        let mut projected: Vec<_> = dependents.into_iter().map(|word| (word, self.project(word))).collect();
        let on_left = projected.partition_point(|(dependent, _)| *dependent < word);
        // Each side has its innermost dependent last.
        let mut sides = [projected.split_off(on_left), projected];
        sides[0].reverse();
        let (mut heads, mut phrase) = (self.seed(word), Phrase::new(word as u16));
        while let Some(first) = sides.iter().position(|side| !side.is_empty()) {
            let attached = (first..2)
                .find_map(|side| Some((side, self.attach(&mut phrase, &heads, sides[side].last()?)?)));
            match attached {
                Some((side, mothers)) => (heads, _) = (mothers, sides[side].pop()),
                None => self.refused.extend(sides[first].pop().map(|(dependent, _)| dependent)),
            }
        }
        heads
    }

    /// What the `heads` become with one of the phrases of a dependent, if any rule joins them.
    fn attach(
        &mut self,
        phrase: &mut Phrase,
        heads: &Range<usize>,
        &(dependent, ref others): &(usize, Range<usize>),
    ) -> Option<Range<usize>> {
        let (structure, link, first) =
            (&self.ranker.weights.structure, self.tree[dependent]?, self.items.len());
        let (is_on_right, is_distant) = (dependent > link.head, link.is_lifted);
        let label = matches!(role(self.ranker, Some(link)), Role::Function(_)).then_some(link.label);
        for (head, other) in heads.clone().flat_map(|head| others.clone().map(move |other| (head, other))) {
            let [upper, lower] = [head, other].map(|item| self.items[item]);
            let attachment = Attachment {
                head: upper.category,
                dependent: lower.category,
                is_on_right,
                label,
                is_distant,
            };
            for step in self.steps.attaching(&attachment) {
                if step.shares && self.unshared.contains(&link.head) {
                    continue;
                }
                self.sharing.extend(step.shares.then_some(link.head));
                let variant = self.ranker.place(step.rules[0][usize::from(is_on_right)]).variant;
                let variant = variant.filter(|_| !is_distant).map_or(0.0, |variant| {
                    VARIANT_WEIGHT * structure.variant(self.arc_costs.words, *phrase, link.label, variant)
                });
                let origin = Origin::Step(step, if is_on_right { [head, other] } else { [other, head] });
                let cost = upper.cost + lower.cost + step.cost + variant;
                self.offer(first, Item { category: step.mother, cost, origin });
            }
        }
        let mothers = Some(self.close(first)).filter(|mothers| !mothers.is_empty())?;
        *phrase = phrase.with(&structure.kinds, link.label, dependent as u16);
        Some(mothers)
    }

    /// Adds the tree of an item, and returns its node.
    fn derive(&self, item: usize, unpacked: &mut Unpacked<'a>, input: &'a Unpacker<'a>) -> Option<usize> {
        match self.items[item].origin {
            Origin::Choice(number) => {
                let choice = &input.choices[number];
                unpacked.choices.push(number);
                Some(unpacked.derivation.add_word(&input.sentence.tokens[choice.word].form, &choice.lexeme))
            }
            Origin::Step(step, daughters) => {
                let slots = step.rules[0].iter().zip(daughters);
                let slots =
                    slots.map(|(&slot, daughter)| (slot, self.derive(daughter, unpacked, input))).collect();
                let node = unpacked.derivation.add_phrase(input.grammar, slots)?;
                unpacked.derivation.stand_ins.resize(node, &[]);
                unpacked.derivation.stand_ins.push(&step.rules[1..]);
                Some(node)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::error::Place;
    use crate::formats::input::Reader;
    use crate::formats::weights;
    use crate::model::SearchSettings;
    use crate::parse::{Outcome, ParseOptions, Parser, Status};

    const GRAMMAR: &str = include_str!("../../tests/data/df34099/model/grammar.lfg");

    fn parser(text: &str, direct_margin: Option<f32>) -> Parser {
        mending_parser(text, direct_margin, false)
    }

    fn mending_parser(text: &str, direct_margin: Option<f32>, mends: bool) -> Parser {
        let stored = include_bytes!("../../tests/data/df34099/model/model.bin");
        let mut weights = weights::read(&stored[..].into(), Place::default()).unwrap();
        let grammar = Reader::default().grammar_in(text, "grammar.lfg".as_ref()).unwrap();
        weights.search =
            Some(SearchSettings { direct_margin, mends, ..SearchSettings::choose(&grammar, &weights.rules) });
        Parser::new(grammar, Some(weights))
    }

    fn parsed(parser: &Parser, text: &str) -> Outcome {
        parser.parse(&parser.split(text), &ParseOptions::default())
    }

    #[test]
    fn a_parse_without_a_chart_is_the_one_that_the_chart_finds() {
        let (direct, chart, mut spared) = (parser(GRAMMAR, Some(0.0)), parser(GRAMMAR, None), 0);
        for line in include_str!("../../tests/data/df34099/sentences.txt").lines() {
            let [quick, slow] = [&direct, &chart].map(|parser| parsed(parser, line));
            let [one, other] = [&quick, &slow]
                .map(|outcome| (outcome.status, outcome.parses[0].tree(), outcome.parses[0].fs_json()));
            assert_eq!(one, other);
            spared += usize::from(quick.stats.steps == 0);
        }
        assert!(spared >= 6, "{spared}");
    }

    #[test]
    fn a_tree_that_is_refused_is_mended_as_the_chart_would() {
        let edited = GRAMMAR.replace("NP: (^ SUBJ)=!; VP: ^=!", "NP: (^ SUBJ)=! (! NUM) =c du; VP: ^=!");
        let [mended, searched] = [true, false]
            .map(|mends| parsed(&mending_parser(&edited, Some(0.0), mends), "the students sleep."));
        assert_eq!((mended.status, mended.stats.steps), (Status::Relaxed, 0));
        assert!(searched.stats.steps > 0);
        assert_eq!(mended.parses[0].fs_json(), searched.parses[0].fs_json());
    }

    #[test]
    fn a_function_that_the_head_lacks_is_not_shared() {
        let rule = "NP: (^ SUBJ)=!; VP: ^=!";
        let sharing = GRAMMAR.replace(rule, &format!("NP: (^ SUBJ)=! (! TOPIC)=(^ OBJ); VP: ^=! | {rule}"));
        let outcome = parsed(&mending_parser(&sharing, Some(0.0), true), "the students sleep.");
        assert_eq!((outcome.status, outcome.stats.steps), (Status::Full, 0));
        assert!(!outcome.parses[0].fs_json().contains("TOPIC"));
    }

    #[test]
    fn it_obeys_an_edit_and_takes_any_rule_whose_constraints_hold() {
        let (rule, text) = ("NP: (^ SUBJ)=!; VP: ^=!", "the students sleep.");
        let with = |number: &str| format!("NP: (^ SUBJ)=! (! NUM) =c {number}; VP: ^=!");
        let outcome = |rules: &str| parsed(&parser(&GRAMMAR.replace(rule, rules), Some(0.0)), text);
        assert_ne!(outcome(&with("sg")).status, Status::Full);
        let both = outcome(&format!("{} | {} | {}", with("sg"), with("du"), with("pl")));
        assert_eq!((both.status, both.stats.steps), (Status::Full, 0));
        assert!(outcome(&format!("{rule} (^ MARKED)=yes")).parses[0].fs_json().contains(r#""MARKED":"yes""#));
    }
}
