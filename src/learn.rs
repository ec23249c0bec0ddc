//! The main job: from pairs to a validated grammar with its weights.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Place, Result};
use crate::formats::save::Kept;
use crate::formats::{evidence, folder, weights, xle};
use crate::grammar::{Compiled, layers};
use crate::induce::{Generalize, Origin, annotate, core, induce, infer_words};
use crate::model::segmenter::Segmenter;
use crate::model::{Regimen, Training, Weights};
use crate::parse::{ParseOptions, Parser};
use crate::progress::Progress;
use crate::report::findings::Findings;
use crate::report::html;
use crate::score::{Metrics, Point, Unlicensed, evaluate, trade_off, validate};
use crate::treebank::{Pair, Scheme, Surface};

/// How to learn.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LearnOptions {
    /// How strict rules are generalized.
    pub generalize: Generalize,
    /// For [`Generalize::Cluster`], from 0, which keeps no constraints, to 1, which keeps the most.
    pub strictness: f64,
    /// The passes over the treebank that train the neural scorer; with 0, the linear one ranks alone.
    /// If absent, there are as many as held-out sentences gain by.
    pub epochs: Option<usize>,
    /// Whether the neural scorer also scores phrases, where the treebank has bracketed trees.
    pub spans: bool,
}

impl Default for LearnOptions {
    fn default() -> Self {
        Self { generalize: Generalize::Cluster, strictness: 0.5, epochs: None, spans: true }
    }
}

/// A learned grammar, its weights, and what is known about them.
pub struct Learned {
    pub(crate) parser: Parser,
    pub(crate) text: String,
    pub(crate) metrics: Metrics,
    pub(crate) findings: Findings,
    trade_off: Vec<Point>,
    surface: Option<Surface>,
    segmenter: Segmenter,
    scheme: Arc<Scheme>,
}

/// A grammar that has been written, read back and validated, but has no weights yet.
pub struct Unweighted {
    pub grammar: Compiled,
    pub metrics: Metrics,
    text: String,
    findings: Findings,
    /// The pairs that could be annotated.
    training: Vec<Training>,
}

pub fn learn_grammar(
    mut pairs: Vec<Pair>,
    lexicon: Option<&Compiled>,
    options: &LearnOptions,
    progress: &dyn Progress,
) -> Result<Unweighted> {
    if lexicon.is_none() {
        infer_words(&mut pairs);
    }
    let corpus = annotate(&pairs, lexicon, progress);
    let failure = |(pair, result): (&Pair, &std::result::Result<Pair, String>)| {
        Some(Unlicensed::new(pair, result.as_ref().err()?))
    };
    let unannotated: Vec<_> = pairs.iter().zip(&corpus.annotated).filter_map(failure).collect();
    if unannotated.len() == pairs.len() {
        return Err(Error::new(match unannotated.first() {
            Some(first) => format!("no pair can be annotated; in pair {}, {}", first.id, first.reason),
            None => "the treebank holds no sentences".to_owned(),
        }));
    }
    progress.stage("Generalizing");
    let induced = induce(&pairs, &corpus, lexicon, options.generalize, options.strictness);
    let is_layered = options.generalize == Generalize::Cluster && options.strictness > 0.0;
    let layered =
        is_layered.then(|| core::layer(&induced, &corpus, &pairs, lexicon, options.strictness, progress));
    let text = xle::write(layered.as_ref().map_or(&induced.grammar, |layered| &layered.grammar));
    let grammar =
        Compiled::new(xle::read(&text, Place::file(Path::new(folder::GRAMMAR)), &mut Default::default())?)?;
    let validation = validate(&grammar, &pairs, progress);
    let failed = corpus.annotated.iter().zip(&validation.derivations).filter(|pair| pair.1.is_none());
    let suspected_errors =
        failed.zip(validation.unlicensed).filter(|pair| pair.0.0.is_ok()).map(|pair| pair.1).collect();
    let origins = |origin| induced.rules.iter().filter(|rule| rule.origin == origin).count();
    let metrics = Metrics {
        pairs: pairs.len(),
        words: pairs.iter().map(|pair| pair.tree.words().len()).sum(),
        annotated: pairs.len() - unannotated.len(),
        phrases: pairs.iter().flat_map(|pair| pair.tree.nodes()).filter(|node| node.word().is_none()).count(),
        annotated_phrases: corpus.observations.iter().map(|observation| observation.places.len()).sum(),
        licensed: validation.licensed,
        generalize: options.generalize.name(),
        strict_rules: induced.strict_rules,
        rules: grammar.source.rules.len(),
        core_rules: grammar.written().rules.iter().filter(|rule| !layers::is_rare(rule)).count(),
        exception_rules: origins(Origin::Exception),
        analogy_rules: origins(Origin::Analogy),
        entries: induced.grammar.entries.len(),
        templates: grammar.source.templates.len(),
        unannotated,
        suspected_errors,
        dev: None,
    };
    let outline = layered.and_then(|layered| layered.outline);
    let findings = Findings { outline, ..Findings::new(&induced, &corpus, &pairs, &grammar) };
    let training = corpus
        .annotated
        .into_iter()
        .zip(validation.derivations)
        .filter_map(|(pair, slots)| Some((pair.ok()?, slots.unwrap_or_default())));
    Ok(Unweighted { grammar, metrics, text, findings, training: training.collect() })
}

impl Unweighted {
    pub fn train(self, options: &LearnOptions, progress: &dyn Progress) -> Learned {
        let Self { grammar, metrics, text, findings, training } = self;
        progress.stage("Trying other settings");
        let trade_off = trade_off(&training.iter().map(|own| &own.0).collect::<Vec<_>>());
        let weights = Weights::train(
            &grammar,
            &training,
            Regimen { epochs: options.epochs, spans: options.spans },
            progress,
        );
        let surface =
            Surface::learn(&training.iter().filter_map(|own| own.0.source.as_ref()).collect::<Vec<_>>());
        let pairs: Vec<_> = training.iter().map(|own| &own.0).collect();
        let segmenter = Segmenter::train(&pairs, weights.splitter.unspaced);
        let scheme = training.first().map_or_else(|| Scheme::ud(), |own| own.0.scheme()).clone();
        Learned {
            scheme,
            parser: Parser::new(grammar, Some(weights)),
            text,
            metrics,
            findings,
            trade_off,
            surface,
            segmenter,
        }
    }
}

/// Learns a grammar from `pairs`, validates them against its text, and trains weights for it.
pub fn learn(pairs: Vec<Pair>, options: &LearnOptions) -> Result<Learned> {
    Ok(learn_grammar(pairs, None, options, &())?.train(options, &()))
}

impl Learned {
    /// The grammar in XLE's notation.
    pub fn grammar(&self) -> &str {
        &self.text
    }

    /// A parser for the grammar, with its weights.
    pub fn parser(&self) -> &Parser {
        &self.parser
    }

    pub(crate) fn evaluate(&mut self, dev: &[Pair], progress: &dyn Progress) {
        self.metrics.dev = Some(evaluate(&self.parser, dev, true, &ParseOptions::default(), progress));
    }

    /// Writes the model into `folder`. If that fails or is interrupted, an earlier model there stays whole.
    /// A file there that was edited, or that is no model's, is kept under a name such as `grammar.kept-1.lfg`.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        self.save_beside(folder.as_ref(), &[]).map(drop)
    }

    /// The same, keeping the `inputs` too. Returns the copies that were kept.
    pub(crate) fn save_beside(&self, folder: &Path, inputs: &[PathBuf]) -> Result<Vec<Kept>> {
        let files = self.files()?;
        folder::save(
            folder,
            &files.iter().map(|(name, bytes)| (*name, &bytes[..])).collect::<Vec<_>>(),
            inputs,
        )
    }

    /// The name and the content of each file of the model.
    pub(crate) fn files(&self) -> Result<Vec<(&'static str, Vec<u8>)>> {
        let stored = self.parser.ranker.as_ref().map(|ranker| weights::write(&ranker.weights));
        Ok(vec![
            (folder::GRAMMAR, self.text.clone().into()),
            (folder::WEIGHTS, stored.unwrap_or_default()),
            (folder::METRICS, folder::json(&self.metrics)?.into()),
            (folder::EVIDENCE, evidence::write(&self.findings.rules).into()),
            (folder::REPORT, html::report(&self.metrics, &self.findings, &self.trade_off).into()),
            (folder::SURFACE, folder::json(&self.surface)?.into()),
            (folder::SENTENCES, folder::json(&self.segmenter)?.into()),
            (folder::SCHEME, self.scheme.text.as_bytes().into()),
        ])
    }
}
