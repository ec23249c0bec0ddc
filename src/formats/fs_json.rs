//! F-structures in JSON: objects are structures, arrays are sets, and a PRED is a semantic form.

mod syntax;

use std::cell::RefCell;

use ahash::AHashMap;
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Map, Value as Json, json};

pub use self::syntax::{parse, values};
use super::bracket::{escape, unescape};
use super::text::composed;
use crate::fs::{Frame, Fs, NodeId, Pred, Sym, Value, Workspace};
use crate::treebank::MAX_WORDS;

/// The most attributes of a structure, and the most members of a set.
pub const MAX_WIDTH: usize = 10_000;

type Outcome<T> = Result<T, String>;

/// The f-structure of a pair, that of the best parse in a line from `parse`, or else `json` itself.
pub fn structure_in(mut json: Json) -> Option<Json> {
    if json["status"].is_string() && json["parses"].is_array() {
        return json["parses"].get_mut(0).map(Json::take).and_then(structure_in);
    }
    Some(if json["tree"].is_string() && json.get("fs").is_some() { json["fs"].take() } else { json })
}

/// A string that can stand in a grammar and in a column of CoNLL-U.
pub fn clean(text: &str) -> Outcome<String> {
    if text.is_empty() || text.contains(['\t', '\n', '\r', '\0']) {
        return Err(format!("the text {text:?} is empty, or holds a tab or a line break"));
    }
    Ok(composed(text.to_owned()))
}

#[derive(Default)]
struct Reader {
    space: Workspace,
    /// Each name's node, and whether its `$id` has been seen.
    names: AHashMap<String, (NodeId, bool)>,
    references: Vec<String>,
}

pub fn read(json: &Json) -> Outcome<Fs> {
    if !(json.is_object() || json.is_array()) {
        return Err(format!("an f-structure is a JSON object, but this is {json}"));
    }
    let mut reader = Reader::default();
    let root = reader.node(json)?;
    match reader.references.iter().find(|name| !reader.names[*name].1) {
        Some(name) => Err(format!("\"$ref\": {name} has no \"$id\"")),
        None => Ok(reader.space.extract(root)),
    }
}

impl Reader {
    fn node(&mut self, json: &Json) -> Outcome<NodeId> {
        if json.as_array().map(Vec::len).or(json.as_object().map(Map::len)) > Some(MAX_WIDTH) {
            return Err(format!("a structure or a set has more than {MAX_WIDTH} parts"));
        }
        match json {
            Json::Null => Err("a value is null".to_owned()),
            Json::String(text) => Ok(self.space.add(Value::Atom(Sym::new(&clean(text)?)))),
            Json::Bool(_) | Json::Number(_) => Ok(self.space.add(Value::Atom(Sym::new(&json.to_string())))),
            Json::Array(members) => {
                let set = self.space.add(Value::Set);
                for member in members {
                    let member = self.node(member)?;
                    self.space.put(set, Sym::MEMBER, member);
                }
                Ok(set)
            }
            Json::Object(object) => self.structure(object),
        }
    }

    fn structure(&mut self, object: &Map<String, Json>) -> Outcome<NodeId> {
        let node = self.space.add(Value::Any);
        for (key, json) in object {
            let (path, value) = match key.as_str() {
                "$id" | "$ref" => (None, self.named(json.to_string(), key == "$id")?),
                "$set" | "$value" => (None, self.node(json)?),
                // An empty set says no more than an absent one.
                _ if key.starts_with('$') || json.as_array().is_some_and(Vec::is_empty) => continue,
                "PRED" if !json.is_object() => (Some(Sym::PRED), self.form(json, object.get("$word"))?),
                _ => (Some(Sym::new(&clean(key)?)), self.node(json)?),
            };
            let site = self.space.make_path(node, path.as_slice());
            site.and_then(|site| self.space.unify(site, value)).map_err(|clash| clash.to_string())?;
        }
        Ok(node)
    }

    fn named(&mut self, name: String, defines: bool) -> Outcome<NodeId> {
        let entry = self.names.entry(name.clone()).or_insert_with(|| (self.space.add(Value::Any), false));
        if defines && std::mem::replace(&mut entry.1, true) {
            return Err(format!("\"$id\": {name} names two structures"));
        }
        self.references.push(name);
        Ok(entry.0)
    }

    fn form(&mut self, json: &Json, anchor: Option<&Json>) -> Outcome<NodeId> {
        let text = match json {
            Json::String(text) => clean(text)?,
            Json::Number(number) => number.to_string(),
            _ => return Err(format!("a PRED is a string, but this one is {json}")),
        };
        let word = anchor.filter(|anchor| !anchor.is_null()).map_or(Ok(0.0), |anchor| {
            let word =
                anchor.as_f64().filter(|word| word.fract() == 0.0 && (1.0..=MAX_WORDS as f64).contains(word));
            word.ok_or_else(|| format!("\"$word\" is the number of a leaf, from 1, but this one is {anchor}"))
        })?;
        let (name, frame) = read_form(&text).ok_or_else(|| {
            format!("the PRED {json} is not like \"see<SUBJ,OBJ>\"; a backslash escapes a < in a name")
        })?;
        Ok(self.space.add_form(Pred { name, frame, word: word as u16 }))
    }
}

fn read_form(mut rest: &str) -> Option<(Sym, Frame)> {
    let name = Some(unescape(&mut rest, |letter| letter == '<')).filter(|name| !name.is_empty())?;
    let Some(mut rest) = rest.strip_prefix('<') else { return Some((Sym::new(&name), Frame::NONE)) };
    let list = |rest: &mut &str| {
        let mut functions = Vec::new();
        loop {
            *rest = rest.trim_start_matches([',', ' ']);
            match unescape(rest, |letter| ", <>".contains(letter)) {
                function if function.is_empty() => return functions,
                function => functions.push(Sym::new(&function)),
            }
        }
    };
    let thematic = list(&mut rest);
    rest = rest.strip_prefix('>')?;
    let athematic = list(&mut rest);
    rest.is_empty().then(|| (Sym::new(&name), Frame::new(&thematic, &athematic)))
}

pub fn write(fs: &Fs) -> Json {
    json!(Writer::new(fs, true))
}

/// An f-structure to be serialized.
pub struct Writer<'a> {
    fs: &'a Fs,
    /// Whether `$word` is written.
    has_anchors: bool,
    shared: Vec<bool>,
    parents: Vec<Option<(NodeId, Sym)>>,
    /// The shared nodes met so far, in order.
    names: RefCell<AHashMap<NodeId, usize>>,
}

/// A shared structure is spelled out at its shallowest place, which is its home.
struct Node<'a> {
    writer: &'a Writer<'a>,
    node: NodeId,
    is_home: bool,
}

impl<'a> Writer<'a> {
    pub fn new(fs: &'a Fs, has_anchors: bool) -> Self {
        Self { fs, has_anchors, shared: fs.shared(), parents: fs.parents(), names: RefCell::default() }
    }
}

impl Serialize for Writer<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Node { writer: self, node: Fs::ROOT, is_home: true }.serialize(serializer)
    }
}

impl Serialize for Node<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (&Self { writer, node, is_home }, fs) = (self, self.writer.fs);
        if let Some(atom) = fs.atom(node) {
            return serializer.serialize_str(atom.as_str());
        }
        if let Some(Pred { name, frame, .. }) = fs.form(node) {
            let mut text = String::with_capacity(name.as_str().len());
            escape(name.as_str(), "()<>,", &mut text);
            return serializer.collect_str(&format_args!("{text}{frame}"));
        }
        let value = |&(attribute, to): &(Sym, NodeId)| Node {
            writer,
            node: to,
            is_home: writer.parents[to as usize] == Some((node, attribute)),
        };
        let members = || fs.arcs(node).iter().filter(|arc| arc.0 == Sym::MEMBER).map(value);
        let (is_set, is_shared) = (fs.value(node) == Value::Set, writer.shared[node as usize]);
        if is_set && !is_shared && members().count() == fs.arcs(node).len() {
            return serializer.collect_seq(members());
        }
        let mut object = serializer.serialize_map(None)?;
        if is_shared {
            let next = writer.names.borrow().len() + 1;
            let name = *writer.names.borrow_mut().entry(node).or_insert(next);
            object.serialize_entry(if is_home { "$id" } else { "$ref" }, &name)?;
            if !is_home {
                return object.end();
            }
        }
        if let Some(name) = fs.kind(node) {
            object.serialize_entry("$type", name.as_str())?;
        }
        for arc @ &(attribute, to) in fs.arcs_for_reading(node).iter().filter(|arc| arc.0 != Sym::MEMBER) {
            object.serialize_entry(attribute.as_str(), &value(arc))?;
            if let Some(Pred { word: word @ 1.., .. }) =
                fs.form(to).filter(|_| writer.has_anchors && attribute == Sym::PRED)
            {
                object.serialize_entry("$word", &word)?;
            }
        }
        if is_set {
            object.serialize_entry("$set", &members().collect::<Vec<_>>())?;
        }
        object.end()
    }
}
