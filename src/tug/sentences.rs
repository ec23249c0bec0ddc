//! Parsing and generation as queries (the paper's section 5).

use ahash::{AHashMap, AHashSet};

use super::notation::Writer;
use super::{Names, Object, Objects, Program, Resolution, lists};
use crate::chart::settings::Stats;
use crate::error::Result;
use crate::fs::{Fs, NodeId, Sym, Value, Workspace};
use crate::generate::{Generated, Sampling};
use crate::grammar::notation::Joined;
use crate::parse::{self, Count, Outcome, Parse, ParseOptions, Status};
use crate::treebank::{MAX_WORDS, Sentence, Tree};

/// The most tries at one random sentence, and the work for each.
const SAMPLE_TRIES: usize = 50;
const SAMPLE_LIMIT: u64 = 1_000_000;

/// The part of an answer that leads to some of its words.
struct Constituent {
    category: Sym,
    /// The place of its first word.
    start: usize,
    daughters: Vec<Constituent>,
}

impl Program {
    pub fn lists(&self, word: &str) -> bool {
        let word = Sym::new(word);
        self.theory.known.contains(&word) && !self.theory.hierarchy.has_subtypes(word)
    }

    /// Fails unless the program has the type that parsing and generation ask for.
    pub fn check_sentences(&self) -> Result<()> {
        let error = self.file.error("the grammar has no type `sentence`");
        let help =
            "a sentence is an object of that type, with its words in `string`; `lfgrow query` takes any goal";
        self.theory.known.contains(&Names::get().sentence).then_some(()).ok_or_else(|| error.help(help))
    }

    pub fn split(&self, text: &str) -> Sentence {
        parse::split(text, &|word| self.lists(word))
    }

    pub fn parse(&self, sentence: &Sentence, options: &ParseOptions) -> Outcome {
        let forms: Vec<_> = sentence.tokens.iter().map(|token| token.form.as_str()).collect();
        let unknown: Vec<_> =
            forms.iter().filter(|form| !self.lists(form)).map(|&form| form.to_owned()).collect();
        let words: Vec<_> = forms.iter().map(|form| Sym::new(form)).collect();
        // The goal cannot be built if a word is unknown, or is of a type that a list may not hold.
        let goal =
            (forms.len() <= MAX_WORDS).then(|| self.phrase(Value::Type(Names::get().sentence), &words));
        let Some(goal) = goal.and_then(Result::ok).filter(|_| unknown.is_empty()) else {
            let status = if forms.len() > MAX_WORDS { Status::Limit } else { Status::None };
            return Outcome::new(status, Vec::new(), unknown, Stats::default());
        };
        let mut trace = Vec::new();
        let mut note = |line| trace.push(line);
        let mut search = Resolution::new(self, &goal, options.limit);
        search.trace = options.settings.trace.then_some(&mut note);
        let parse = |answer: Objects| Parse::bare(self.tree(&answer, &forms), self.abbreviated(&answer));
        let parses: Vec<_> = search.by_ref().take(options.best).map(parse).collect();
        let status = match parses.len() {
            found if search.is_limited() && (found == 0 || options.best == usize::MAX) => Status::Limit,
            0 => Status::None,
            _ => Status::Full,
        };
        Outcome::new(status, parses, unknown, Stats { steps: search.steps, trace, ..Stats::default() })
    }

    /// The number of a sentence's distinct answers.
    pub fn count(&self, sentence: &Sentence, options: &ParseOptions) -> Count {
        let Outcome { status, parses, unknown, stats, .. } =
            self.parse(sentence, &ParseOptions { best: usize::MAX, ..*options });
        Count { analyses: parses.len().into(), limited: status == Status::Limit, stats, unknown }
    }

    /// The answer with its lists of words, and its objects that have no features, as atoms.
    fn abbreviated(&self, answer: &Objects) -> Fs {
        let (whole, fs) = (answer.space(), &answer.fs);
        let (writer, mut space) = (Writer::new(&self.theory, &whole, &[]), answer.space());
        for node in fs.nodes() {
            let name = fs.kind(node).filter(|_| fs.arcs(node).is_empty());
            if let Some(atom) = writer.list(node).as_deref().map(Sym::new).or(name) {
                fs.arcs(node).iter().for_each(|arc| space.remove(node, arc.0));
                space.set_value(node, Value::Atom(atom));
            }
        }
        space.extract(Fs::ROOT)
    }

    /// The objects outside `string` that hold its words. If they are no tree over the words, it is flat.
    fn tree(&self, answer: &Objects, forms: &[&str]) -> Tree {
        let (space, names) = (answer.space(), Names::get());
        let words = space.get(Fs::ROOT, names.string).and_then(|list| lists::items(&space, list));
        let mut places: AHashMap<_, _> = words.into_iter().flatten().zip(0..).collect();
        let mut tops = constituents(&space, Fs::ROOT, &mut places, &mut AHashSet::new());
        // The goal's own type says nothing where one object holds all the words.
        while let [Constituent { category, daughters, .. }] = &mut tops[..] {
            if *category != names.sentence || daughters.len() != 1 {
                break;
            }
            tops = std::mem::take(daughters);
        }
        let mut tree = Tree::default();
        if !matches!(&tops[..], [top] if top.add(&mut tree, forms).is_some())
            || tree.words().len() < forms.len()
        {
            tree = Tree::default();
            let leaves =
                forms.iter().map(|form| tree.leaf(crate::grammar::terminal(Sym::new(form)), form)).collect();
            tree.phrase(names.sentence, leaves);
        }
        tree
    }

    /// The words of an answer, unless some are left open.
    fn text(&self, answer: &Objects) -> Option<String> {
        Some(Joined(&self.words(&answer.space(), Fs::ROOT)?, " ").to_string())
    }

    /// The goal that asks for the string of `object`. An object without a type is a sentence.
    pub fn wanting_string(&self, mut object: Object) -> Result<Objects> {
        let names = Names::get();
        if object.value == Value::Any {
            object.value = Value::Type(names.sentence);
        }
        object.features.retain(|feature| feature.0 != names.string);
        object.features.push((names.string, Object::new(Value::Any, object.place)));
        self.objects(&[object])
    }

    /// Up to `best` strings of `goal`, in the order in which they are found.
    pub fn generate(&self, goal: &Objects, best: usize, limit: u64) -> Generated {
        let (mut search, mut seen) = (Resolution::new(self, goal, limit), AHashSet::new());
        let texts =
            search.by_ref().filter_map(|answer| self.text(&answer)).filter(|text| seen.insert(text.clone()));
        let sentences: Vec<_> = texts.take(best).collect();
        Generated { limited: sentences.len() < best && search.is_limited(), sentences, reason: None }
    }

    pub fn sample(&self, seed: u64) -> Result<impl Iterator<Item = String>> {
        let goal = self.wanting_string(Object::new(Value::Any, self.file))?;
        Ok(Sampling::new(seed, SAMPLE_TRIES, move |chance: &mut fastrand::Rng| {
            let mut search = Resolution::new(self, &goal, SAMPLE_LIMIT);
            search.chance = Some(chance.fork());
            search.find_map(|answer| self.text(&answer))
        }))
    }
}

/// The constituents that `node` is: one if it has a type, and else those that it holds. Each word goes
/// to the first object that is found to have it.
fn constituents(
    space: &Workspace,
    node: NodeId,
    places: &mut AHashMap<NodeId, usize>,
    seen: &mut AHashSet<NodeId>,
) -> Vec<Constituent> {
    let (names, value) = (Names::get(), space.value(node));
    if let (Some(start), Value::Type(word)) = (places.remove(&node), value) {
        return vec![Constituent { category: crate::grammar::terminal(word), start, daughters: Vec::new() }];
    }
    let arcs: Vec<_> = space.arcs(node).filter(|arc| arc.0 != names.string && seen.insert(arc.1)).collect();
    let holds_word = arcs.iter().any(|arc| places.contains_key(&arc.1));
    let mut daughters: Vec<_> =
        arcs.into_iter().flat_map(|arc| constituents(space, arc.1, places, seen)).collect();
    daughters.sort_by_key(|daughter| daughter.start);
    match (value, daughters.first()) {
        (Value::Type(category), Some(&Constituent { start, .. })) if category != names.cons => {
            let is_leaf = holds_word && daughters.len() == 1;
            vec![Constituent { category, start, daughters: if is_leaf { Vec::new() } else { daughters } }]
        }
        _ => daughters,
    }
}

impl Constituent {
    /// Adds it to `tree`, unless its words are not the next ones.
    fn add(&self, tree: &mut Tree, forms: &[&str]) -> Option<usize> {
        if self.daughters.is_empty() {
            return (self.start == tree.words().len()).then(|| tree.leaf(self.category, forms[self.start]));
        }
        let daughters =
            self.daughters.iter().map(|daughter| daughter.add(tree, forms)).collect::<Option<_>>()?;
        Some(tree.phrase(self.category, daughters))
    }
}
