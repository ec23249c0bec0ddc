//! What is wrong with the nearest analysis of a sentence, in a linguist's terms.
//!
//! Where a phrase is of a subcategory that a rule does not list, it is compared with those that are listed: in
//! its head's features, and in the functions that it has.

use super::search::Analysis;
use super::traits::{Trait, Traits};
use super::weighted::Weighted;
use super::words::Word;
use crate::fs::{Fs, Sym, Workspace};
use crate::grammar::{Ban, Base, Compiled, Path, Schema, Term};
use crate::solve::{ConstraintChecker, Solution};

/// The share of the listed phrases that must have something for it to be needed, and that may for it to be barred.
const NEEDED: f32 = 0.55;
const BARRED: f32 = 0.02;

/// A constituent as it would be if nothing below it had been relaxed.
#[derive(Clone)]
struct Actual {
    symbol: u32,
    head: usize,
    /// Its dependents from the inside out: each one's function and node, and the subcategory before it came.
    dependents: Vec<(Sym, usize, u32)>,
}

pub struct Diagnosis<'a> {
    pub core: &'a Compiled,
    pub weighted: &'a Weighted,
    pub traits: &'a Traits,
    pub words: &'a [Word],
    pub analysis: &'a Analysis,
}

/// Some words in backquotes, cut short in the middle if they are many.
pub fn quote(words: &[Word]) -> String {
    let join = |words: &[Word]| words.iter().map(|word| word.form.as_str()).collect::<Vec<_>>().join(" ");
    match words.len() {
        0..=8 => format!("`{}`", join(words)),
        length => format!("`{} … {}`", join(&words[..4]), join(&words[length - 3..])),
    }
}

/// The path and the values of a test that allows only those, or no value at all.
fn government(test: &Schema) -> Option<(&Path, &[Sym])> {
    let Schema::Any(options) = test else { return None };
    match &options.iter().map(Vec::as_slice).collect::<Vec<_>>()[..] {
        [[Schema::Among(Term::Path(path), values)], [Schema::Not(_)]] => Some((path, values)),
        [[Schema::Constrain(Term::Path(path), Term::Atom(value))], [Schema::Not(_)]] => {
            Some((path, std::slice::from_ref(value)))
        }
        _ => None,
    }
}

impl Diagnosis<'_> {
    fn phrase(&self, node: usize) -> String {
        let (start, end) = self.analysis.nodes[node].span;
        quote(&self.words[start..end])
    }

    fn word(&self, word: usize) -> String {
        quote(&self.words[word..=word])
    }

    fn members(&self, production: usize, side: usize) -> &[(u32, f32)] {
        let found = self.weighted.strict.productions[production];
        [Some(found.first), found.second][side]
            .map_or(&[], |choice| &self.weighted.strict.choices[choice as usize])
    }

    fn lists(&self, production: usize, side: usize, symbol: u32) -> bool {
        self.members(production, side).iter().any(|member| member.0 == symbol)
    }

    /// The faults of subcategory, of agreement and of frames.
    pub fn faults(&self, solution: Option<&Solution>) -> Vec<String> {
        let (mut actuals, mut faults, mut misfits) = (Vec::<Actual>::new(), Vec::new(), Vec::new());
        for node in &self.analysis.nodes {
            if node.daughters.is_empty() {
                actuals.push(Actual { symbol: node.symbol, head: node.span.0, dependents: Vec::new() });
                continue;
            }
            let daughters: Vec<_> = node.daughters.iter().map(|daughter| daughter.1).collect();
            let is_binary = daughters.len() == 2 && node.production < self.traits.roles.len();
            let like =
                if is_binary || daughters.len() == 1 { self.traits.like(node.production) } else { &[] };
            let fits = |&&number: &&usize| {
                (0..).zip(&daughters).all(|(side, &d)| self.lists(number, side, actuals[d].symbol))
            };
            let fitting =
                like.iter().filter(fits).map(|&number| self.weighted.strict.productions[number].mother);
            let mother = fitting.min_by_key(|&mother| mother != node.symbol);
            let (head, function) = if is_binary { self.traits.roles[node.production] } else { (0, None) };
            if mother.is_none() && !like.is_empty() {
                faults.push(self.misfit(like, &daughters, (head, function), &actuals));
                misfits.push(actuals.len());
            }
            let mut actual = actuals[daughters[head]].clone();
            actual.dependents.extend(function.map(|function| (function, daughters[1 - head], actual.symbol)));
            actuals.push(Actual { symbol: mother.unwrap_or(node.symbol), ..actual });
        }
        if let Some(solution) = solution {
            faults.extend(self.disagreements(solution, &actuals, &misfits));
            faults.extend(self.frames(solution));
        }
        faults
    }

    fn misfit(
        &self,
        like: &[usize],
        daughters: &[usize],
        (head, function): (usize, Option<Sym>),
        actuals: &[Actual],
    ) -> String {
        let (phrase, actual) = (self.phrase(daughters[head]), &actuals[daughters[head]]);
        let Some(function) = function else {
            return match self.contrast(like, head, actual) {
                Some(contrast) => format!("a sentence {contrast}"),
                None => format!("{phrase} is {}, which is no sentence", self.name(actual.symbol)),
            };
        };
        let (side, dependent) = (1 - head, &actuals[daughters[1 - head]]);
        let (taken, place) = (self.phrase(daughters[side]), if head == 0 { "after" } else { "before" });
        let with = |side: usize, symbol: u32| {
            like.iter().copied().filter(|&number| self.lists(number, side, symbol)).collect::<Vec<_>>()
        };
        let (for_dependent, for_head) = (with(side, dependent.symbol), with(head, actual.symbol));
        let blame_dependent = || {
            let contrast =
                self.contrast(if for_head.is_empty() { like } else { &for_head }, side, dependent)?;
            Some(format!("the {function} of {} {contrast}", self.word(actual.head)))
        };
        let could_before = |&&(_, _, before): &&(Sym, usize, u32)| {
            for_dependent.iter().any(|&number| self.lists(number, head, before))
        };
        let blame_order = || {
            let &(inner, node, _) = actual.dependents.iter().rev().find(could_before)?;
            Some(match inner == function {
                true => format!(
                    "{} has its {function} {}, and takes no {taken} beside it",
                    self.word(actual.head),
                    self.phrase(node)
                ),
                false => format!(
                    "{function} {taken} cannot stand further from {} than {inner} {}",
                    self.word(actual.head),
                    self.phrase(node)
                ),
            })
        };
        let blame_head = || Some(format!("{taken} {}", self.contrast(&for_dependent, head, actual)?));
        let is_cohead = !self.analysis.entries[dependent.head].0.description.has_pred();
        let lack = || self.lack(actual);
        let found = match for_dependent.is_empty() {
            true => blame_dependent(),
            false if is_cohead => blame_order().or_else(blame_head).or_else(lack).or_else(blame_dependent),
            false if for_head.is_empty() => {
                blame_order().or_else(lack).or_else(blame_head).or_else(blame_dependent)
            }
            false => blame_order().or_else(blame_dependent).or_else(blame_head),
        };
        found.unwrap_or_else(|| {
            let [one, other] = [actual, dependent].map(|actual| self.name(actual.symbol));
            format!("{phrase} is {one}, and takes no {other} {place} it as {function}: {taken}")
        })
    }

    /// The arguments that a phrase nearly always takes next.
    fn lack(&self, actual: &Actual) -> Option<String> {
        let (mut weights, backbone) =
            (std::collections::BTreeMap::<Option<Sym>, f32>::new(), &self.weighted.strict);
        for (number, (production, &(head, function))) in
            backbone.productions.iter().zip(&self.traits.roles).enumerate()
        {
            for (_, cost) in self.members(number, head).iter().filter(|member| member.0 == actual.symbol) {
                let weight =
                    self.weighted.counts[production.mother as usize] * (-production.cost - cost).exp();
                *weights
                    .entry(function.filter(|&function| self.core.is_governable(function)))
                    .or_default() += weight;
            }
        }
        let total: f32 = weights.values().sum();
        let common = weights
            .iter()
            .filter(|found| *found.1 >= 0.15 * total)
            .filter_map(|found| Some(found.0.as_ref()?.as_str()));
        let functions = common.collect::<Vec<_>>().join(" or ");
        (!functions.is_empty() && weights.get(&None).is_none_or(|&others| others <= 0.25 * total))
            .then(|| format!("{} needs its {functions} next", self.word(actual.head)))
    }

    fn name(&self, symbol: u32) -> Sym {
        self.weighted.category(symbol).unwrap_or(Sym::EMPTY)
    }

    /// How `actual` differs from the phrases of its plain category that the productions have on one side.
    fn contrast(&self, productions: &[usize], side: usize, actual: &Actual) -> Option<String> {
        let (mut listed, mut total, category) =
            (vec![0.0; self.traits.all.len()], 0.0, self.traits.plain[actual.symbol as usize]);
        for &number in productions {
            let production = self.weighted.strict.productions[number];
            for &(symbol, cost) in self
                .members(number, side)
                .iter()
                .filter(|member| self.traits.plain[member.0 as usize] == category)
            {
                let weight =
                    self.weighted.counts[production.mother as usize] * (-production.cost - cost).exp();
                self.traits.add(&mut listed, symbol, weight);
                total += weight;
            }
        }
        let share =
            |found: Trait| self.traits.numbers.get(&found).map_or(0.0, |&index| listed[index] / total);
        let (word, fs) = (self.word(actual.head), &self.analysis.entries[actual.head].0.description.fs);
        let needed = || self.traits.all.iter().copied().filter(|&found| share(found) >= NEEDED);
        let clash = |found: Trait| {
            let Trait::Feature(name, wanted) = found else { return None };
            let value = fs.get(Fs::ROOT, name).and_then(|node| fs.atom(node))?;
            (share(Trait::Feature(name, value)) < 2.0 * BARRED)
                .then(|| format!("needs {name} {wanted}, but {word} is {value}"))
        };
        let lack = |found: Trait| {
            let Trait::Function(function) = found else { return None };
            let has = actual.dependents.iter().any(|dependent| dependent.0 == function);
            (!has).then(|| format!("needs {word} to have its {function}"))
        };
        let barred_function = || {
            let &(function, node, _) =
                actual.dependents.iter().rev().find(|found| share(Trait::Function(found.0)) < BARRED)?;
            Some(format!("does not allow {word} to have {function} {}", self.phrase(node)))
        };
        let barred_feature = || {
            let (name, value) = fs
                .atoms(Fs::ROOT)
                .filter(|&(name, value)| share(Trait::Feature(name, value)) < BARRED)
                .last()?;
            Some(format!("does not allow {name} {value}, which {word} has"))
        };
        // Of several, the one that the listed phrases have most regularly.
        let most = |word: &dyn Fn(Trait) -> Option<String>| {
            needed()
                .filter_map(|found| Some((share(found), word(found)?)))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map(|found| found.1)
        };
        let found = most(&clash).or_else(|| most(&lack));
        found.or_else(barred_feature).or_else(barred_function).filter(|_| total > 0.0)
    }

    /// The failed tests. A ban is named only if nothing else was found wrong with its phrase, as with `misfits`.
    fn disagreements(&self, solution: &Solution, actuals: &[Actual], misfits: &[usize]) -> Vec<String> {
        let (fs, mut space, mut faults) = (&solution.fs, Workspace::default(), Vec::new());
        space.load(fs);
        let checker = ConstraintChecker::new(&space, None);
        for (mother, node) in self.analysis.nodes.iter().enumerate() {
            for &(slot, daughter) in &node.daughters {
                let [Some(up), Some(down)] = [mother, daughter].map(|node| solution.structures[node]) else {
                    continue;
                };
                let (annotation, bases) = (self.core.annotation(&self.core.automaton[slot]), |base| {
                    if base == Base::Down { down } else { up }
                });
                let tests = annotation.description.tests.iter().map(|&test| &self.core.tests[test as usize]);
                let (bans, others): (Vec<_>, Vec<_>) = tests
                    .filter(|test| checker.test(test, &bases).least == 0)
                    .partition(|test| Ban::of(test).is_some());
                let ban = bans.into_iter().filter_map(Ban::of).min_by_key(|ban| ban.0.len());
                let ban = ban.filter(|_| others.is_empty() && !misfits.contains(&mother));
                faults.extend(ban.map(|ban| self.breach(&ban, &actuals[mother], daughter)));
                for test in others {
                    let value = |base: Base| {
                        let names = test
                            .paths()
                            .into_iter()
                            .filter(move |path| path.base == base)
                            .filter_map(|path| path.plain());
                        names.into_iter().find_map(|path| {
                            Some((*path.first()?, fs.atom(fs.get(bases(base), *path.first()?)?)?))
                        })
                    };
                    let function =
                        actuals[mother].dependents.last().map_or("dependent", |found| found.0.as_str());
                    let dependent = self.word(actuals[daughter].head);
                    if let Some((path, wanted)) = government(test) {
                        let (name, head) = (
                            path.plain().and_then(|path| path.last().copied()),
                            self.word(actuals[mother].head),
                        );
                        let (Some(name), Some((_, found))) = (name, value(path.base)) else { continue };
                        let (asker, word) = match path.base {
                            Base::Up => (dependent, head),
                            _ => (format!("the {function} of {head}"), dependent),
                        };
                        let wanted: Vec<_> = wanted.iter().map(|value| value.as_str()).collect();
                        faults.push(format!(
                            "{asker} needs {name} {}, but {word} is {found}",
                            wanted.join(" or ")
                        ));
                        continue;
                    }
                    faults.push(match (value(Base::Up), value(Base::Down)) {
                        (Some((name, value)), other) => {
                            let giver =
                                self.word(self.giver(solution, up, name).unwrap_or(actuals[mother].head));
                            let other =
                                other.map_or("has none".to_owned(), |other| format!("is {}", other.1));
                            format!("{giver} has {name} {value}, but the {function} {dependent} {other}")
                        }
                        _ => format!(
                            "{} needs {}, but {}",
                            self.phrase(daughter),
                            self.core.spelling(test),
                            checker.findings(test, &bases)
                        ),
                    });
                }
            }
        }
        faults
    }

    /// What a ban on a daughter of `mother` forbids.
    fn breach(&self, ban: &Ban, mother: &Actual, daughter: usize) -> String {
        // The words at hand say which lemmas they are.
        let features =
            Ban(ban.0.iter().filter(|condition| condition.attribute != Sym::PRED).cloned().collect());
        let ([of_head, of_dependent], head) =
            ([false, true].map(|side| features.wording(side)), self.word(mother.head));
        match mother.dependents.last().filter(|dependent| dependent.1 == daughter) {
            Some((function, ..)) => {
                format!("{head}{of_head} cannot have the {function} {}{of_dependent}", self.phrase(daughter))
            }
            None => format!("{head}{of_head}{of_dependent} cannot head a sentence"),
        }
    }

    fn leaves(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.analysis.nodes.len()).filter(|&node| self.analysis.nodes[node].daughters.is_empty())
    }

    /// The word that gives a structure an attribute.
    fn giver(&self, solution: &Solution, structure: u32, attribute: Sym) -> Option<usize> {
        self.leaves().zip(&self.analysis.entries).position(|(node, (lexeme, _))| {
            solution.structures[node] == Some(structure)
                && lexeme.description.fs.get(Fs::ROOT, attribute).is_some()
        })
    }

    pub fn frames<'s>(&'s self, solution: &'s Solution) -> impl Iterator<Item = String> + 's {
        let open = self.leaves().enumerate().filter(|&(word, _)| self.analysis.entries[word].1);
        open.filter_map(|(word, node)| {
            let functions: Vec<_> = solution
                .fs
                .pred(solution.structures[node]?)?
                .frame
                .functions()
                .iter()
                .map(|f| f.as_str())
                .collect();
            Some(match &functions[..] {
                [] => format!("{} lacks its arguments", self.word(word)),
                _ => format!("{} has no frame with just {}", self.word(word), functions.join(" and ")),
            })
        })
    }
}
