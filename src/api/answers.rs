//! Parsing, judging, explaining and generating, with what they need kept from call to call.

use std::sync::Arc;

use rayon::prelude::*;
use self_cell::self_cell;

use super::{Input, Model, Parsed, cached};
use crate::error::{Error, Result};
use crate::formats::fs_json;
use crate::generate::{self, Generated, Generator, sample};
use crate::judge::{Benches, Judge, Verdict};
use crate::parse::{DEFAULT_LIMIT, ParseOptions, Parser, split_unless_listed};
use crate::progress::Progress;
use crate::report::explanation;
use crate::treebank::Sentence;

/// The sentences that the network scores together.
const HANDFUL: usize = 16;
/// The width of a drawing in text.
pub const COLUMNS: usize = 120;

self_cell!(
    pub struct Core {
        owner: Arc<Parser>,
        #[covariant]
        dependent: Judge,
    }
);
self_cell!(
    pub struct Judging {
        owner: Core,
        #[not_covariant]
        dependent: Benches,
    }
);
self_cell!(
    pub struct Generating {
        owner: Arc<Parser>,
        #[not_covariant]
        dependent: Generator,
    }
);

/// What to generate with.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// Uses only the lexicon's own entries, with their own frames.
    pub strict: bool,
    /// Uses only the core.
    pub core: bool,
    /// Writes text as the treebank does, with its contractions and spacing.
    pub surface: bool,
    /// The most sentences for one f-structure.
    pub best: usize,
    /// The most steps to spend on one search.
    pub limit: u64,
}

impl Default for GenerateOptions {
    fn default() -> Self {
        let generate::Options { strict, best, limit } = generate::Options::default();
        Self { strict, core: false, surface: false, best, limit }
    }
}

impl Judging {
    fn of(parser: &Arc<Parser>) -> Result<Self> {
        let core = Core::try_new(parser.clone(), |parser| Judge::new(parser))?;
        Ok(Self::new(core, |core| Benches::new(core.borrow_dependent())))
    }

    pub fn judge(&self) -> &Judge<'_> {
        self.borrow_owner().borrow_dependent()
    }
}

/// What `answer` gives for a few sentences at a time, in their order.
fn each<T: Send>(
    sentences: &[Sentence],
    progress: &dyn Progress,
    answer: impl Fn(&[&Sentence]) -> Vec<T> + Sync,
) -> Vec<T> {
    let handful = (sentences.len() / (16 * rayon::current_num_threads())).clamp(1, HANDFUL);
    let work = |few: &[Sentence]| {
        few.iter().for_each(|_| progress.step(sentences.len()));
        answer(&few.iter().collect::<Vec<_>>())
    };
    sentences.par_chunks(handful).with_max_len(1).flat_map_iter(work).collect()
}

impl Model {
    pub(super) fn judging(&self) -> Result<&Judging> {
        cached(&self.judging, || Judging::of(&self.parser))
    }

    /// The best parses of each sentence, by the whole grammar or by its `core` alone.
    pub fn parse(
        &self,
        inputs: &[Input],
        options: &ParseOptions,
        core: bool,
        progress: &dyn Progress,
    ) -> Result<Vec<Parsed>> {
        progress.stage("Parsing");
        let sentences = self.words(inputs, &|line| self.parser.split(line), progress)?;
        let judging =
            (core || self.parser.consults_core(options.strict)).then(|| self.judging()).transpose()?;
        let outcomes = each(&sentences, progress, |few| match judging {
            Some(own) => own.with_dependent(|_, all| all.with(|bench| bench.parse_each(few, options, core))),
            None => self.parser.parse_each(few, options),
        });
        let parsed = |(number, (sentence, outcome))| Parsed { number, sentence, outcome };
        Ok((1..).zip(sentences.into_iter().zip(outcomes)).map(parsed).collect())
    }

    /// Each sentence's text, and whether the core derives it within `limit` steps.
    pub fn judge(
        &self,
        inputs: &[Input],
        limit: Option<u64>,
        progress: &dyn Progress,
    ) -> Result<Vec<(String, Verdict)>> {
        progress.stage("Judging");
        let splitter = || self.parser.ranker.as_ref().map(|ranker| &ranker.weights.splitter);
        let sentences =
            self.words(inputs, &|line| split_unless_listed(line, &self.parser.grammar, splitter), progress)?;
        let limit = limit.unwrap_or(DEFAULT_LIMIT);
        Ok(self.judging()?.with_dependent(|_, core| {
            each(&sentences, progress, |few| {
                core.with(|bench| {
                    few.iter().map(|own| (own.text(), bench.judge_within(own, limit))).collect()
                })
            })
        }))
    }

    /// Why a sentence has no strict parse, with a drawing of the nearest analysis.
    pub fn explain(&self, input: Input, limit: Option<u64>, progress: &dyn Progress) -> Result<String> {
        let sentence = self.words(&[input], &|line| self.parser.split(line), progress)?.remove(0);
        let limit = limit.unwrap_or(DEFAULT_LIMIT);
        let outcome = self.parser.explain(&sentence, limit);
        let text = |core: Option<&Benches>| {
            explanation::sentence(&self.parser.grammar, core, limit, &sentence, &outcome, COLUMNS)
        };
        if self.parser.has_learned_core() {
            Ok(self.judging()?.with_dependent(|_, core| text(Some(core))))
        } else {
            Ok(text(None))
        }
    }

    fn generating(&self, core: bool) -> Result<&Generating> {
        cached(&self.generating[usize::from(core)], || {
            let weights = || self.parser.ranker.as_ref().map(|ranker| ranker.weights.clone());
            let parser = match core {
                true => Arc::new(Parser::new(self.parser.written_grammar().core()?, weights())),
                false => self.parser.clone(),
            };
            Ok(Generating::new(parser, |parser| Generator::new(&parser.grammar, parser.ranker.as_ref())))
        })
    }

    fn spelling(&self, options: &GenerateOptions) -> Result<impl Fn(String) -> String> {
        let surface = options.surface.then(|| self.surface()).transpose()?;
        Ok(move |words: String| surface.as_ref().map(|surface| surface.text(&words)).unwrap_or(words))
    }

    /// The sentences that have an f-structure, which is given in JSON, best first. If there are none, or some
    /// may be missing, `progress` is told why.
    pub fn generate(
        &self,
        structure: &str,
        options: &GenerateOptions,
        progress: &dyn Progress,
    ) -> Result<Vec<String>> {
        let fs = fs_json::parse(structure).and_then(|json| fs_json::read(&json)).map_err(Error::new)?;
        let GenerateOptions { strict, best, limit, .. } = *options;
        let Generated { sentences, limited, reason } =
            (self.generating(options.core)?).with_dependent(|_, generator| {
                generator.generate(&fs, &generate::Options { strict, best, limit })
            });
        let limit = limited.then(|| "the search reached its limit, so sentences may be missing".to_owned());
        limit
            .or(reason.map(|reason| format!("no sentence, since {reason}")))
            .iter()
            .for_each(|why| progress.warn(why));
        // Two rows of words may be written alike.
        let mut seen = ahash::AHashSet::new();
        Ok(sentences
            .into_iter()
            .map(self.spelling(options)?)
            .filter(|text| seen.insert(text.clone()))
            .collect())
    }

    /// Up to `options.best` random sentences of the grammar. The same `seed` gives the same ones.
    pub fn sample(
        &self,
        seed: u64,
        options: &GenerateOptions,
        progress: &dyn Progress,
    ) -> Result<Vec<String>> {
        progress.stage("Generating");
        let parser = self.generating(options.core)?.borrow_owner();
        let sentences = sample(&parser.grammar, parser.ranker.as_ref(), seed).take(options.best);
        Ok(sentences.inspect(|_| progress.step(options.best)).map(self.spelling(options)?).collect())
    }
}
