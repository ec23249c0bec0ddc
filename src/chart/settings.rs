//! The engine's settings, after Nagata et al., and what a search costs. No setting changes the set of parses.

use crate::fs::Unifier;

/// The steps that a sentence may take, unless the caller says otherwise.
pub const DEFAULT_LIMIT: u64 = 20_000_000;

/// The order in which waiting edges enter the chart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Agenda {
    /// The newest first
    Stack,
    /// The oldest first
    Queue,
    /// The one over the most words first
    Longest,
    /// The newest active edge first, like a parser that prefers to shift
    StackActive,
    /// The one that ends earliest and starts earliest first, so left-branching trees come first
    MentalOs,
    /// The likeliest first
    Probabilistic,
}

/// When schemata are evaluated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Evaluation {
    /// At every step
    #[default]
    Early,
    /// After a context-free parse, on the edges that are part of some tree
    Late,
    /// The features that fail most at every step, and the rest afterwards
    Selective,
}

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "Engine settings")]
pub struct Settings {
    /// The unification algorithm
    #[arg(long, value_enum, default_value_t)]
    pub unifier: Unifier,
    /// The order of the agenda [default: probabilistic where there are weights, else stack]
    #[arg(long, value_enum)]
    pub agenda: Option<Agenda>,
    /// When schemata are evaluated
    #[arg(long, value_enum, default_value_t)]
    pub evaluation: Evaluation,
    /// Keep equal edges apart instead of packing them
    #[arg(long)]
    pub no_edge_sharing: bool,
    /// Do without the prediction tables, the rule filter and the quick check
    #[arg(long)]
    pub no_filters: bool,
    /// With --to text or json, also give the features of each node below the root
    #[arg(long)]
    pub nodes: bool,
    /// Show each step of the chart on standard error
    #[arg(long)]
    pub trace: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Stats {
    /// The tasks taken from the agenda.
    pub steps: u64,
    pub edges: u64,
    /// The nodes that unification made.
    pub nodes: u64,
    pub unifications: u64,
    pub successes: u64,
    /// The unifications that the quick check and the rule filter spared.
    pub filtered: u64,
    pub trace: Vec<String>,
}

impl Stats {
    pub fn add(&mut self, other: Self) {
        self.steps += other.steps;
        self.edges += other.edges;
        self.nodes += other.nodes;
        self.unifications += other.unifications;
        self.successes += other.successes;
        self.filtered += other.filtered;
        self.trace.extend(other.trace);
    }
}
