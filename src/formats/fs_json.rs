//! F-structures in JSON: objects are structures, arrays are sets, and a PRED is a semantic form.

mod syntax;

use ahash::AHashMap;
use serde_json::{Map, Value as Json};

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
    Writer { fs, shared: fs.shared(), parents: fs.parents(), names: AHashMap::new() }.node(Fs::ROOT, true)
}

struct Writer<'a> {
    fs: &'a Fs,
    shared: Vec<bool>,
    parents: Vec<Option<(NodeId, Sym)>>,
    /// The shared nodes met so far, with their numbers.
    names: AHashMap<NodeId, usize>,
}

impl Writer<'_> {
    /// A shared structure is spelled out at its shallowest place, which is its `home`.
    fn node(&mut self, node: NodeId, home: bool) -> Json {
        let fs = self.fs;
        if let Some(atom) = fs.atom(node) {
            return atom.as_str().into();
        }
        if let Some(Pred { name, frame, .. }) = fs.form(node) {
            let mut text = String::new();
            escape(name.as_str(), "()<>,", &mut text);
            return format!("{text}{frame}").into();
        }
        let mut object = Map::new();
        if self.shared[node as usize] {
            let next = self.names.len() + 1;
            let name = *self.names.entry(node).or_insert(next);
            object.insert(if home { "$id" } else { "$ref" }.to_owned(), name.into());
            if !home {
                return object.into();
            }
        }
        object.extend(fs.kind(node).map(|name| ("$type".to_owned(), name.as_str().into())));
        let mut members = Vec::new();
        for (attribute, to) in fs.arcs_for_reading(node) {
            let json = self.node(to, self.parents[to as usize] == Some((node, attribute)));
            match attribute {
                Sym::MEMBER => members.push(json),
                _ => drop(object.insert(attribute.to_string(), json)),
            }
            if let Some(Pred { word: word @ 1.., .. }) = fs.form(to).filter(|_| attribute == Sym::PRED) {
                object.insert("$word".to_owned(), word.into());
            }
        }
        if fs.value(node) == Value::Set {
            if object.is_empty() {
                return members.into();
            }
            object.insert("$set".to_owned(), members.into());
        }
        object.into()
    }
}
