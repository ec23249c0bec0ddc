//! `lfgrow parse`

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};

use super::Amount;
use super::running::{Finder, Layout};
use super::sentences::{Answer, too_long};
use super::tags::Tags;
use crate::chart::settings::{Settings, Stats};
use crate::error::Place;
use crate::formats::folder::Engine;
use crate::formats::input::Reader;
use crate::formats::{conllu, folder, lattice, pairs, parses, penn};
use crate::judge::{Benches, Judge};
use crate::parse::{Outcome, ParseOptions, Status};
use crate::report::svg::{self, Drawing};
use crate::report::{latex, page, terminal};
use crate::treebank::{Pair, Sentence};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  echo \"Mary likes old films.\" | lfgrow parse model\n  lfgrow parse model dev.conllu --to conllu > parsed.conllu\n  echo \"Mary sleeps. John sleeps.\" | lfgrow parse model --input raw\n  echo \"Mary sleeps.\" | lfgrow parse model --to svg > parse.svg"
)]
pub struct Arguments {
    /// A model's folder or a grammar file
    grammar: PathBuf,
    /// CoNLL-U, or text with one sentence a line unless --input says otherwise [default: standard input]
    input: Option<PathBuf>,
    /// The format to write
    #[arg(long, value_enum, default_value = "text")]
    to: Format,
    /// With `--to conllu`, also write DEPS, read off the f-structure
    #[arg(long)]
    enhanced: bool,
    #[command(flatten)]
    amount: Amount,
    /// Allow only full parses, and only the lexicon's own entries
    #[arg(long)]
    strict: bool,
    /// Use only the core: what bears no ungrammatical mark, such as Rare
    #[arg(long)]
    core: bool,
    /// Write just the number of each sentence's analyses
    #[arg(long, conflicts_with_all = ["to", "best", "all"])]
    count: bool,
    /// What plain text holds
    #[arg(long = "input", value_name = "KIND", value_enum, default_value = "words")]
    units: Units,
    /// Show on standard error what each sentence and all of them cost
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Units {
    /// One sentence a line
    Words,
    /// Running text: a blank line ends a paragraph, and sentences are found
    Raw,
    /// Unspaced text, which is cut into the lexicon's words in every way
    Characters,
    /// A weighted word lattice in JSON
    Lattice,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A drawing of the tree and the f-structure
    Text,
    /// A line of JSON for each sentence
    Json,
    /// Each tree on a line, as in the Penn Treebank
    #[value(alias = "ptb", alias = "penn")]
    Brackets,
    /// A page with each tree beside its f-structure
    Html,
    /// The same as one picture
    Svg,
    /// The same as a document for forest and langsci-avm
    Latex,
    /// The dependencies of the best parse
    Conllu,
    /// Each full parse as a pair, ready for `learn`
    Pairs,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    super::check_enhanced(arguments.enhanced, matches!(arguments.to, Format::Conllu));
    let engine = folder::open_engine(reader, &arguments.grammar)?;
    let is_plain = matches!(arguments.units, Units::Words | Units::Raw)
        && !matches!(arguments.to, Format::Conllu | Format::Pairs);
    if matches!(engine, Engine::Resolver(_)) && !is_plain {
        let cause = "a typed unification grammar takes words, and gives neither dependencies nor pairs";
        Err(Place::file(&arguments.grammar).error(cause).help("leave out --input, and choose another --to"))?;
    }
    let (best, limit) = (arguments.amount.wanted(1), arguments.amount.limit);
    let judge = match &engine {
        Engine::Chart(parser) if arguments.core || parser.consults_core(arguments.strict) => {
            Some(Judge::new(parser)?)
        }
        _ => None,
    };
    let job = Job {
        engine: &engine,
        core: judge.as_ref().map(|judge| (Benches::new(judge), arguments.core)),
        options: ParseOptions { strict: arguments.strict, best, limit, settings: arguments.settings },
        format: arguments.to,
        enhanced: arguments.enhanced,
        columns: super::columns(),
        drawings: Mutex::default(),
        total: arguments.stats.then(Mutex::default),
    };
    let answer = |first, sentences: &[&Sentence]| match arguments.count {
        true => sentences.iter().map(|sentence| job.count(sentence)).collect(),
        false => (first..)
            .zip(sentences)
            .zip(job.parse(sentences))
            .map(|((number, sentence), outcome)| job.write(number, sentence, &outcome))
            .collect(),
    };
    let longest = OnceLock::new();
    let split = |place: Place, line: &str| match (&engine, arguments.units) {
        (Engine::Resolver(program), _) => Ok(program.split(line)),
        (Engine::Chart(parser), Units::Words | Units::Raw) => Ok(parser.split(line)),
        (Engine::Chart(parser), Units::Characters) => {
            let lexicon = &parser.grammar.lexicon;
            Ok(Sentence::from_characters(line, *longest.get_or_init(|| lexicon.longest()), |word| {
                !parser.grammar.forms_for(word, false).is_empty()
            }))
        }
        (_, Units::Lattice) => lattice::read(line).map_err(|cause| place.error(cause)),
    };
    let mut finder = match arguments.units {
        Units::Words => Finder::new(Layout::Words, &arguments.grammar)?,
        Units::Raw => Finder::new(Layout::Raw, &arguments.grammar)?,
        Units::Characters | Units::Lattice => Finder::Quiet,
    };
    let (mut input, start) = (finder.open(arguments.input.as_deref(), "Parsing")?, std::time::Instant::now());
    match arguments.to {
        Format::Html => write!(out, "{}", page::start("Parses"))?,
        Format::Latex => write!(out, "{}", latex::START)?,
        _ => {}
    }
    let mut tags = Tags::new(
        match &engine {
            Engine::Chart(parser) => parser.ranker.as_ref().map(|ranker| &ranker.weights),
            Engine::Resolver(_) => None,
        },
        crate::formats::scheme::of_model(&mut reader.decoder, &arguments.grammar)?,
    );
    while let Some(batch) = input.batch(reader)? {
        let sentences = finder.sentences(&input, &batch, &|form| engine.lists(form), split);
        input.answer(tags.adapt(sentences), reader, out, answer)?;
    }
    drop(input);
    tags.warn();
    match arguments.to {
        Format::Html => write!(out, "{}", page::END)?,
        Format::Latex => write!(out, "{}", latex::END)?,
        Format::Svg => {
            let drawings = job.drawings.into_inner().unwrap_or_default().into_values().flatten();
            write!(out, "{}", svg::document(&drawings.collect::<Vec<_>>()))?;
        }
        _ => {}
    }
    if let Some(total) = job.total.and_then(|total| total.into_inner().ok()) {
        super::tell(format!("total: {} seconds={:.6}", figures(&total), start.elapsed().as_secs_f64()));
    }
    drop(job.core);
    drop(judge);
    // Taking a large grammar apart takes as long as parsing a hundred sentences.
    std::mem::forget(engine);
    Ok(())
}

struct Job<'a> {
    engine: &'a Engine,
    /// The means of parsing with the core, and whether it is to be used alone.
    core: Option<(Benches<'a>, bool)>,
    options: ParseOptions,
    format: Format,
    enhanced: bool,
    columns: usize,
    /// A picture starts with its size, so its parts wait here, by the numbers of their sentences.
    drawings: Mutex<BTreeMap<usize, Vec<Drawing>>>,
    /// With `--stats`, the sums so far.
    total: Option<Mutex<Stats>>,
}

fn warning(sentence: &Sentence, unknown: &[String], limited: bool, consequence: &str) -> Option<String> {
    if let Some(warning) = too_long(sentence) {
        Some(warning)
    } else if limited {
        Some(format!("the search reached its limit, so {consequence}; raise it with --limit"))
    } else {
        (!unknown.is_empty()).then(|| format!("the lexicon has no entry for \"{}\"", unknown.join("\", \"")))
    }
}

fn figures(stats: &Stats) -> String {
    let Stats { steps, edges, nodes, unifications, successes, filtered, .. } = *stats;
    let rate = crate::score::percent(successes as usize, unifications as usize);
    format!(
        "steps={steps} edges={edges} nodes={nodes} unifications={unifications} success={rate:.1}% filtered={filtered}"
    )
}

impl Job<'_> {
    fn notes(&self, stats: &Stats) -> Vec<String> {
        let mut notes = stats.trace.clone();
        if let Some(mut total) = self.total.as_ref().and_then(|total| total.lock().ok()) {
            total.add(Stats { trace: Vec::new(), ..*stats });
            notes.push(format!("stats: {}", figures(stats)));
        }
        notes
    }

    fn parse(&self, sentences: &[&Sentence]) -> Vec<Outcome> {
        if let Some((benches, alone)) = &self.core {
            return benches.with(|bench| bench.parse_each(sentences, &self.options, *alone));
        }
        match self.engine {
            Engine::Chart(parser) => parser.parse_each(sentences, &self.options),
            Engine::Resolver(program) => {
                sentences.iter().map(|own| program.parse(own, &self.options)).collect()
            }
        }
    }

    fn count(&self, sentence: &Sentence) -> Answer {
        let count = match (self.engine, &self.core) {
            (_, Some((benches, alone))) => benches.with(|bench| bench.count(sentence, &self.options, *alone)),
            (Engine::Chart(parser), _) => parser.count(sentence, &self.options),
            (Engine::Resolver(program), _) => program.count(sentence, &self.options),
        };
        Answer {
            text: format!("{}\n", count.analyses),
            notes: self.notes(&count.stats),
            warning: warning(sentence, &count.unknown, count.limited, "the count may be too low"),
        }
    }

    fn write(&self, number: usize, sentence: &Sentence, outcome: &Outcome) -> Answer {
        let mut warning =
            warning(sentence, &outcome.unknown, outcome.status() == Status::Limit, "parses may be missing");
        let text = match self.format {
            Format::Text => terminal::parses(sentence, outcome, self.columns),
            Format::Html => page::parses(sentence, outcome),
            Format::Latex => latex::parses(sentence, outcome),
            Format::Svg => {
                let own = svg::parses(sentence, outcome);
                if let Ok(mut all) = self.drawings.lock() {
                    all.insert(number, own);
                }
                String::new()
            }
            Format::Json => parses::write(sentence, outcome) + "\n",
            Format::Brackets if outcome.parses().is_empty() => "()\n".to_owned(),
            Format::Brackets => {
                outcome.parses().iter().map(|parse| penn::write(&parse.pair.tree) + "\n").collect()
            }
            Format::Conllu if self.enhanced => {
                let (parsed, best) = (outcome.annotate(sentence), outcome.parses().first());
                let parsed = parsed.enhanced(best.map(|parse| &parse.pair), outcome.dependencies());
                conllu::write(&parsed.identified(&number.to_string()))
            }
            Format::Conllu => conllu::write(&outcome.annotate(sentence).identified(&number.to_string())),
            Format::Pairs => {
                let id = sentence.comment("sent_id").map_or(number.to_string(), str::to_owned);
                let full = outcome.parses().iter().filter(|parse| parse.status == Status::Full);
                let text: String = full
                    .map(|parse| pairs::write(&Pair { id: id.clone(), ..parse.pair.clone() }) + "\n")
                    .collect();
                warning =
                    warning.or(text.is_empty().then(|| "it has no full parse, and is left out".to_owned()));
                text
            }
        };
        Answer { text, notes: self.notes(&outcome.stats), warning }
    }
}
