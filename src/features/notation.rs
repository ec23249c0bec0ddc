//! The text of structures, descriptions and hierarchies. A comment runs from `%` to the end of its line.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use ahash::AHashMap;

use super::{Disjunctive, Structure, Types};
use crate::error::{Error, Place, Result};
use crate::fs::{Fs, Hierarchy, NodeId, Sym, Value, Workspace};

const SPECIAL: &str = "[]{}:,;.|&#~%\"\\";
const MAX_DEPTH: usize = 200;

struct Reader<'t> {
    text: &'t str,
    rest: &'t str,
    file: Place,
    depth: usize,
    space: Workspace,
    tags: AHashMap<Sym, NodeId>,
    distinct: Vec<[NodeId; 2]>,
}

impl<'t> Reader<'t> {
    fn whole<T>(
        text: &'t str,
        file: Place,
        types: &Types,
        read: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let space = Workspace::with_types(Some(types.hierarchy.clone()));
        let mut reader =
            Self { text, rest: text, file, depth: 0, space, tags: AHashMap::new(), distinct: Vec::new() };
        reader.eat("");
        let result = read(&mut reader)?;
        if reader.rest.is_empty() { Ok(result) } else { Err(reader.expected("the end")) }
    }

    fn error(&self, cause: impl fmt::Display) -> Error {
        self.file.at(self.text[..self.text.len() - self.rest.len()].matches('\n').count() + 1).error(cause)
    }

    fn expected(&self, wanted: &str) -> Error {
        let found: String = self.rest.chars().take_while(|&letter| letter != '\n').take(20).collect();
        self.error(if found.is_empty() {
            format!("expected {wanted}, but the text ends")
        } else {
            format!("expected {wanted}, but found `{found}`")
        })
    }

    fn eat(&mut self, token: &str) -> bool {
        let Some(rest) = self.rest.strip_prefix(token) else { return false };
        self.rest = rest.trim_start();
        while self.rest.starts_with('%') {
            self.rest = self.rest.split_once('\n').map_or("", |parts| parts.1).trim_start();
        }
        true
    }

    fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.expected(&format!("`{token}`"))) }
    }

    /// A name that has blanks or signs of the notation is quoted, as in JSON.
    fn name(&mut self, wanted: &str) -> Result<Sym> {
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter::<String>();
        let (name, length) = match self.rest.starts_with('"').then(|| strings.next()) {
            Some(Some(Ok(name))) => (name, strings.byte_offset()),
            _ => {
                let length = self
                    .rest
                    .find(|letter: char| letter.is_whitespace() || SPECIAL.contains(letter))
                    .unwrap_or(self.rest.len());
                (self.rest[..length].to_owned(), length)
            }
        };
        if name.is_empty() || name == "$" {
            return Err(self.expected(wanted));
        }
        self.eat(&self.rest[..length]);
        Ok(Sym::new(&name))
    }

    fn tagged(&mut self) -> Result<NodeId> {
        let tag = self.name("a tag")?;
        Ok(*self.tags.entry(tag).or_insert_with(|| self.space.add(Value::Any)))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        let result = if self.depth > MAX_DEPTH {
            Err(self.error(format!("brackets nest more than {MAX_DEPTH} deep")))
        } else {
            read(self)
        };
        self.depth -= 1;
        result
    }

    fn unify(&mut self, first: NodeId, second: NodeId) -> Result<()> {
        self.space.unify(first, second).map_err(|clash| self.error(clash))
    }

    fn node(&mut self) -> Result<NodeId> {
        let before = self.rest.len();
        let node = if self.eat("#") { self.tagged()? } else { self.space.add(Value::Any) };
        if self.rest.starts_with(|letter| letter == '"' || !SPECIAL.contains(letter)) {
            let name = self.name("a type")?;
            let typed = self.space.add(Value::Type(name));
            self.unify(node, typed)?;
        }
        if self.eat("[") {
            while !self.eat("]") {
                let attribute = self.name("an attribute or `]`")?;
                self.expect(":")?;
                let value = self.nested(Self::node)?;
                let site = self.space.make_path(node, &[attribute]).map_err(|clash| self.error(clash))?;
                self.unify(site, value)?;
                if !self.rest.starts_with(']') {
                    self.expect(",")?;
                }
            }
        }
        while self.eat("~") {
            self.expect("#")?;
            let other = self.tagged()?;
            self.distinct.push([node, other]);
        }
        if self.rest.len() == before { Err(self.expected("a tag, a type or `[`")) } else { Ok(node) }
    }

    fn structure(&mut self) -> Result<Structure> {
        self.tags.clear();
        let (root, distinct) = (self.node()?, std::mem::take(&mut self.distinct));
        let structure = Structure::extract(&mut self.space, root, distinct.iter().copied(), |_, _| true);
        if distinct.iter().any(|pair| self.space.copy_of(pair[1]).is_none()) {
            return Err(self.error("a tag after `~` names no node"));
        }
        structure.ok_or_else(|| self.error("a node is said to differ from itself"))
    }

    fn description(&mut self) -> Result<Disjunctive> {
        let bare = self.rest.starts_with('{');
        let mut whole = Disjunctive::from(if bare { Structure::default() } else { self.structure()? });
        while bare && whole.disjunctions.is_empty() || self.eat("&") {
            self.expect("{")?;
            let mut options = Vec::new();
            while !self.eat("}") {
                if !options.is_empty() {
                    self.expect("|")?;
                }
                options.push(self.nested(Self::description)?);
            }
            whole.disjunctions.push(options);
        }
        Ok(whole)
    }

    fn hierarchy(&mut self) -> Result<Types> {
        let mut links = Vec::new();
        while !self.rest.is_empty() {
            let parent = self.name("a type")?;
            self.expect("::=")?;
            links.push((parent, self.name("a subtype")?));
            while self.eat(";") {
                links.push((parent, self.name("a subtype")?));
            }
            self.eat(".");
        }
        let hierarchy = Hierarchy::new(&links).map_err(|cause| self.file.error(cause))?;
        Ok(Types { hierarchy: Arc::new(hierarchy), ..Types::default() })
    }
}

impl Types {
    pub(crate) fn read(text: &str, file: Place) -> Result<Self> {
        Reader::whole(text, file, &Self::default(), Reader::hierarchy)
    }

    pub(crate) fn read_description(&self, text: &str, file: Place) -> Result<Disjunctive> {
        Reader::whole(text, file, self, Reader::description)
    }
}

impl FromStr for Types {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::read(text, Place::default())
    }
}

impl FromStr for Structure {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Reader::whole(text, Place::default(), &Types::default(), Reader::structure)
    }
}

impl FromStr for Disjunctive {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Types::default().read_description(text, Place::default())
    }
}

fn name(name: Sym) -> String {
    let plain = !name
        .as_str()
        .contains(|letter: char| letter.is_whitespace() || letter.is_control() || SPECIAL.contains(letter));
    if plain { name.to_string() } else { serde_json::Value::from(name.as_str()).to_string() }
}

struct Writer<'a> {
    structure: &'a Structure,
    tagged: Vec<bool>,
    /// The tagged nodes in the order in which they were named, and the nodes that have been written.
    tags: Vec<NodeId>,
    written: Vec<bool>,
}

impl Writer<'_> {
    fn tag(&mut self, node: NodeId) -> String {
        let known = self.tags.iter().position(|&other| other == node);
        self.tags.extend(known.is_none().then_some(node));
        format!("#{}", known.map_or(self.tags.len(), |index| index + 1))
    }

    fn node(&mut self, node: NodeId) -> String {
        let Structure { fs, distinct } = self.structure;
        let mut parts: Vec<_> = self.tagged[node as usize].then(|| self.tag(node)).into_iter().collect();
        if std::mem::replace(&mut self.written[node as usize], true) {
            return parts.concat();
        }
        let mut body = if let Value::Type(own) = fs.value(node) { name(own) } else { String::new() };
        let arcs: Vec<_> = fs
            .arcs(node)
            .iter()
            .map(|&(attribute, to)| format!("{}: {}", name(attribute), self.node(to)))
            .collect();
        if !arcs.is_empty() || body.is_empty() && parts.is_empty() {
            body = format!("{body}[{}]", arcs.join(", "));
        }
        parts.extend(Some(body).filter(|body| !body.is_empty()));
        parts.extend(
            distinct.iter().filter(|pair| pair[1] == node).map(|pair| format!("~{}", self.tag(pair[0]))),
        );
        parts.join(" ")
    }
}

impl fmt::Display for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut tagged = self.fs.shared();
        self.distinct.iter().for_each(|pair| tagged[pair[0] as usize] = true);
        f.write_str(
            &Writer { structure: self, written: vec![false; tagged.len()], tagged, tags: Vec::new() }
                .node(Fs::ROOT),
        )
    }
}

impl fmt::Display for Disjunctive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let disjunction = |options: &Vec<Self>| {
            format!(" & {{ {} }}", options.iter().map(Self::to_string).collect::<Vec<_>>().join(" | "))
        };
        write!(f, "{}{}", self.definite, self.disjunctions.iter().map(disjunction).collect::<String>())
    }
}

impl fmt::Debug for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Debug for Disjunctive {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
