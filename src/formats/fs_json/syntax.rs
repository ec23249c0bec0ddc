//! JSON text: its values, however they are spread over lines, and no key twice in an object.

use std::fmt;

use serde::de::{Deserialize, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value as Json};

use crate::treebank::MAX_WORDS;

/// The deepest that JSON may nest: a set and its member for each word.
const MAX_DEPTH: usize = 2 * MAX_WORDS + 8;

/// The offset of each bracket outside a string, and the depth after it.
fn brackets(text: &str) -> impl Iterator<Item = (usize, usize)> {
    let (mut depth, mut in_string, mut escaped) = (0_usize, false, false);
    text.bytes().enumerate().filter_map(move |(at, byte)| {
        match byte {
            _ if std::mem::take(&mut escaped) => {}
            b'\\' if in_string => escaped = true,
            b'"' => in_string = !in_string,
            b'{' | b'[' | b'}' | b']' if !in_string => {
                depth = if matches!(byte, b'{' | b'[') { depth + 1 } else { depth.saturating_sub(1) };
                return Some((at, depth));
            }
            _ => {}
        }
        None
    })
}

/// Parses one value, which may nest deeper than `serde_json` allows by default.
pub fn parse(text: &str) -> Result<Json, String> {
    if brackets(text).any(|bracket| bracket.1 > MAX_DEPTH) {
        return Err(format!("the JSON nests more than {MAX_DEPTH} deep"));
    }
    let mut reader = serde_json::Deserializer::from_str(text);
    reader.disable_recursion_limit();
    Unique::deserialize(&mut reader).and_then(|json| reader.end().map(|()| json.0)).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line").map_or(&*message, |parts| parts.0);
        let fault = if error.is_data() { "" } else { "the line is not one JSON value: " };
        match error.line() {
            0 | 1 => format!("{fault}{cause} at column {}", error.column()),
            line => format!("{cause}, {} line(s) further down", line - 1),
        }
    })
}

/// The text of each value with its first line, from 1. They stand one on a line, or are indented over
/// several lines, or are the items of arrays.
pub fn values(text: &str) -> Vec<(usize, &str)> {
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let (first, second) = (lines.next().unwrap_or_default(), lines.next().unwrap_or_default());
    let is_open = brackets(first).last().is_some_and(|last| last.1 > 0);
    let level = usize::from(first.trim_start().starts_with('['));
    if level == 0 && !(is_open && second.starts_with([' ', '\t', '"', '}'])) {
        let lines = (1..).zip(text.split('\n')).filter(|line| !line.1.trim().is_empty());
        return lines.map(|(number, line)| (number, line.trim_end().trim_end_matches(','))).collect();
    }
    // What lies between two values is a value too, and so a fault, unless it only parts them.
    let (mut spans, mut start, mut before) = (Vec::new(), 0, 0);
    for (at, depth) in brackets(text) {
        let end = match (std::mem::replace(&mut before, depth), depth) {
            (outer, inner) if (outer, inner) == (level, level + 1) => at,
            (inner, outer) if (outer, inner) == (level, level + 1) => at + 1,
            _ => continue,
        };
        spans.push(std::mem::replace(&mut start, end)..end);
    }
    spans.push(start..text.len());
    let (mut found, mut line) = (Vec::new(), 1);
    for span in spans.into_iter().map(|span| &text[span]) {
        let parts =
            |letter: char| letter.is_whitespace() || letter == ',' || level == 1 && "[]".contains(letter);
        let value = span.trim_start_matches(parts);
        found.extend(
            (!value.is_empty())
                .then(|| (line + span[..span.len() - value.len()].matches('\n').count(), value)),
        );
        line += span.matches('\n').count();
    }
    // An array that is never closed may have lost items.
    found.extend((level == 1 && before == 1).then_some((line - usize::from(text.ends_with('\n')), "[")));
    found
}

/// A value in which no object has a key twice.
struct Unique(Json);

impl<'de> Deserialize<'de> for Unique {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        source.deserialize_any(Builder).map(Self)
    }
}

struct Builder;

impl<'de> Visitor<'de> for Builder {
    type Value = Json;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Json, E> {
        Ok(Json::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Json, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .map(|item| item.map(|Unique(json)| json))
            .collect()
    }

    fn visit_map<A: MapAccess<'de>>(self, mut items: A) -> Result<Json, A::Error> {
        let mut object = Map::new();
        while let Some(key) = items.next_key::<String>()? {
            if object.contains_key(&key) {
                return Err(Error::custom(format!("the key {key:?} is given twice in one object")));
            }
            object.insert(key, items.next_value::<Unique>()?.0);
        }
        Ok(object.into())
    }
}
