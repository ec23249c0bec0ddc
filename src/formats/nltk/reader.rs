//! Reading a grammar of NLTK as rules with schemata.
//!
//! A variable becomes a local name. A daughter's features become equations on `!`, and the mother's
//! become equations on `^` that stand on the last daughter. As in NLTK, a category without a slash
//! does not unify with one that has a slash.

use ahash::AHashSet;

use super::forms::Forms;
use super::{strings, values};
use crate::error::{Error, Place, Result};
use crate::formats::fs_json::MAX_WIDTH;
use crate::fs::Sym;
use crate::grammar::{Base, Body, Entry, Formalism, Grammar, Rule, Schema, Term, terminal};

const MAX_DEPTH: usize = 100;
pub const TYPE: &str = "*type*";
const SLASH: &str = "*slash*";

/// A place in a nonterminal's features, and its value. Without a value it is a structure.
type Feature = (Vec<Sym>, Option<Term>);

pub struct Nonterminal {
    pub category: Sym,
    pub features: Vec<Feature>,
    /// Places that it has, whatever their values.
    pub open: Vec<Vec<Sym>>,
}

/// A mother, and each of its right-hand sides with its cost.
pub type Production = (Nonterminal, Vec<(Vec<Symbol>, f32)>, Place);

pub enum Symbol {
    Word(Sym),
    Category(Nonterminal),
}

/// One production, which may have been continued over several lines.
struct Line<'t> {
    rest: &'t str,
    place: Place,
    has_features: bool,
    /// How many nonterminals have been read, which keeps their reentrancy tags apart.
    count: usize,
    tags: AHashSet<&'t str>,
    /// The features of the nonterminal that is being read.
    given: AHashSet<Vec<Sym>>,
}

/// `has_features` tells an `.fcfg`, in which a slash and a bracket are not part of a category.
pub fn read(text: &str, file: Place, has_features: bool) -> Result<Grammar> {
    let (mut productions, mut start, mut continued) = (Vec::new(), None, String::new());
    let mut lines = (1..).zip(text.lines()).peekable();
    while let Some((number, line)) = lines.next() {
        let whole = std::mem::take(&mut continued) + line.trim();
        if whole.is_empty() || whole.starts_with('#') {
            continue;
        }
        if whole.ends_with('\\') && lines.peek().is_some() {
            continued = whole;
            continued.pop();
            continued.push(' ');
            continue;
        }
        let mut line = Line {
            rest: &whole,
            place: file.at(number),
            has_features,
            count: 0,
            tags: AHashSet::new(),
            given: AHashSet::new(),
        };
        if line.eat("%") {
            line.expect("start")?;
            start = Some(line.nonterminal()?);
            line.rest.is_empty().then_some(()).ok_or_else(|| line.expected("the end of the line"))?;
        } else {
            productions.push((
                line.nonterminal()?,
                line.expect("->").and_then(|()| line.alternatives())?,
                line.place,
            ));
        }
    }
    values::reconcile(&mut productions, start.as_mut());
    let first = productions.first().ok_or_else(|| file.error("the grammar has no productions"))?;
    let daughters = productions.iter().flat_map(|production| &production.1).flat_map(|option| &option.0);
    let daughters =
        daughters.filter_map(|symbol| if let Symbol::Category(own) = symbol { Some(own) } else { None });
    let mut all = productions.iter().map(|production| &production.0).chain(daughters).chain(&start);
    let slashed = all.any(|own| own.features.iter().any(|feature| feature.0.contains(&Sym::new(SLASH))));
    let root = start.as_ref().unwrap_or(&first.0);
    let mut grammar = Grammar {
        formalism: Formalism::Features,
        root: Some(root.category),
        start: root.schemata(Base::Up, slashed),
        ..Grammar::default()
    };
    let mut forms = Forms::default();
    for (mother, options, place) in &productions {
        for (symbols, cost) in options {
            add(&mut grammar, &mut forms, mother, symbols, (*place, *cost), slashed);
        }
    }
    Ok(grammar)
}

fn add(
    grammar: &mut Grammar,
    forms: &mut Forms,
    mother: &Nonterminal,
    symbols: &[Symbol],
    (place, cost): (Place, f32),
    slashed: bool,
) {
    let own = mother.schemata(Base::Up, slashed);
    if let [Symbol::Word(word)] = *symbols {
        return grammar.entries.push(Entry { cost, ..Entry::new(word, mother.category, own, place) });
    }
    let mut daughters: Vec<_> = (symbols.iter())
        .map(|symbol| match *symbol {
            Symbol::Category(ref own) => (own.category, own.schemata(Base::Down, slashed)),
            Symbol::Word(word) => {
                grammar.entries.push(Entry::new(word, terminal(word), Vec::new(), place));
                (terminal(word), Vec::new())
            }
        })
        .collect();
    let (category, mut schemata) = daughters.pop().unwrap_or((Sym::EMPTY, Vec::new()));
    schemata.extend(own);
    let body = daughters
        .into_iter()
        .chain([(category, schemata)])
        .map(|(category, schemata)| Body::Daughter(category, schemata));
    let form = forms.of(mother, symbols);
    grammar.rules.push(Rule {
        cost,
        form,
        ..Rule::new(mother.category, Body::Sequence(body.collect()), place)
    });
}

impl Nonterminal {
    fn schemata(&self, base: Base, slashed: bool) -> Vec<Schema> {
        let schema = |(path, value): &Feature| match value {
            Some(value) => Some(Schema::assign(base, path, value.clone())),
            None if slashed => {
                let slash = [&path[..], &[Sym::new(SLASH)]].concat();
                (!self.features.iter().any(|other| other.0 == slash))
                    .then(|| Schema::assign(base, &slash, Term::Atom(Sym::new("-"))))
            }
            None => (!path.is_empty()).then(|| Schema::assign(base, path, Term::path(base, path))),
        };
        let open = self.open.iter().map(|path| Schema::assign(base, path, Term::path(base, path)));
        self.features.iter().filter_map(schema).chain(open).collect()
    }
}

/// The usual spelling of a whole number of any size.
fn integer(text: &str) -> Option<String> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| match digits.trim_start_matches('0') {
        "" => "0".to_owned(),
        rest => [&text[..text.len() - digits.len()], rest].concat(),
    })
}

fn local(name: &str) -> Term {
    Term::path(Base::Name(Sym::new(&format!("%{name}"))), &[])
}

impl<'t> Line<'t> {
    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    fn expected(&self, wanted: &str) -> Error {
        let found: String = self.rest.chars().take(20).collect();
        self.place
            .error(if found.is_empty() {
                format!("expected {wanted}, but the line ends")
            } else {
                format!("expected {wanted}, but found `{found}`")
            })
            .before(self.rest)
    }

    /// The longest run of letters that `fits` accepts, short of an arrow. Blanks after it are left.
    fn run(&mut self, fits: impl Fn(char) -> bool) -> &'t str {
        let end = self
            .rest
            .char_indices()
            .find(|&(at, letter)| !fits(letter) || self.rest[at..].starts_with("->"))
            .map_or(self.rest.len(), |end| end.0);
        let run;
        (run, self.rest) = self.rest.split_at(end);
        run
    }

    /// Each right-hand side with its cost.
    fn alternatives(&mut self) -> Result<Vec<(Vec<Symbol>, f32)>> {
        let (mut options, mut symbols, mut cost) = (Vec::new(), Vec::new(), 0.0);
        while let Some(next) = self.rest.chars().next() {
            let probability = self
                .rest
                .strip_prefix('[')
                .and_then(|rest| rest.split_once(']'))
                .and_then(|(text, rest)| Some((text.parse::<f32>().ok()?, rest)));
            if let Some((probability, rest)) = probability {
                if !(0.0..=1.0).contains(&probability) {
                    return Err(self.expected("a probability from 0 to 1"));
                }
                (cost, self.rest) = (-probability.max(f32::MIN_POSITIVE).ln(), rest.trim_start());
            } else if self.eat("|") {
                options.push((std::mem::take(&mut symbols), std::mem::take(&mut cost)));
            } else if matches!(next, '"' | '\'') {
                let (word, rest) = self.rest[1..]
                    .split_once(next)
                    .ok_or_else(|| self.place.error("a terminal's quotation mark is never closed"))?;
                symbols.push(Symbol::Word(Sym::new(word)));
                self.rest = rest.trim_start();
            } else {
                symbols.push(Symbol::Category(self.nonterminal()?));
            }
        }
        options.push((symbols, cost));
        Ok(options)
    }

    fn nonterminal(&mut self) -> Result<Nonterminal> {
        let mut features = Vec::new();
        self.count += 1;
        (self.tags, self.given) = Default::default();
        let category = match self.has_features {
            true => self.structure(&[], &mut features)?,
            false => self.run(|letter| letter.is_alphanumeric() || "_/^<>-".contains(letter)),
        };
        if category.is_empty() || category.starts_with('?') {
            let error = self.expected("a category");
            return Err(if self.rest.starts_with('[') && !self.has_features {
                error.help("a grammar with features must end in .fcfg")
            } else {
                error
            });
        }
        self.eat("");
        Ok(Nonterminal { category: Sym::new(category), features, open: Vec::new() })
    }

    fn tag(&mut self) -> Result<Option<&'t str>> {
        if !self.eat("(") {
            return Ok(None);
        }
        let tag = self.run(|letter| letter.is_ascii_digit());
        self.expect(")").map(|()| Some(tag))
    }

    /// Reads `(1)NP[…]/…` at `path`, and returns its category.
    fn structure(&mut self, path: &[Sym], features: &mut Vec<Feature>) -> Result<&'t str> {
        if path.len() > MAX_DEPTH {
            return Err(self.place.error(format!("features nest more than {MAX_DEPTH} deep")));
        }
        let under = |name: &str| [path, &[Sym::new(name)]].concat();
        features.push((path.to_vec(), None));
        if let Some(tag) = self.tag()? {
            self.tags.insert(tag);
            features.push((path.to_vec(), Some(local(&format!("{}-{tag}", self.count)))));
        }
        let category = self.run(|letter| letter.is_alphanumeric() || "_-?".contains(letter));
        if !path.is_empty() && !category.is_empty() {
            features.push((
                under(TYPE),
                Some(category.strip_prefix('?').map_or(Term::Atom(Sym::new(category)), local)),
            ));
        }
        if self.eat("[") {
            while !self.eat("]") {
                self.feature(path, features)?;
                if !self.rest.starts_with(']') {
                    self.expect(",")?;
                }
            }
        } else if category.is_empty() {
            return Err(self.expected("a category or `[`"));
        }
        self.eat("");
        if self.eat("/") {
            self.structure(&under(SLASH), features)?;
        }
        Ok(category)
    }

    fn feature(&mut self, path: &[Sym], features: &mut Vec<Feature>) -> Result<()> {
        let sign = ["+", "-"].into_iter().find(|sign| self.eat(sign));
        let name = self.run(|letter| !letter.is_whitespace() && !"()<>\"'-=[],".contains(letter));
        let path = [path, &[Sym::new(name)]].concat();
        if name.is_empty() || !self.given.insert(path.clone()) {
            return Err(self.expected("the name of a feature that has not been given yet"));
        }
        if self.given.len() > MAX_WIDTH {
            return Err(self.place.error(format!("a category has more than {MAX_WIDTH} features")));
        }
        self.eat("");
        let value = if let Some(sign) = sign {
            Term::Atom(Sym::new(sign))
        } else if self.eat("->") {
            let tag = self
                .tag()?
                .filter(|tag| self.tags.contains(tag))
                .ok_or_else(|| self.place.error("`->` must be followed by an earlier tag, such as (1)"))?;
            local(&format!("{}-{tag}", self.count))
        } else {
            if !path[..path.len() - 1].is_empty() && self.rest.starts_with([',', ']']) {
                return Err(self.place.error("lists as values are not supported"));
            }
            self.expect("=")?;
            let untagged = self
                .rest
                .trim_start_matches(|letter: char| letter.is_ascii_digit() || "() ".contains(letter));
            if name == SLASH && !self.rest.starts_with("False")
                || untagged
                    .trim_start_matches(|l: char| l.is_alphanumeric() || "_-?".contains(l))
                    .starts_with('[')
            {
                return self.structure(&path, features).map(drop);
            }
            self.value()?
        };
        self.eat("");
        features.push((path, Some(value)));
        Ok(())
    }

    fn value(&mut self) -> Result<Term> {
        let atom = |text: &str| Ok(Term::Atom(Sym::new(text)));
        let word = |letter: char| letter.is_alphanumeric() || letter == '_';
        if let Some(string) = strings::read(self.rest) {
            let text;
            (text, self.rest) = string.map_err(|cause| self.place.error(cause))?;
            // The string '1' is not the number 1, nor is '+' the value True.
            let is_taken = integer(&text).is_some() || ["", "+", "-", "None"].contains(&&*text);
            return atom(&if is_taken || text.starts_with('\'') { format!("'{text}'") } else { text });
        }
        match self.rest.chars().next() {
            Some('<') => Err(self
                .place
                .error("logic expressions in angle brackets are not supported")
                .help("remove the feature, or give it a plain value")),
            Some('{' | '(') => Err(self.place.error("sets and tuples as values are not supported")),
            Some('?') if self.eat("?") => Ok(local(self.run(word))),
            _ => match self.run(|letter| word(letter) || letter == '-') {
                "" => Err(self.expected("a value")),
                "True" => atom("+"),
                "False" => atom("-"),
                text => atom(integer(text).as_deref().unwrap_or(text)),
            },
        }
    }
}
