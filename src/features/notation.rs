//! The text of structures, descriptions and hierarchies. A comment runs from `%` to the end of its line.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use ahash::AHashMap;

use super::{Disjunctive, Structure, Types};
use crate::error::{Error, Place, Result};
use crate::fs::{Fs, Hierarchy, NodeId, Sym, Value, Workspace};
use crate::scanner::{Scanner, spelled};

const SPECIAL: &str = "[]{}:,;.|&#~%\"\\";

struct Reader<'t> {
    text: Scanner<'t>,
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
            Self { text: Scanner::new(text, file), space, tags: AHashMap::new(), distinct: Vec::new() };
        let result = read(&mut reader)?;
        reader.text.end().map(|()| result)
    }

    fn tagged(&mut self) -> Result<NodeId> {
        let tag = self.text.name("a tag", SPECIAL)?;
        Ok(*self.tags.entry(tag).or_insert_with(|| self.space.add(Value::Any)))
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.text.enter()?;
        read(self).inspect(|_| self.text.leave())
    }

    fn unify(&mut self, first: NodeId, second: NodeId) -> Result<()> {
        self.space.unify(first, second).map_err(|clash| self.text.error(clash))
    }

    fn node(&mut self) -> Result<NodeId> {
        let before = self.text.rest.len();
        let node = if self.text.eat("#") { self.tagged()? } else { self.space.add(Value::Any) };
        if self.text.rest.starts_with(|letter| letter == '"' || !SPECIAL.contains(letter)) {
            let name = self.text.name("a type", SPECIAL)?;
            let typed = self.space.add(Value::Type(name));
            self.unify(node, typed)?;
        }
        if self.text.eat("[") {
            while !self.text.eat("]") {
                let attribute = self.text.attribute("an attribute or `]`", SPECIAL)?;
                self.text.expect(":")?;
                let value = self.nested(Self::node)?;
                let site =
                    self.space.make_path(node, &[attribute]).map_err(|clash| self.text.error(clash))?;
                self.unify(site, value)?;
                if !self.text.rest.starts_with(']') {
                    self.text.expect(",")?;
                }
            }
        }
        while self.text.eat("~") {
            self.text.expect("#")?;
            let other = self.tagged()?;
            self.distinct.push([node, other]);
        }
        if self.text.rest.len() == before {
            Err(self.text.expected("a tag, a type or `[`"))
        } else {
            Ok(node)
        }
    }

    fn structure(&mut self) -> Result<Structure> {
        self.tags.clear();
        let (root, distinct) = (self.node()?, std::mem::take(&mut self.distinct));
        let structure = Structure::extract(&mut self.space, root, distinct.iter().copied(), |_, _| true);
        if distinct.iter().any(|pair| self.space.copy_of(pair[1]).is_none()) {
            return Err(self.text.error("a tag after `~` names no node"));
        }
        structure.ok_or_else(|| self.text.error("a node is said to differ from itself"))
    }

    fn description(&mut self) -> Result<Disjunctive> {
        let bare = self.text.rest.starts_with('{');
        let mut whole = Disjunctive::from(if bare { Structure::default() } else { self.structure()? });
        while bare && whole.disjunctions.is_empty() || self.text.eat("&") {
            self.text.expect("{")?;
            let mut options = Vec::new();
            while !self.text.eat("}") {
                if !options.is_empty() {
                    self.text.expect("|")?;
                }
                options.push(self.nested(Self::description)?);
            }
            whole.disjunctions.push(options);
        }
        Ok(whole)
    }

    fn hierarchy(&mut self) -> Result<Types> {
        let mut links = Vec::new();
        while !self.text.rest.is_empty() {
            let parent = self.text.name("a type", SPECIAL)?;
            self.text.expect("::=")?;
            links.extend(self.text.subtypes(SPECIAL)?.into_iter().map(|child| (parent, child)));
        }
        let hierarchy = Hierarchy::new(&links).map_err(|cause| self.text.place.at(0).error(cause))?;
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
    spelled(name.as_str(), SPECIAL)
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
        let mut body = if let Value::Type(kind) = fs.value(node) { name(kind) } else { String::new() };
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
