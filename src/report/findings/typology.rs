//! What the corpus and its rules say about the language: word order, agreement and case marking.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::rules::commonest;
use crate::fs::{Fs, Sym};
use crate::grammar::notation::Joined;
use crate::grammar::{Schema, Step};
use crate::induce::{Corpus, LearnedRule, Origin};
use crate::treebank::{Pair, Role};

/// The features that count as case: a word's own, and the adposition or particle that marks it.
const CASES: [&str; 4] = ["CASE", "CASE-FORM", "PCASE", "PFORM"];

/// The most words in an example.
const EXAMPLE: usize = 4;

/// Each list has its commonest first.
#[derive(Default)]
pub struct Typology {
    /// Orders such as `SVO`, with their counts.
    pub clauses: Vec<(String, usize)>,
    pub orders: Vec<Position>,
    pub agreements: Vec<Agreement>,
    pub cases: Vec<Marking>,
}

/// Where a function or a kind of function word stands.
#[derive(Default)]
pub struct Position {
    pub function: String,
    pub count: usize,
    /// How often it is before its head.
    pub before: usize,
    /// The commonest head and short phrase that stand side by side in the usual order.
    pub example: String,
}

pub struct Agreement {
    pub function: Sym,
    pub feature: String,
    /// Whether rules or entries say so.
    pub source: String,
    /// For rules, the figures of the best supported one.
    pub support: usize,
    pub exceptions: Option<usize>,
}

pub struct Marking {
    pub function: Sym,
    pub feature: Sym,
    /// The occurrences of the function, marked or not.
    pub count: usize,
    pub values: Vec<(String, usize)>,
    pub rules: usize,
}

/// How often a role is on one side of its head, and how often as each short phrase beside that head.
type Side<'a> = (usize, ahash::AHashMap<&'a [String], usize>);

#[derive(Default)]
struct Tally<'a> {
    clauses: BTreeMap<String, usize>,
    sides: BTreeMap<Role, [Side<'a>; 2]>,
    cases: BTreeMap<(Sym, Sym), BTreeMap<Sym, usize>>,
    /// For a function and a feature, how many words give it to their dependent, and their categories.
    governed: BTreeMap<(Sym, Sym), (usize, BTreeSet<Sym>)>,
}

impl<'a> Tally<'a> {
    fn add(&mut self, pair: &'a Pair, cases: &[Sym], [subject, object]: [Role; 2]) {
        let (arcs, words, fs) = (pair.dependencies(), pair.tree.words(), &pair.fs);
        let mut spans: Vec<_> = (0..arcs.len()).map(|word| (word, word)).collect();
        for word in 0..arcs.len() {
            for above in std::iter::successors(arcs[word].head, |&head| arcs[head].head).take(arcs.len()) {
                spans[above] = (spans[above].0.min(word), spans[above].1.max(word));
            }
        }
        for (word, arc) in arcs.iter().enumerate() {
            let Some(head) = arc.head else { continue };
            let (count, examples) = &mut self.sides.entry(arc.role).or_default()[usize::from(word > head)];
            *count += 1;
            let (first, last) = (spans[word].0.min(head), spans[word].1.max(head));
            if last - first == spans[word].1 - spans[word].0 + 1 && last - first < EXAMPLE {
                *examples.entry(&words[first..=last]).or_default() += 1;
            }
            let is_subject = |&other: &usize| arcs[other].head == arc.head && arcs[other].role == subject;
            if let Some(subject) = (arc.role == object).then(|| (0..arcs.len()).find(is_subject)).flatten() {
                let order: BTreeMap<_, _> = [(subject, 'S'), (head, 'V'), (word, 'O')].into();
                *self.clauses.entry(order.into_values().collect()).or_default() += 1;
            }
        }
        for (node, word) in
            fs.nodes().filter_map(|node| Some((node, usize::from(fs.pred(node)?.word).checked_sub(1)?)))
        {
            let Role::Function(function) = arcs[word].role else { continue };
            for (feature, value) in fs.atoms(node).filter(|own| cases.contains(&own.0)) {
                *self.cases.entry((function, feature)).or_default().entry(value).or_default() += 1;
            }
        }
        for (entry, category) in pair.words.iter().flatten().zip(pair.tree.preterminals()) {
            let functions = entry
                .arcs(Fs::ROOT)
                .iter()
                .filter(|arc| entry.is_complex(arc.1) && entry.pred(arc.1).is_none());
            for key in functions.flat_map(|&(function, to)| entry.atoms(to).map(move |own| (function, own.0)))
            {
                let (count, categories) = self.governed.entry(key).or_default();
                *count += 1;
                categories.insert(category);
            }
        }
    }

    fn count(&self, role: Role) -> usize {
        self.sides.get(&role).map_or(0, |sides| sides[0].0 + sides[1].0)
    }
}

/// Each constraint of the regular rules, with the function of its daughter.
fn constraints(rules: &[LearnedRule]) -> impl Iterator<Item = (Sym, &crate::induce::Restriction)> {
    rules.iter().filter(|rule| rule.origin != Origin::Exception).flat_map(|rule| {
        rule.constraints.iter().filter_map(|constraint| {
            match Role::of_path(&rule.skeleton.daughters[constraint.daughter].link) {
                Role::Function(function) => Some((function, constraint)),
                _ => None,
            }
        })
    })
}

fn agreements(rules: &[LearnedRule], tally: &Tally) -> Vec<Agreement> {
    let mut stated = BTreeMap::<_, Vec<_>>::new();
    for (function, constraint) in constraints(rules) {
        if let (Schema::Call(_, arguments), Some(support)) = (&constraint.schema, &constraint.support) {
            stated.entry((function, Joined(arguments, " with ").to_string())).or_default().push(support);
        }
    }
    let in_rules = stated.into_iter().filter_map(|((function, feature), all)| {
        let (best, source) = (all.iter().max_by_key(|own| own.obeying)?, format!("rules ({})", all.len()));
        Some(Agreement {
            function,
            feature,
            source,
            support: best.obeying,
            exceptions: Some(best.exceptions.len()),
        })
    });
    let in_entries = tally.governed.iter().filter(|own| tally.count(Role::Function(own.0.0)) > 0);
    let in_entries = in_entries.map(|(&(function, feature), (count, categories))| {
        let source = format!("entries of {}", Joined(&Vec::from_iter(categories), ", "));
        Agreement { function, feature: feature.to_string(), source, support: *count, exceptions: None }
    });
    let mut all: Vec<_> = in_rules.chain(in_entries).collect();
    all.sort_by_key(|own| Reverse(own.support));
    all
}

impl Typology {
    pub fn new(rules: &[LearnedRule], corpus: &Corpus) -> Self {
        let (mut tally, features) = (Tally::default(), CASES.map(Sym::new));
        let roles = ["SUBJ", "OBJ"].map(|name| Role::Function(Sym::new(name)));
        corpus.annotated.iter().flatten().for_each(|pair| tally.add(pair, &features, roles));
        let position = |(role, [before, after]): (&Role, &[Side; 2])| {
            let function = match role {
                Role::Function(name) => name.to_string(),
                Role::CoHead(name) => format!("{} word", name.map_or("function", Sym::as_str)),
                Role::Root => String::new(),
            };
            let usual = if before.0 >= after.0 { before } else { after };
            let example = usual
                .1
                .iter()
                .max_by_key(|own| (own.1, Reverse(own.0)))
                .map_or(String::new(), |own| own.0.join(" "));
            Position { function, count: before.0 + after.0, before: before.0, example }
        };
        let mut orders: Vec<_> = tally.sides.iter().map(position).collect();
        orders.sort_by_key(|own| Reverse(own.count));
        let marking = |(&(function, feature), values): (&(Sym, Sym), &BTreeMap<Sym, usize>)| {
            let names = |schema: &Schema| {
                schema.paths().iter().any(|path| Step::attributes(&path.steps) == [feature])
            };
            Marking {
                function,
                feature,
                count: tally.count(Role::Function(function)),
                values: commonest(values.iter().map(|(value, &count)| (value.to_string(), count))),
                rules: constraints(rules).filter(|own| own.0 == function && names(&own.1.schema)).count(),
            }
        };
        let marked = |own: &Marking| own.values.iter().map(|value| value.1).sum::<usize>();
        let mut cases: Vec<_> =
            tally.cases.iter().map(marking).filter(|own| 20 * marked(own) >= own.count).collect();
        cases.sort_by_key(|own| Reverse(marked(own)));
        Self { agreements: agreements(rules, &tally), clauses: commonest(tally.clauses), orders, cases }
    }
}
