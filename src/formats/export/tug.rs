//! A typed unification grammar in the style of Akama's: a clause for each rule and entry, whose strings
//! are joined by APPEND. Tests, completeness and coherence are flags, as for NLTK (`flags`).

use std::collections::BTreeSet;

use super::flags::{Scheme, flag};
use super::flat::{Production, productions, rest_number};
use super::{Losses, header};
use crate::fs::{Fs, NodeId, Sym, Value, Workspace};
use crate::grammar::Compiled;
use crate::tug::notation::Writer;
use crate::tug::{Names, Theory};

const USAGE: &str =
    "A typed unification grammar, written by lfgrow. Run it with lfgrow parse, generate or query.
A phrase's c_str has its category for a type, its f-structure in fs, and its daughters in d1, d2 and so on.
The features _has and _ok, and in and out, encode the tests, completeness and coherence.";

const APPEND: &str = "[APPEND {f = <>, b = [B:ALL], w = [B:ALL]}].
[APPEND {f = [CONS {first = [X:ALL], rest = [F:ALL]}], b = [B:ALL], w = [CONS {first = [X:ALL], rest = [W:ALL]}]}]
  <- [APPEND {f = [F:ALL], b = [B:ALL], w = [W:ALL]}].";

/// The text of a clause, unless its parts clash.
type Built = Option<String>;

struct Builder<'a> {
    grammar: &'a Compiled,
    scheme: &'a Scheme<'a>,
    /// It declares nothing but the export's own types, so all others are quoted.
    theory: Theory,
    space: Workspace,
    /// The tests that are goals of their own, since they have several alternatives.
    tests: BTreeSet<usize>,
}

/// The objects of a phrase that its mother needs.
#[derive(Clone, Copy)]
struct Phrase {
    goal: NodeId,
    string: NodeId,
    node: NodeId,
    fs: NodeId,
    thread: [NodeId; 2],
}

pub fn write(grammar: &Compiled, losses: &mut Losses) -> String {
    let productions = productions(grammar, losses);
    let scheme = Scheme::new(grammar, &productions, true, losses);
    if grammar
        .descriptions()
        .any(|description| description.fs.nodes().any(|node| description.fs.value(node) == Value::Set))
    {
        losses.insert("sets, so a member's f-structure is found only at its own node of c_str");
    }
    let mut builder = Builder {
        grammar,
        scheme: &scheme,
        theory: Theory::default(),
        space: Workspace::default(),
        tests: BTreeSet::new(),
    };
    builder.theory.known.extend(["sentence", "APPEND", "NIL", "CONS"].map(Sym::new));
    let mut rules: Vec<_> = grammar.roots.iter().filter_map(|&root| builder.sentence(root)).collect();
    rules.extend(productions.iter().filter_map(|production| builder.rule(production)));
    for test in std::mem::take(&mut builder.tests) {
        rules.extend(scheme.alternatives(test).iter().filter_map(|graph| builder.test(test, graph)));
    }
    let mut entries = Vec::new();
    for (word, lexeme) in grammar.lexicon.entries() {
        let graphs = scheme.entry(&lexeme.description, losses);
        entries.extend(graphs.iter().filter_map(|graph| builder.entry(word, lexeme.category, graph)));
    }
    let (rules, entries) = (rules.join("\n\n"), entries.join("\n"));
    format!(
        "{}\nALL ::= sentence; APPEND; NIL; CONS\n\n{APPEND}\n\n{rules}\n\n{entries}\n",
        header("%", USAGE, losses)
    )
}

/// The name of a flag or of the rest of a rule starts with an underscore, and any other that does gets one more.
fn plain(name: Sym) -> Sym {
    match rest_number(name) {
        Some(number) => Sym::new(&format!("_{number}")),
        None if name.as_str().starts_with('_') => Sym::new(&format!("_{name}")),
        None => name,
    }
}

impl Builder<'_> {
    fn object(&mut self, name: &str, features: &[(&str, NodeId)]) -> NodeId {
        let node = self.space.add(Value::Type(Sym::new(name)));
        features.iter().for_each(|&(feature, to)| self.space.put(node, Sym::new(feature), to));
        node
    }

    fn open(&mut self) -> NodeId {
        self.space.add(Value::Any)
    }

    /// A string that is not empty, unless it `may_be`.
    fn string(&mut self, may_be: bool) -> NodeId {
        self.space.add(if may_be { Value::Any } else { Value::Type(Names::get().cons) })
    }

    fn is_nullable(&self, category: Sym) -> bool {
        self.grammar.nullable.contains(&category) || rest_number(category).is_some() && self.grammar.has_empty
    }

    fn phrase(&mut self, category: Sym) -> Phrase {
        let (string, fs, thread) =
            (self.string(self.is_nullable(category)), self.open(), [self.open(), self.open()]);
        // An object without a type makes no node of the tree.
        let node =
            if rest_number(category).is_some() { self.open() } else { self.object(category.as_str(), &[]) };
        self.space.put(node, Sym::new("fs"), fs);
        let features = [("string", string), ("c_str", node), ("in", thread[0]), ("out", thread[1])];
        Phrase { goal: self.object(&format!("{}_ph", plain(category)), &features), string, node, fs, thread }
    }

    /// Adds a graph of `flags`, and makes each of its features that is named here the given object.
    fn apply(&mut self, graph: &Fs, ties: &[(&str, NodeId)]) -> Option<()> {
        let nodes: Vec<_> = graph
            .nodes()
            .map(|node| self.space.add(graph.atom(node).map_or(Value::Any, |name| Value::Type(plain(name)))))
            .collect();
        for node in graph.nodes() {
            graph.arcs(node).iter().for_each(|&(name, to)| {
                self.space.put(nodes[node as usize], plain(name), nodes[to as usize])
            });
        }
        let tied = ties
            .iter()
            .filter_map(|&(name, node)| Some((nodes[graph.get(Fs::ROOT, flag(name))? as usize], node)));
        tied.into_iter().try_for_each(|(inner, node)| self.space.unify(inner, node).ok())
    }

    fn clause(&mut self, objects: &[NodeId]) -> Built {
        let mut writer = Writer::new(&self.theory, &self.space, objects);
        writer.exact = true;
        let texts = writer.objects(usize::MAX);
        let body =
            if texts.len() > 1 { format!("\n  <- {}", texts[1..].join(",\n     ")) } else { String::new() };
        Some(format!("{}{body}.", texts[0]))
    }

    fn sentence(&mut self, root: Sym) -> Built {
        self.space.clear();
        let Phrase { goal, string, node, fs, thread } = self.phrase(root);
        self.apply(&self.scheme.start()?, &[("D", fs), ("DI", thread[0]), ("DO", thread[1])])?;
        let head = self.object("sentence", &[("string", string), ("c_str", node)]);
        self.clause(&[head, goal])
    }

    fn rule(&mut self, production: &Production) -> Built {
        self.space.clear();
        let (mother, names) = (self.phrase(production.mother), self.open());
        let (mut thread, mut goals, mut checks, mut strings) =
            (mother.thread[0], vec![mother.goal], Vec::new(), Vec::new());
        for &(category, annotation) in &production.daughters {
            let daughter = self.phrase(category);
            if annotation.is_none_or(|numbered| numbered.1.description.down == Fs::ROOT) {
                self.space.unify(mother.fs, daughter.fs).ok()?;
                if category != Sym::EMPTY {
                    self.space.unify(thread, daughter.thread[0]).ok()?;
                    thread = daughter.thread[1];
                }
            }
            if category != Sym::EMPTY {
                strings.push((daughter.string, self.is_nullable(category)));
                self.space.put(mother.node, Sym::new(&format!("d{}", strings.len())), daughter.node);
                goals.push(daughter.goal);
            }
            let Some((_, annotation)) = annotation.filter(|numbered| !numbered.1.description.is_empty())
            else {
                continue;
            };
            let (before, after) = (thread, self.open());
            let ends = [("I", before), ("O", after), ("DI", daughter.thread[0]), ("DO", daughter.thread[1])];
            let bases = [("U", mother.fs), ("D", daughter.fs), ("N", names)];
            self.apply(&self.scheme.annotation(annotation, category)?, &[&bases[..], &ends].concat())?;
            thread = after;
            for test in self.scheme.open_tests(&annotation.description) {
                self.tests.insert(test);
                checks.push(self.test_goal(test, bases));
            }
        }
        self.space.unify(thread, mother.thread[1]).ok()?;
        let (mut back, mut may_be_empty) = strings.pop().unwrap_or_else(|| (self.object("NIL", &[]), true));
        for (front, nullable) in strings.into_iter().rev() {
            may_be_empty &= nullable;
            let whole = self.string(may_be_empty);
            goals.push(self.object("APPEND", &[("f", front), ("b", back), ("w", whole)]));
            back = whole;
        }
        self.space.unify(mother.string, back).ok()?;
        self.clause(&[goals, checks].concat())
    }

    fn test_goal(&mut self, test: usize, [up, down, names]: [(&str, NodeId); 3]) -> NodeId {
        self.object(&format!("test{test}"), &[("up", up.1), ("down", down.1), ("names", names.1)])
    }

    fn test(&mut self, test: usize, graph: &Fs) -> Built {
        self.space.clear();
        let bases = ["U", "D", "N"].map(|name| (name, self.open()));
        self.apply(graph, &bases)?;
        let head = self.test_goal(test, bases);
        self.clause(&[head])
    }

    fn entry(&mut self, word: &str, category: Sym, graph: &Fs) -> Built {
        self.space.clear();
        let Phrase { goal, string, node, fs, thread } = self.phrase(category);
        let (word, end) = (self.object(word, &[]), self.object("NIL", &[]));
        let list = self.object("CONS", &[("first", word), ("rest", end)]);
        self.space.unify(string, list).ok()?;
        self.space.put(node, Sym::new("word"), word);
        self.apply(graph, &[("U", fs), ("I", thread[0]), ("O", thread[1])])?;
        self.clause(&[goal])
    }
}
