//! Schemata and rules in XLE's notation, for grammar files and for messages.

use std::fmt::{self, Display, Formatter, Write};

use super::{Argument, Base, Body, Path, Rule, Schema, Step, Term};
use crate::fs::Sym;

/// An attribute, atom or word, with a backquote before each character that the notation uses.
pub struct Name(pub Sym);

/// A category, which may end in bars: `N'`.
pub struct Category(pub Sym);

/// Items with a separator between them.
pub struct Joined<'a, T>(pub &'a [T], pub &'a str);

fn quoted(f: &mut Formatter<'_>, text: &str, also_plain: char) -> fmt::Result {
    // Only the reader makes a name that starts with NUL: `-unknown` or `%stem`.
    if let Some(special) = text.strip_prefix('\0') {
        return match special.strip_prefix('-') {
            Some(class) => f.write_char('-').and_then(|()| quoted(f, class, also_plain)),
            None => f.write_str(special),
        };
    }
    let mut previous = None;
    for (at, letter) in text.char_indices() {
        let plain = match letter {
            '-' => previous.is_some_and(|before| before != '-'),
            // At its end, an underscore would make an atom an instantiated symbol.
            '_' => previous.is_some() && at + 1 < text.len(),
            _ if letter == also_plain => previous.is_some(),
            _ if letter.is_ascii() => letter.is_ascii_alphanumeric(),
            _ => !letter.is_whitespace() && !"↑↓".contains(letter),
        };
        if !plain {
            f.write_char('`')?;
        }
        f.write_char(letter)?;
        previous = Some(letter);
    }
    Ok(())
}

/// The values of a complex category. One that started with a bare underscore would be a parameter.
fn bracketed(f: &mut Formatter<'_>, values: &str) -> fmt::Result {
    f.write_char('[')?;
    let mut previous = ',';
    for letter in values.chars() {
        let plain = match letter {
            '_' => previous != ',',
            '-' => previous != '-',
            ',' | '+' => true,
            _ if letter.is_ascii() => letter.is_ascii_alphanumeric(),
            _ => !letter.is_whitespace(),
        };
        if !plain {
            f.write_char('`')?;
        }
        f.write_char(letter)?;
        previous = letter;
    }
    f.write_char(']')
}

impl Display for Name {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        quoted(f, self.0.as_str(), '_')
    }
}

impl Display for Category {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0.as_str() {
            _ if self.0 == Sym::EMPTY => f.write_str("e"),
            "e" => f.write_str("`e"),
            text => {
                let complex = text.strip_suffix(']').and_then(|text| text.split_once('['));
                match complex.filter(|(name, values)| !name.is_empty() && !values.is_empty()) {
                    Some((name, values)) => quoted(f, name, '\'').and_then(|()| bracketed(f, values)),
                    None => quoted(f, text, '\''),
                }
            }
        }
    }
}

impl<T: Display> Display for Joined<'_, T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            f.write_str(if index > 0 { self.1 } else { "" })?;
            item.fmt(f)?;
        }
        Ok(())
    }
}

impl Display for Base {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Up => f.write_str("^"),
            Self::Down => f.write_str("!"),
            Self::Name(name) => f.write_str(name.as_str()),
        }
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.designator() {
            return path.fmt(f);
        }
        match self {
            Self::Attribute(Sym::MEMBER) => f.write_str("$"),
            Self::Attribute(name) => Name(*name).fmt(f),
            Self::Repeat(step) if matches!(**step, Self::Guarded(..)) => write!(f, "{{{step}}}+"),
            Self::Repeat(step) => write!(f, "{step}+"),
            Self::Guarded(name, tests) => write!(f, "{}: {};", Name(*name), Joined(tests, " ")),
            Self::Outward(steps) => Joined(steps, " ").fmt(f),
            Self::Choice(options) => {
                let present: Vec<_> = options.iter().filter(|steps| !steps.is_empty()).collect();
                let texts: Vec<_> = present.iter().map(|steps| Joined(steps, " ").to_string()).collect();
                match &present[..] {
                    _ if present.len() == options.len() => write!(f, "{{{}}}", texts.join("|")),
                    [steps] if matches!(steps[..], [Self::Repeat(_)]) => {
                        write!(f, "{}*", &texts[0][..texts[0].len() - 1])
                    }
                    [_] => write!(f, "({})", texts[0]),
                    _ => write!(f, "({{{}}})", texts.join("|")),
                }
            }
        }
    }
}

impl Display for Path {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_projection = |step: &Step| matches!(step, Step::Attribute(name) if name.as_str().len() > 2 && name.as_str().ends_with("::"));
        let outward =
            self.steps.iter().rposition(|step| matches!(step, Step::Outward(_)) || is_projection(step));
        let start = outward.map_or(self.base.to_string(), |at| {
            let inner = Self { base: self.base, steps: self.steps[..at].to_vec() };
            match &self.steps[at] {
                Step::Attribute(name) => {
                    format!("{}::{inner}", Name(Sym::new(&name.as_str()[..name.as_str().len() - 2])))
                }
                outward => format!("({outward} {inner})"),
            }
        });
        match &self.steps[outward.map_or(0, |at| at + 1)..] {
            [] => f.write_str(&start),
            steps => write!(f, "({start} {})", Joined(steps, " ")),
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Path(ref path) => path.fmt(f),
            Self::Atom(atom) => match atom.as_str() {
                sign @ ("+" | "-") => f.write_str(sign),
                // `=c` or `=C` would be read as the constraining equation.
                letter @ ("c" | "C") => write!(f, "`{letter}"),
                _ => Name(atom).fmt(f),
            },
            Self::Form(name, frame) => {
                let list = |functions: &[Sym]| -> String {
                    let text = |&function: &Sym| {
                        Path::of_function(function).map_or("NULL ".to_owned(), |path| path.to_string())
                    };
                    functions.iter().map(text).collect::<String>().trim_end().to_owned()
                };
                write!(f, "'{}", Name(name))?;
                if frame != crate::fs::Frame::NONE {
                    write!(f, "<{}>{}", list(frame.thematic()), list(frame.athematic()))?;
                }
                f.write_str("'")
            }
        }
    }
}

impl Display for Schema {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Define(left, right) => write!(f, "{left}={right}"),
            Self::Member(element, set) => write!(f, "{element} $ {set}"),
            Self::Constrain(left, right) => write!(f, "{left} =c {right}"),
            Self::Among(term, atoms) => {
                let atoms: Vec<_> = atoms.iter().copied().map(Term::Atom).collect();
                write!(f, "{term} $c {{{}}}", Joined(&atoms, " "))
            }
            Self::Exists(term) => term.fmt(f),
            Self::Mark(mark) => write!(f, "{mark} $ o::*"),
            Self::Category(node, categories) if categories.is_empty() && node.relatives().is_some() => {
                node.fmt(f)
            }
            Self::Category(term, categories) => {
                write!(
                    f,
                    "@(CAT {term} {{{}}})",
                    Joined(&categories.iter().copied().map(Category).collect::<Vec<_>>(), " ")
                )
            }
            Self::Rewrite(from, Some(to)) => write!(f, "{from}-->{to}"),
            Self::Rewrite(from, None) => write!(f, "{from}-->NULL"),
            Self::Not(inner) => match &**inner {
                Self::Constrain(left, right) | Self::Define(left, right) => write!(f, "{left} ~= {right}"),
                Self::Exists(_) | Self::All(_) | Self::Any(_) | Self::Call(..) => write!(f, "~{inner}"),
                _ => write!(f, "~[{inner}]"),
            },
            Self::All(parts) => write!(f, "[{}]", Joined(parts, " ")),
            Self::Any(options) => {
                let options: Vec<_> = options.iter().map(|parts| Joined(parts, " ")).collect();
                write!(f, "{{ {} }}", Joined(&options, " | "))
            }
            Self::Call(name, arguments) if arguments.is_empty() => write!(f, "@{}", Name(*name)),
            Self::Call(name, arguments) => write!(f, "@({} {})", Name(*name), Joined(arguments, " ")),
        }
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Term(term) => term.fmt(f),
            Self::Schema(schema) => schema.fmt(f),
        }
    }
}

/// The schemata that every option of a choice has, if the options differ only in their categories.
fn shared_schemata(options: &[Body]) -> Option<&[Schema]> {
    let [Body::Daughter(_, first), others @ ..] = options else { return None };
    let same = |option: &Body| matches!(option, Body::Daughter(_, schemata) if schemata == first);
    (!first.is_empty() && !others.is_empty() && others.iter().all(same)).then_some(first)
}

impl Display for Body {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let annotated = |part: &Self| match part {
            Self::Daughter(_, schemata) => !schemata.is_empty(),
            Self::Choice(options) => shared_schemata(options).is_some(),
            _ => false,
        };
        let repeated = |f: &mut Formatter<'_>, part: &Self, sign: char| match part {
            Self::Daughter(category, schemata) if schemata.is_empty() => {
                write!(f, "{}{sign}", Category(*category))
            }
            _ => write!(f, "[{part}]{sign}"),
        };
        match self {
            Self::Daughter(category, schemata) if schemata.is_empty() => Category(*category).fmt(f),
            Self::Daughter(category, schemata) => {
                write!(f, "{}: {}", Category(*category), Joined(schemata, " "))
            }
            Self::Sequence(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    if index > 0 {
                        f.write_str(if annotated(&parts[index - 1]) { "; " } else { " " })?;
                    }
                    match part {
                        Self::Sequence(_) => write!(f, "[{part}]")?,
                        _ => part.fmt(f)?,
                    }
                }
                Ok(())
            }
            Self::Choice(options) => match shared_schemata(options) {
                Some(schemata) => {
                    let categories: Vec<_> =
                        self.daughters().into_iter().map(|(category, _)| Category(category)).collect();
                    write!(f, "{{ {} }}: {}", Joined(&categories, " | "), Joined(schemata, " "))
                }
                None => write!(f, "{{ {} }}", Joined(options, " | ")),
            },
            Self::Optional(part) => match &**part {
                Self::Repeat(part) => repeated(f, part, '*'),
                _ => write!(f, "({part})"),
            },
            Self::Repeat(part) => repeated(f, part, '+'),
        }
    }
}

impl Display for Rule {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} --> {}", Category(self.mother), self.body)
    }
}
