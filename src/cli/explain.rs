//! `lfgrow explain`

use std::io::Write;
use std::path::{Path, PathBuf};

use super::bars::Bars;
use super::sentences::{Answer, Input, too_long};
use crate::error::{Place, Result};
use crate::formats::input::Reader;
use crate::formats::{evidence, folder, text};
use crate::induce::{annotate, infer_words};
use crate::judge::{Benches, Judge};
use crate::parse::DEFAULT_LIMIT;
use crate::report::explanation;
use crate::report::findings::steps;
use crate::treebank::Sentence;

#[derive(clap::Args)]
#[command(
    override_usage = "lfgrow explain GRAMMAR [SENTENCE]...
       lfgrow explain TREEBANK --pair ID
       lfgrow explain DIR --rule LINE",
    after_help = "Examples:
  lfgrow explain corpora/english.lfg \"the students sleeps.\"
  lfgrow explain corpora/english.jsonl --pair 2
  lfgrow explain model --rule 68"
)]
pub struct Arguments {
    /// A model's folder or a grammar file; with --pair, a treebank
    source: PathBuf,
    /// The words of a sentence that has no parse, or a file of sentences [default: standard input]
    sentence: Vec<String>,
    /// Show the containment factors of the pair with this id, and the schemata that follow from them
    #[arg(long, value_name = "ID", conflicts_with_all = ["sentence", "rule"])]
    pair: Option<String>,
    /// Show what the rule on this line of grammar.lfg was merged from
    #[arg(long, value_name = "LINE", conflicts_with = "sentence")]
    rule: Option<usize>,
    /// With --pair, lexical entries for pairs that have no `words`
    #[arg(long, value_name = "FILE.lfg", requires = "pair")]
    lexicon: Option<PathBuf>,
    /// The most steps to spend on one search
    #[arg(long, value_name = "STEPS", default_value_t = DEFAULT_LIMIT)]
    limit: u64,
}

pub fn run(arguments: Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let text = match (&arguments.pair, arguments.rule) {
        (Some(id), _) => pair(&arguments, &text::composed(id.clone()), reader)?,
        (_, Some(line)) => rule(&arguments.source, line, reader)?,
        _ => return sentences(&arguments, reader, out),
    };
    Ok(out.write_all(text.as_bytes())?)
}

fn sentences(arguments: &Arguments, reader: &mut Reader, out: &mut impl Write) -> anyhow::Result<()> {
    let (parser, columns) = (folder::open(reader, &arguments.source)?, super::columns());
    let judge = parser.has_learned_core().then(|| Judge::new(&parser)).transpose()?;
    let core = judge.as_ref().map(Benches::new);
    let explain = |sentence: &Sentence| {
        let outcome = parser.explain(sentence, arguments.limit);
        explanation::sentence(&parser.grammar, core.as_ref(), arguments.limit, sentence, &outcome, columns)
    };
    let file = match &arguments.sentence[..] {
        [] => None,
        [only] if only == "-" || Path::new(only).is_file() => Some(Path::new(only)),
        words => {
            return Ok(out.write_all(explain(&parser.split(&text::composed(words.join(" ")))).as_bytes())?);
        }
    };
    let answer = |sentence: &&Sentence| Answer {
        text: explain(sentence),
        warning: too_long(sentence),
        ..Answer::default()
    };
    let mut input = Input::open(file, "Explaining")?;
    while let Some(batch) = input.batch(reader)? {
        input.answer(batch.sentences(|_, line| Ok(parser.split(line))), reader, out, |_, few| {
            few.iter().map(answer).collect()
        })?;
    }
    Ok(())
}

/// The whole treebank is annotated, since its frequencies decide between equally good schemata.
fn pair(arguments: &Arguments, id: &str, reader: &mut Reader) -> Result<String> {
    let lexicon = arguments.lexicon.as_ref().map(|path| reader.grammar(path)).transpose()?;
    let mut pairs = super::eval::nonempty(reader, arguments.source.clone())?;
    let missing = || {
        Place::file(&arguments.source)
            .error(format!("no pair has the id {id}"))
            .help(format!("the first has the id {}", pairs[0].id))
    };
    let number = pairs.iter().position(|pair| pair.id == id).ok_or_else(missing)?;
    if lexicon.is_none() {
        infer_words(&mut pairs);
    }
    let corpus = annotate(&pairs, lexicon.as_ref(), &Bars::new());
    Ok(match &corpus.annotated[number] {
        Ok(pair) => explanation::pair(pair, &steps(&corpus, number, pair), super::columns()),
        Err(reason) => crate::report::printable(&format!("{id} cannot be annotated: {reason}\n")),
    })
}

/// The rule is looked up by its text, so the grammar may have been edited around it.
fn rule(model: &Path, line: usize, reader: &mut Reader) -> Result<String> {
    if model.is_file() {
        return Err(
            Place::file(model).error("a rule's merges are kept in a model's folder, but this is a file")
        );
    }
    let (grammar, path) = (folder::open_grammar(reader, model)?, folder::locate(model, folder::EVIDENCE));
    let place = Place::file(&model.join(folder::GRAMMAR)).at(line);
    let rules = || grammar.written().rules.iter();
    let nearest =
        rules().map(|rule| rule.place.line).min_by_key(|start| (start.abs_diff(line), line > *start));
    let absent = || {
        place
            .error("no rule starts on this line")
            .help(format!("the nearest is on line {}", nearest.unwrap_or(0)))
    };
    let written = rules().find(|rule| rule.place.line == line).ok_or_else(absent)?;
    let Some(text) =
        grammar.source.rules.iter().find(|rule| rule.place == written.place).map(ToString::to_string)
    else {
        return Ok(explanation::core_rule(written));
    };
    let all = evidence::read(&reader.decoder.file(&path)?, Place::file(&path))?;
    Ok(match all.iter().find(|learned| learned.rule == text) {
        Some(rule) => explanation::rule(rule),
        None => crate::report::printable(&format!(
            "{text}.\n\nIt was not learned like this, but edited or added afterwards.\n"
        )),
    })
}
