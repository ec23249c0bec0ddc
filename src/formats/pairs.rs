//! Pairs in JSON. They are written one a line.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::{bracket, conllu, fs_json};
use crate::error::{Place, Result};
use crate::fs::Fs;
use crate::treebank::{Pair, Scheme, Sentence};

/// The pairs of `text`. One without an `id` has an empty one, for the caller to number.
/// They get `scheme`, which the first pair settles if there is none.
pub fn read(text: &str, file: Place, scheme: &mut Option<Arc<Scheme>>) -> Vec<Result<Pair>> {
    let lines = fs_json::values(text).into_iter();
    let help = "a pair is one line such as {\"tree\": \"(S (V rains))\", \"fs\": {…}, \"words\": [{…}]}";
    let read = |(number, line)| {
        let place = file.at(number);
        let (pair, name) = pair(line).map_err(|cause| place.error(cause).help(help))?;
        let named = name.as_deref().and_then(Scheme::built_in);
        let scheme = scheme.get_or_insert_with(|| named.unwrap_or_else(|| Scheme::ud()).clone());
        match name.filter(|name| *name != scheme.name && named.is_some()) {
            Some(name) => {
                let cause =
                    format!("the pair was made under the scheme {name}, but {} is in use", scheme.name);
                Err(place.error(cause).help("convert the treebank again, with that --scheme"))
            }
            None => Ok(pair.under(scheme)),
        }
    };
    lines.map(read).collect()
}

/// A pair, and the name of its scheme if it gives one.
fn pair(line: &str) -> std::result::Result<(Pair, Option<String>), String> {
    let json = fs_json::parse(line)?;
    let field = |name: &str| json.get(name).filter(|value| !value.is_null());
    let tree = field("tree").and_then(Json::as_str).ok_or("the pair has no \"tree\" string")?;
    let tree = bracket::read(&super::text::composed(tree.to_owned()))?;
    let count = tree.words().len();
    tree.words().iter().try_for_each(|word| fs_json::clean(word).map(drop))?;
    let fs = fs_json::read(field("fs").ok_or("the pair has no \"fs\"")?)?;
    if let Some(pred) =
        fs.nodes().filter_map(|node| fs.form(node)).find(|pred| usize::from(pred.word) > count)
    {
        return Err(format!("\"$word\" is {}, but the tree has {count} leaves", pred.word));
    }
    let words = field("words").map(|words| match words.as_array() {
        Some(words) if words.len() == count => {
            words.iter().map(|word| Ok(fs_json::read(word)?.anchored(0))).collect()
        }
        Some(words) => {
            Err(format!("\"words\" has {} f-structure(s), but the tree has {count} leaves", words.len()))
        }
        None => Err("\"words\" is not an array".to_owned()),
    });
    let words: Option<Vec<Fs>> = words.transpose()?;
    let source = field("conllu").map(|lines| source(lines, tree.words())).transpose()?;
    let id = match field("id") {
        Some(Json::String(id)) => id.replace(char::is_control, " "),
        Some(other) => other.to_string(),
        None => String::new(),
    };
    Ok((
        Pair { id, tree, fs, words, source, scheme: None },
        field("scheme").and_then(Json::as_str).map(str::to_owned),
    ))
}

fn source(lines: &Json, leaves: &[String]) -> std::result::Result<Sentence, String> {
    let lines: Option<Vec<_>> = lines.as_array().and_then(|lines| lines.iter().map(Json::as_str).collect());
    let text = lines.ok_or("\"conllu\" is not an array of lines")?.join("\n");
    let located =
        conllu::read(&text, Place::default(), false).next().ok_or("\"conllu\" holds no sentence")?;
    let sentence = located.map_err(|error| format!("in \"conllu\", {}", error.cause()))?.sentence;
    if sentence.tokens.iter().map(|token| &token.form).ne(leaves) {
        return Err(
            "the words in \"conllu\" are not the leaves of the tree; correct it or leave it out".to_owned()
        );
    }
    Ok(sentence)
}

/// The line of a pair, without a line break.
pub fn write(pair: &Pair) -> String {
    let mut json = json!({"id": pair.id, "tree": bracket::write(&pair.tree)});
    if let Some(scheme) = pair.scheme.as_ref().filter(|scheme| scheme.name != Scheme::ud().name) {
        json["scheme"] = json!(scheme.name);
    }
    json["fs"] = fs_json::write(&pair.fs);
    if let Some(words) = &pair.words {
        json["words"] = words.iter().map(fs_json::write).collect();
    }
    if let Some(source) = &pair.source {
        json["conllu"] = conllu::write(source).trim_end_matches('\n').split('\n').collect();
    }
    json.to_string()
}
