//! Whether a sentence is grammatical: whether the core of the grammar derives it.
//!
//! A learned grammar is judged by its own counts (`learned`). Any other goes through the general chart, and its
//! faults are those of the nearest analysis.

mod faults;
mod learned;
mod licensing;
mod parses;
mod search;
mod traits;
mod weighted;
mod words;

use std::sync::{Mutex, OnceLock};

use rayon::prelude::*;

use self::learned::{Finding, Tables, Worker};
use self::weighted::FAULT;
use crate::error::Result;
use crate::parse::{DEFAULT_LIMIT, ParseOptions, Parser, Status};
use crate::treebank::Sentence;

const NO_RULE: &str = "no rule makes a sentence of these words";

/// What a grammar makes of a sentence.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// Whether the core derives it. Absent if the work limit cut the search.
    pub grammatical: Option<bool>,
    /// Higher for the better of two sentences of about the same length.
    pub score: f64,
    /// What is wrong with a sentence that is not grammatical.
    pub faults: Vec<String>,
}

/// Judges sentences by the core of a parser's grammar. It uses none of the parser's trained weights.
///
/// ```
/// let parser = lfgrow::Parser::open("corpora/english.lfg")?;
/// let judge = lfgrow::Judge::new(&parser)?;
/// assert_eq!(judge.judge(&parser.split("Mary likes old films.")).grammatical, Some(true));
///
/// let verdict = judge.judge(&parser.split("Mary like old films."));
/// assert_eq!(verdict.grammatical, Some(false));
/// assert!(verdict.faults[0].contains("like"));
/// # Ok::<(), lfgrow::Error>(())
/// ```
pub struct Judge<'p> {
    whole: &'p Parser,
    pub(crate) core: Parser,
    tables: Option<Tables>,
    licensing: OnceLock<licensing::Index>,
    /// The most steps to spend on a sentence.
    pub limit: u64,
}

/// One thread's judge, which gets quicker as it goes.
pub(crate) struct Bench<'j> {
    judge: &'j Judge<'j>,
    worker: Option<Worker<'j>>,
}

impl<'p> Judge<'p> {
    /// Compiles the core, which fails if a rule there is faulty.
    pub fn new(parser: &'p Parser) -> Result<Self> {
        let core = parser.written_grammar().core()?;
        let (tables, core) = (Tables::new(&core), Parser::new(core, None));
        Ok(Self { whole: parser, tables, core, licensing: OnceLock::new(), limit: DEFAULT_LIMIT })
    }

    /// The verdict on one sentence. Its tags are used if it has any.
    pub fn judge(&self, sentence: &Sentence) -> Verdict {
        self.bench().judge(sentence)
    }

    /// The verdicts on many sentences, which is much quicker than one by one.
    pub fn judge_all(&self, sentences: &[Sentence]) -> Vec<Verdict> {
        let benches = Benches::new(self);
        sentences.par_iter().map(|sentence| benches.with(|bench| bench.judge(sentence))).collect()
    }

    pub(crate) fn bench(&self) -> Bench<'_> {
        let worker =
            self.tables.as_ref().map(|tables| Worker::new(&self.whole.grammar, &self.core.grammar, tables));
        Bench { judge: self, worker }
    }

    /// The verdict of the general chart.
    fn by_chart(&self, sentence: &Sentence, limit: u64) -> Verdict {
        let options = ParseOptions { strict: true, limit, ..ParseOptions::default() };
        let (order, outcome) =
            (&self.whole.written_grammar().written().optimality, self.core.parse(sentence, &options));
        if let Some(parse) = outcome.parses.first() {
            return Verdict {
                grammatical: Some(true),
                score: f64::from(0.0 - order.cost(&parse.marks)),
                faults: Vec::new(),
            };
        }
        let refused = |faults: Vec<String>| Verdict {
            grammatical: Some(false),
            score: -f64::from(FAULT) * faults.len() as f64,
            faults,
        };
        if outcome.status == Status::Limit {
            return Verdict { grammatical: None, score: -f64::from(FAULT), faults: Vec::new() };
        }
        let whole = (!order.ungrammatical.is_empty()).then(|| self.whole.parse(sentence, &options));
        let marks = whole.iter().flat_map(|outcome| outcome.parses.first()).flat_map(|parse| &parse.marks);
        let marks = marks.filter(|mark| order.ungrammatical.contains(mark));
        let mut faults: Vec<_> =
            marks.map(|mark| format!("it needs a rule or an entry that is marked {mark}")).collect();
        if faults.is_empty() {
            faults
                .extend(outcome.unknown.iter().map(|word| format!("the lexicon has no entry for `{word}`")));
        }
        if faults.is_empty() {
            faults = self.core.explain(sentence, limit).parses.first().map_or(Vec::new(), faults_of);
        }
        faults.extend(faults.is_empty().then(|| NO_RULE.to_owned()));
        refused(faults)
    }
}

/// The violations of the nearest analysis, or the gaps between its fragments.
fn faults_of(parse: &crate::parse::Parse) -> Vec<String> {
    let tree = &parse.pair.tree;
    if parse.status != Status::Fragments {
        return parse.violations.clone();
    }
    let name = |&node: &usize| format!("`{}` ({})", tree.excerpt(node), tree[node].category);
    match &tree[tree.root()].daughters.iter().map(name).collect::<Vec<_>>()[..] {
        [only] => vec![format!("no rule makes a sentence of {only}")],
        parts => parts.windows(2).map(|pair| format!("no rule joins {} and {}", pair[0], pair[1])).collect(),
    }
}

/// The most ways through a lattice that are judged.
const PATHS: usize = 16;

/// The ways to read a lattice, as their tokens, with the longest words first.
fn paths(sentence: &Sentence) -> Vec<Vec<usize>> {
    let (mut done, mut open) = (Vec::new(), vec![(0, Vec::new())]);
    while let Some((end, path)) = open.pop().filter(|_| done.len() < PATHS) {
        let mut next: Vec<_> =
            (0..sentence.tokens.len()).filter(|&token| sentence.span(token).start == end).collect();
        next.sort_by_key(|&token| sentence.span(token).end);
        open.extend(next.into_iter().map(|token| (sentence.span(token).end, [&path[..], &[token]].concat())));
        done.extend((end == sentence.positions()).then_some(path));
    }
    done
}

impl Bench<'_> {
    pub fn judge(&mut self, sentence: &Sentence) -> Verdict {
        self.judge_within(sentence, self.judge.limit)
    }

    /// The same with another `limit` than the judge's.
    pub fn judge_within(&mut self, sentence: &Sentence, limit: u64) -> Verdict {
        let Some(worker) =
            self.worker.as_mut().filter(|_| !sentence.tokens.is_empty() && !sentence.is_too_long())
        else {
            return self.judge.by_chart(sentence, limit);
        };
        if sentence.lattice.is_some() {
            let verdicts =
                paths(sentence).into_iter().map(|path| self.judge_within(&sentence.along(&path), limit));
            let rank =
                |verdict: &Verdict| verdict.grammatical.map_or(1, |grammatical| 2 * u8::from(grammatical));
            let best = verdicts.max_by(|a, b| rank(a).cmp(&rank(b)).then(a.score.total_cmp(&b.score)));
            return best.unwrap_or_else(|| self.judge.by_chart(sentence, limit));
        }
        let (finding, score) = worker.judge(sentence, limit, true);
        let (grammatical, mut faults) = match finding {
            Finding::Derived(_) => (Some(true), Vec::new()),
            Finding::Refused(faults) => (Some(false), faults),
            Finding::Limit => (None, Vec::new()),
            Finding::Unsure => {
                let Verdict { grammatical, faults, .. } = self.judge.by_chart(sentence, limit);
                (grammatical, faults)
            }
        };
        faults.extend((grammatical == Some(false) && faults.is_empty()).then(|| NO_RULE.to_owned()));
        Verdict { grammatical, score: (f64::from(score) * 1000.0).round() / 1000.0, faults }
    }

    /// Whether the core derives a sentence, which is quicker to tell than why not.
    pub fn accepts(&mut self, sentence: &Sentence) -> Option<bool> {
        let worker = self.worker.as_mut().filter(|_| is_plain(sentence));
        match worker.map(|worker| worker.judge(sentence, self.judge.limit, false).0) {
            Some(Finding::Derived(_)) => Some(true),
            Some(Finding::Refused(_)) => Some(false),
            Some(Finding::Limit) => None,
            Some(Finding::Unsure) | None => self.judge(sentence).grammatical,
        }
    }
}

/// Whether it is one row of words that the backbone can take.
fn is_plain(sentence: &Sentence) -> bool {
    sentence.lattice.is_none() && !sentence.tokens.is_empty() && !sentence.is_too_long()
}

/// Benches that threads take turns at, so that what one has worked out is not lost.
pub(crate) struct Benches<'j> {
    judge: &'j Judge<'j>,
    idle: Mutex<Vec<Bench<'j>>>,
}

impl<'j> Benches<'j> {
    pub fn new(judge: &'j Judge<'j>) -> Self {
        Self { judge, idle: Mutex::default() }
    }

    pub fn with<T>(&self, work: impl FnOnce(&mut Bench<'j>) -> T) -> T {
        let idle = self.idle.lock().ok().and_then(|mut idle| idle.pop());
        let mut bench = idle.unwrap_or_else(|| self.judge.bench());
        let result = work(&mut bench);
        if let Ok(mut idle) = self.idle.lock() {
            idle.push(bench);
        }
        result
    }
}
