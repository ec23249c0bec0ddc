//! The LFG parser.
//!
//! 1. Look up the words (`lookup`).
//! 2. With a model, try to derive its likeliest dependency tree (`direct`), or one near it (`mend`). Where that fails:
//! 3. Fill a chart, packing edges by what can still be seen of them (`chart`, `signature`).
//! 4. List the forest's derivations in order of cost, and solve each in full (`unpack`, `solve`).

mod chart;
mod costs;
mod direct;
mod explain;
mod guess;
mod lookup;
mod memo;
mod mend;
mod paths;
mod prepare;
mod search;
mod split;
mod unpack;

use num_bigint::BigUint;
pub use split::{by_list as split, unless_listed as split_unless_listed};

pub use self::lookup::Choice;
use self::lookup::Lookup;
use self::prepare::{LookedUp, Prepared};
use self::search::Search;
pub use self::unpack::Unpacker;
pub use crate::chart::settings::DEFAULT_LIMIT;
use crate::chart::settings::{Settings, Stats};
use crate::fs::{Fs, NodeId, Sym};
use crate::grammar::Compiled;
use crate::model::{ArcCosts, Ranker, Tagger, Weights};
use crate::treebank::binarize::is_partial;
use crate::treebank::{Dependency, Pair, Reading, Role, Sentence, Tree};

/// How a sentence came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// The grammar derives it.
    Full,
    /// The grammar derives it but for the constraints named.
    Relaxed,
    /// Only its parts have derivations.
    Fragments,
    /// It has no parse.
    None,
    /// The work limit was reached first.
    Limit,
}

/// What to look for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ParseOptions {
    /// Allows only full parses from the lexicon's own entries.
    pub strict: bool,
    /// The most parses to return.
    pub best: usize,
    /// The most steps to spend on a sentence.
    pub limit: u64,
    pub(crate) settings: Settings,
}

/// One analysis of a sentence.
#[derive(Clone, Debug)]
pub struct Parse {
    pub(crate) pair: Pair,
    /// The part of the f-structure that each node of the tree stands for, where that is known.
    pub(crate) structures: Vec<Option<NodeId>>,
    /// The features of each node of the tree after unification, if they were asked for.
    pub(crate) node_features: Vec<Fs>,
    pub(crate) status: Status,
    pub(crate) dependencies: Vec<Dependency>,
    pub(crate) violations: Vec<String>,
    pub(crate) marks: Vec<Sym>,
    /// The tokens of the sentence that it uses, which in a lattice are not all.
    pub(crate) path: Vec<usize>,
    /// The tokens, from 0, whose entries are not in the lexicon.
    pub(crate) guessed: Vec<usize>,
}

/// What the parser made of a sentence.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub(crate) status: Status,
    pub(crate) parses: Vec<Parse>,
    /// The words that have no entry, which leaves the sentence without a parse.
    pub(crate) unknown: Vec<String>,
    pub(crate) stats: Stats,
    /// Tokens with their readings and a tree, for when there is no parse.
    fallback: (Vec<usize>, Vec<Reading>, Vec<Dependency>),
}

/// The number of a sentence's analyses.
pub struct Count {
    pub analyses: BigUint,
    /// Whether the work limit cut the count short.
    pub limited: bool,
    pub stats: Stats,
    pub unknown: Vec<String>,
}

/// A compiled grammar, and the weights that rank its parses if it was learned.
pub struct Parser {
    pub(crate) grammar: Compiled,
    pub(crate) ranker: Option<Ranker>,
    /// The grammar as it is written, if `grammar` leaves rules out.
    written: Option<Box<Compiled>>,
    lookup: Lookup,
}

impl Status {
    /// The name that `parse --to json` gives the status.
    pub fn name(self) -> &'static str {
        match self {
            Self::Full => "full",
            Self::Relaxed => "relaxed",
            Self::Fragments => "fragments",
            Self::None => "none",
            Self::Limit => "limit",
        }
    }
}

impl Default for ParseOptions {
    fn default() -> Self {
        Self { strict: false, best: 1, limit: DEFAULT_LIMIT, settings: Settings::default() }
    }
}

impl ParseOptions {
    /// Whether every parse is asked for, which the largest `best` says.
    fn wants_all(&self) -> bool {
        self.best == usize::MAX
    }
}

impl Parse {
    /// A full parse of which no more is known than its tree and its structure.
    pub(crate) fn bare(tree: Tree, fs: Fs) -> Self {
        Self {
            structures: vec![None; tree.nodes().len()],
            pair: Pair { id: String::new(), tree, fs, words: None, source: None, scheme: None },
            node_features: Vec::new(),
            status: Status::Full,
            dependencies: Vec::new(),
            violations: Vec::new(),
            marks: Vec::new(),
            path: Vec::new(),
            guessed: Vec::new(),
        }
    }

    /// The nodes below the root that have features, from the top down and from left to right.
    pub(crate) fn inner_features(&self) -> Vec<(usize, &Fs)> {
        let tree = &self.pair.tree;
        let mut nodes: Vec<_> = self.node_features.iter().enumerate().collect();
        nodes.retain(|&(node, fs)| {
            node != tree.root() && !is_partial(tree[node].category) && !fs.arcs(Fs::ROOT).is_empty()
        });
        nodes.sort_by_key(|&(node, _)| {
            (tree[node].span.start, std::cmp::Reverse((tree[node].span.end, node)))
        });
        nodes
    }
}

impl Outcome {
    /// The same with these full parses in place of its own.
    pub(crate) fn with_parses(self, parses: Vec<Parse>) -> Self {
        Self { status: Status::Full, parses, unknown: Vec::new(), ..self }
    }

    pub(crate) fn new(status: Status, parses: Vec<Parse>, unknown: Vec<String>, stats: Stats) -> Self {
        Self { status, parses, unknown, stats, fallback: Default::default() }
    }

    /// The status of the best parse, or why there is none.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The parses, best first.
    pub fn parses(&self) -> &[Parse] {
        &self.parses
    }

    /// The heads and roles of the best parse. They are one tree even without a parse.
    pub(crate) fn dependencies(&self) -> &[Dependency] {
        self.parses.first().map_or(&self.fallback.2, |parse| &parse.dependencies)
    }

    /// `sentence` with the heads and relations of the best parse.
    pub(crate) fn annotate(&self, sentence: &Sentence) -> Sentence {
        // Only a word that lacks its tag takes anything from its reading.
        let tagged = sentence.tokens.iter().all(|token| token.upos != "_");
        let readings =
            self.parses.first().map(|parse| if tagged { Vec::new() } else { parse.pair.readings() });
        let path = self.parses.first().map_or(&self.fallback.0, |parse| &parse.path);
        let settled = sentence.lattice.as_ref().map(|_| sentence.along(path));
        settled
            .as_ref()
            .unwrap_or(sentence)
            .with_analysis(readings.as_ref().unwrap_or(&self.fallback.1), self.dependencies())
    }
}

impl Parser {
    pub(crate) fn new(grammar: Compiled, weights: Option<Weights>) -> Self {
        // A rule that is in no tree would still take room in the beams, and so change which parses are found.
        let (grammar, written) = match weights.as_ref().and_then(|_| grammar.without_useless_rules()) {
            Some(useful) => (useful, Some(Box::new(grammar))),
            None => (grammar, None),
        };
        Self {
            written,
            ranker: weights.map(|weights| Ranker::new(weights, &grammar)),
            lookup: Lookup::new(&grammar),
            grammar,
        }
    }

    /// The grammar with every rule that its text has.
    pub(crate) fn written_grammar(&self) -> &Compiled {
        self.written.as_deref().unwrap_or(&self.grammar)
    }

    /// Whether a parse may need the core's own rules. They have a few analyses that the periphery lacks, which
    /// a strict parse must not miss; and where no weights rank the parses, the core's comes first.
    pub(crate) fn consults_core(&self, strict: bool) -> bool {
        self.has_learned_core() && (strict || self.ranker.is_none())
    }

    /// Whether the grammar has a core with rules of its own, over subcategories.
    pub(crate) fn has_learned_core(&self) -> bool {
        crate::grammar::layers::has_subcategories(self.written_grammar().written())
    }

    /// The same weights with only the core of the grammar, to generate with.
    pub(crate) fn into_core(self) -> crate::error::Result<Self> {
        Ok(Self::new(self.written_grammar().core()?, self.ranker.map(|ranker| ranker.weights)))
    }

    /// Splits a line of text at its spaces. A token that the lexicon lacks sheds punctuation at its
    /// edges, and a learned model splits it further as its treebank would.
    pub fn split(&self, text: &str) -> Sentence {
        let splitter = self.ranker.as_ref().map(|ranker| &ranker.weights.splitter);
        split::sentence(text, &self.grammar, splitter)
    }

    /// Whether the lexicon has a form, if only as the first word of a sentence.
    pub(crate) fn lists(&self, form: &str) -> bool {
        !self.grammar.forms_for(form, true).is_empty()
    }

    pub(crate) fn tagger(&self) -> Option<&Tagger> {
        self.ranker.as_ref().map(|ranker| &ranker.weights.tagger)
    }

    /// The models score fixed words, so they rank a lattice only path by path.
    fn ranker_for(&self, sentence: &Sentence) -> Option<&Ranker> {
        self.ranker
            .as_ref()
            .filter(|_| sentence.lattice.is_none() && !sentence.tokens.is_empty() && !sentence.is_too_long())
    }

    /// The best parses of a sentence. Its HEAD, DEPREL and DEPS columns are not looked at.
    pub fn parse(&self, sentence: &Sentence, options: &ParseOptions) -> Outcome {
        self.parse_each(&[sentence], options).remove(0)
    }

    /// The same for a handful of sentences, which the network scores together.
    pub(crate) fn parse_each(&self, sentences: &[&Sentence], options: &ParseOptions) -> Vec<Outcome> {
        let ranked = |&sentence: &&Sentence| {
            self.ranks_paths(sentence, options).then(|| self.parse_paths(sentence, options))?
        };
        let ranked: Vec<_> = sentences.iter().map(ranked).collect();
        let rest: Vec<_> = sentences
            .iter()
            .zip(&ranked)
            .filter(|(_, ranked)| ranked.is_none())
            .map(|(own, _)| *own)
            .collect();
        let mut rest = self.search_each(&rest, options).into_iter().map(|(outcome, _)| outcome);
        ranked.into_iter().filter_map(|ranked| ranked.or_else(|| rest.next())).collect()
    }

    /// Each sentence's outcome, and how unsure the models are of it.
    fn search_each(&self, sentences: &[&Sentence], options: &ParseOptions) -> Vec<(Outcome, f32)> {
        let parse = |Prepared { looked_up, words, encoded }| {
            let ranker = self.ranker_for(looked_up.sentence);
            let arc_costs =
                ranker.map(|ranker| ArcCosts::new(&ranker.weights, &words, encoded, ranker.lifts));
            let unpacker = Unpacker {
                grammar: &self.grammar,
                sentence: looked_up.sentence,
                choices: &looked_up.choices,
                arc_costs: arc_costs.as_ref(),
                extracts_nodes: options.settings.nodes,
            };
            let mut search = Search::new(&unpacker, options);
            let (status, parses) = match looked_up.is_too_long() {
                true => (Status::Limit, Vec::new()),
                false if looked_up.unknown.is_empty() && !looked_up.path.is_empty() => search.best(ranker),
                false => (Status::None, Vec::new()),
            };
            let path = if parses.is_empty() { looked_up.path } else { Vec::new() };
            let readings = path.iter().map(|&token| looked_up.readings[token].clone()).collect();
            let tree = unpacker.connect(vec![Dependency { head: None, role: Role::Root }; path.len()]);
            let (unknown, stats, fallback) = (looked_up.unknown, search.stats, (path, readings, tree));
            (
                Outcome { status, parses, unknown, stats, fallback },
                arc_costs.as_ref().map_or(0.0, ArcCosts::surprise),
            )
        };
        self.prepare(sentences, options.strict).into_iter().map(parse).collect()
    }

    /// The outcome of a sentence that is known to have no parse, or to have reached the limit.
    pub(crate) fn unparsed(&self, sentence: &Sentence, status: Status) -> Outcome {
        let LookedUp { readings, path, .. } = self.look_up(sentence, false);
        let arc = |word: usize| match word {
            0 => Dependency { head: None, role: Role::Root },
            _ => Dependency { head: Some(0), role: Role::CoHead(None) },
        };
        let (tree, readings) =
            ((0..path.len()).map(arc).collect(), path.iter().map(|&token| readings[token].clone()).collect());
        Outcome {
            fallback: (path, readings, tree),
            ..Outcome::new(status, Vec::new(), Vec::new(), Stats::default())
        }
    }

    pub(crate) fn count(&self, sentence: &Sentence, options: &ParseOptions) -> Count {
        let looked_up = self.look_up(sentence, options.strict);
        let unpacker = Unpacker {
            grammar: &self.grammar,
            sentence,
            choices: &looked_up.choices,
            arc_costs: None,
            extracts_nodes: false,
        };
        let mut search = Search::new(&unpacker, options);
        let (analyses, limited) = if looked_up.unknown.is_empty() && !looked_up.is_too_long() {
            search.count()
        } else {
            (BigUint::ZERO, looked_up.is_too_long())
        };
        // A search for one parse may succeed where the search for all of them was cut short.
        let is_parsed = || {
            let outcome = self.parse(sentence, &ParseOptions { best: 1, ..*options });
            outcome.parses.iter().any(|parse| parse.status == Status::Full)
        };
        let analyses =
            if limited && analyses == BigUint::ZERO && is_parsed() { 1_u32.into() } else { analyses };
        Count { analyses, limited, stats: search.stats, unknown: looked_up.unknown }
    }
}
