//! `.tug`: typed unification grammars in Akama's notation, and their objects in JSON.

use serde_json::Value as Json;

use crate::error::{Place, Result};
use crate::fs::{Sym, Value};
use crate::scanner::Scanner;
use crate::treebank::MAX_WORDS;
use crate::tug::notation::{SPECIAL, SPECIAL_IN_LIST};
use crate::tug::{Object, Source, TOP};

struct Reader<'t> {
    text: Scanner<'t>,
    source: Source,
}

pub fn read(text: &str, file: Place) -> Result<Source> {
    let mut reader = Reader::new(text, file);
    while !reader.text.rest.is_empty() {
        if reader.text.rest.starts_with('[') { reader.clause() } else { reader.declaration() }?;
    }
    if reader.source.clauses.is_empty() {
        return Err(file.error("the grammar has no clauses"));
    }
    Ok(reader.source)
}

/// Objects with commas between them.
pub fn read_goals(text: &str, place: Place) -> Result<Vec<Object>> {
    let mut reader = Reader::new(text, place);
    let goals = reader.objects()?;
    reader.text.eat(".");
    reader.text.end().map(|()| goals)
}

pub fn read_object(line: &str, place: Place) -> Result<Object> {
    let mut reader = Reader::new(line, place);
    reader.object().and_then(|object| reader.text.end().map(|()| object))
}

/// An object as `parse` writes it: `$type` is its type, and a string is an object without features.
pub fn from_json(json: &Json, place: Place) -> Result<Object> {
    let mut object = Object::new(Value::Any, place);
    match json {
        Json::String(text) if text.len() > 2 && text.starts_with('<') && text.ends_with('>') => {
            return read_object(text, place).or_else(|_| Ok(Object::new(Value::Type(Sym::new(text)), place)));
        }
        Json::String(text) => object.value = Value::Type(Sym::new(&super::text::composed(text.clone()))),
        Json::Array(items) if items.len() <= MAX_WORDS => {
            let items = items.iter().map(|item| from_json(item, place));
            return Ok(Object::list(items.collect::<Result<_>>()?, place));
        }
        Json::Array(_) => return Err(place.error(format!("a list has more than {MAX_WORDS} items"))),
        Json::Object(features) => {
            for (key, json) in features {
                match key.as_str() {
                    "$type" => object.value = from_json(json, place)?.value,
                    "$id" | "$ref" => object.variable = Some(Sym::new(&json.to_string())),
                    _ if key.starts_with('$') => {}
                    _ => object.features.push((Sym::new(key), from_json(json, place)?)),
                }
            }
        }
        Json::Null => return Err(place.error("a value is null")),
        other => object.value = Value::Type(Sym::new(&other.to_string())),
    }
    Ok(object)
}

impl<'t> Reader<'t> {
    fn new(text: &'t str, file: Place) -> Self {
        Self { text: Scanner::new(text, file), source: Source { file, ..Source::default() } }
    }

    fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.text.eat(token))
    }

    fn kind(&mut self, wanted: &str, special: &str) -> Result<Value> {
        let (is_quoted, name) = (self.text.rest.starts_with('"'), self.text.name(wanted, special)?);
        self.source.constants.extend(is_quoted.then_some(name));
        Ok(if !is_quoted && name.as_str() == TOP { Value::Any } else { Value::Type(name) })
    }

    /// `parent ::= child; child` or `type ==> {…}`.
    fn declaration(&mut self) -> Result<()> {
        let place = self.text.place;
        let value = self.kind("a type or a clause", SPECIAL)?;
        if self.text.eat("::=") {
            let children = self.text.subtypes(SPECIAL)?;
            if children.contains(&Sym::new(TOP)) {
                return Err(place.error(format!("{TOP} is above all other types, so it is no subtype")));
            }
            match value {
                Value::Type(parent) => {
                    self.source.links.extend(children.into_iter().map(|child| (parent, child)))
                }
                _ => self.source.declared.extend(children),
            }
        } else if self.eat_any(&["==>", "⇒"]) {
            let features = self.features()?;
            self.source.constraints.push(Object { features, ..Object::new(value, place) });
            self.text.eat(".");
        } else {
            return Err(self.text.expected("`::=` or `==>`"));
        }
        Ok(())
    }

    fn clause(&mut self) -> Result<()> {
        let mut objects = vec![self.object()?];
        if self.eat_any(&["<-", "←", ":-"]) && !self.text.rest.starts_with('.') {
            objects.extend(self.objects()?);
        }
        self.source.clauses.push(objects);
        self.text.expect(".")
    }

    fn objects(&mut self) -> Result<Vec<Object>> {
        let mut objects = vec![self.object()?];
        while self.text.eat(",") {
            objects.push(self.object()?);
        }
        Ok(objects)
    }

    fn object(&mut self) -> Result<Object> {
        let place = self.text.place;
        if self.text.eat("<") {
            return self.list(place);
        }
        if !self.text.eat("[") {
            return Err(self.text.expected("an object such as `[X:type]`, or a list such as `<all men>`"));
        }
        self.text.enter()?;
        let mut object = Object::new(self.kind("a variable or a type", SPECIAL)?, place);
        if self.text.eat(":") {
            object.variable = Some(if let Value::Type(name) = object.value { name } else { Sym::new(TOP) });
            object.value = self.kind("a type", SPECIAL)?;
        }
        if self.text.rest.starts_with('{') {
            object.features = self.features()?;
        }
        self.text.leave();
        self.text.expect("]").map(|()| object)
    }

    fn list(&mut self, place: Place) -> Result<Object> {
        let mut items = Vec::new();
        while !self.text.eat(">") {
            if items.len() == MAX_WORDS {
                return Err(place.error(format!("a list has more than {MAX_WORDS} items")));
            }
            items.push(Object::new(self.kind("a word or `>`", SPECIAL_IN_LIST)?, place));
        }
        Ok(Object::list(items, place))
    }

    fn features(&mut self) -> Result<Vec<(Sym, Object)>> {
        self.text.expect("{")?;
        let mut features: Vec<(Sym, Object)> = Vec::new();
        while !self.text.eat("}") {
            let name = self.text.attribute("a feature or `}`", SPECIAL)?;
            if features.iter().any(|known| known.0 == name) {
                return Err(self.text.error(format!("the object has the feature {name} twice")));
            }
            self.text.expect("=")?;
            features.push((name, self.object()?));
            if !self.text.rest.starts_with('}') {
                self.text.expect(",")?;
            }
        }
        Ok(features)
    }
}
