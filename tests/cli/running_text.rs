//! `--input raw`: sentences are found in running text, and nothing of it is lost.

use crate::support::*;

const STORY: &str =
    "\n  Mary likes\nold films.  John sleeps.\tthe dog\u{a0}sleeps. \n \n\n# he gave her a book?";

fn texts(output: &str) -> Vec<String> {
    json_lines(output).iter().map(|line| line["sentence"].as_str().unwrap().to_owned()).collect()
}

/// The text that the forms and the MISC column of CoNLL-U spell.
fn restored(conllu: &str) -> String {
    let (mut text, mut covered) = (String::new(), 0);
    for row in uncommented(conllu).lines().map(|line| line.split('\t').collect::<Vec<_>>()) {
        match (row[0].parse::<usize>(), row[0].split_once('-')) {
            (Ok(word), _) if word <= covered => continue,
            (Ok(_), _) => {}
            (_, Some((_, last))) => covered = last.parse().unwrap(),
            _ => {
                covered = 0;
                continue;
            }
        }
        let value = |name: &str| {
            let escaped = row[9].split('|').find_map(|item| item.strip_prefix(name))?;
            Some(
                escaped
                    .replace("\\s", " ")
                    .replace("\\n", "\n")
                    .replace("\\t", "\t")
                    .replace("\\u00A0", "\u{a0}"),
            )
        };
        text.extend(value("SpacesBefore="));
        text += &value("SpacesInToken=").unwrap_or(row[1].to_owned());
        text.extend(value("SpacesAfter=").or(value("SpaceAfter=No")).or(Some(" ".to_owned())));
    }
    text
}

/// A treebank whose sentences have these tokens. `~` after one says that no space follows it.
fn treebank(sentences: &[String]) -> String {
    let row = |(number, token): (usize, &str)| {
        let (form, misc) = token.strip_suffix('~').map_or((token, "_"), |form| (form, "SpaceAfter=No"));
        let (head, relation) = if number == 1 { (0, "root") } else { (1, "dep") };
        format!("{number}\t{form}\t{form}\tX\t_\t_\t{head}\t{relation}\t_\t{misc}\n")
    };
    sentences.iter().map(|tokens| (1..).zip(tokens.split(' ')).map(row).collect::<String>() + "\n").collect()
}

fn learned(patterns: &[&str], words: [&str; 4]) -> Desk {
    let sentences = words.iter().flat_map(|word| patterns.iter().map(|pattern| pattern.replace('*', word)));
    let desk = Desk::new();
    desk.write("t.conllu", treebank(&sentences.collect::<Vec<_>>()).repeat(3)).run("learn t.conllu --out m");
    desk
}

#[test]
fn every_command_finds_the_same_sentences_and_conllu_keeps_the_text() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out m");
    let expected = ["Mary likes old films.", "John sleeps.", "the dog\u{a0}sleeps.", "# he gave her a book?"];
    for command in ["parse m", "judge m", "parse @corpora/english.lfg", "judge @corpora/english.lfg"] {
        assert_eq!(
            texts(&desk.pipe(&format!("{command} --input raw --to json"), STORY)),
            expected,
            "{command}"
        );
    }
    for command in ["parse m --to conllu", "baseline m", "parse @corpora/english.lfg --to conllu"] {
        let output = desk.pipe(&format!("{command} --input raw"), STORY);
        assert_eq!(restored(&output), STORY, "{command}");
        assert!(output.starts_with("# newpar\n# sent_id = 1\n# text = Mary likes old films.\n"), "{output}");
        assert_has(&output, "\n\n# sent_id = 2\n");
        assert_has(&output, "\n\n# newpar\n# sent_id = 4\n");
        assert_eq!(columns(&output, &[1, 9])[3..5], ["films SpaceAfter=No", ". SpacesAfter=\\s\\s"]);
    }
    assert_has(&desk.warnings("parse m --input raw --strict", STORY), "<stdin>:6: the lexicon has no entry");
}

#[test]
fn the_treebank_decides_where_sentences_end() {
    let desk = learned(&["Ask Prof. * now~ .", "We saw *~ ;", "then * left~ ."], ["Ann", "Bo", "Cy", "Di"]);
    let sentences =
        || texts(&desk.pipe("parse m --input raw --to json", "Ask Prof. Ed now. We saw Ed; then Ed left."));
    assert_eq!(sentences(), ["Ask Prof. Ed now.", "We saw Ed;", "then Ed left."]);

    desk.write("m/sentences.json", "{\n\"weights\": 3}");
    assert_has(&desk.refusal("parse m --input raw"), "m/sentences.json:2");
    std::fs::remove_file(desk.path("m/sentences.json")).unwrap();
    assert_eq!(sentences(), ["Ask Prof. Ed now.", "We saw Ed; then Ed left."]);
    assert_has(&desk.warnings("baseline m --input raw", "We saw Ed."), "note: m has no sentences.json");
}

#[test]
fn a_language_without_full_stops_has_sentences_too() {
    let desk = learned(&["ฉัน~ เห็น~ * แล้ว~ ครับ", "เขา~ ชอบ * มาก~ ค่ะ"], ["แมว", "หมา", "นก", "ปลา"]);
    let expected = ["เขาชอบ ม้า มากค่ะ", "เขาชอบ นก มากค่ะ", "ฉันเห็นม้า แล้วครับ"];
    assert_eq!(texts(&desk.pipe("parse m --input raw --to json", &expected.join(" "))), expected);
}

#[test]
fn a_line_may_break_inside_a_word_of_an_unspaced_language() {
    let desk = learned(&["*~ が~ 走る~ 。", "*~ を~ 見る~ 。"], ["子猫", "子犬", "小鳥", "金魚"]);
    let text = "子猫が\n走る。小\n鳥を見る。\n";
    let output = desk.pipe("parse m --input raw --to conllu", text);
    assert_eq!(columns(&output, &[1]), ["子猫", "が", "走る", "。", "小鳥", "を", "見る", "。"]);
    assert_has(&output, "# text = 小鳥を見る。\n");
    assert_eq!(restored(&output), text);
}

#[test]
fn contractions_and_words_with_spaces_keep_their_white_space() {
    let desk = Desk::new();
    desk.run("learn @tests/data/universal.conllu --out m");
    let text = "The owl isn't\nin New\n  York. Ann feeds  two owls.\n";
    for grammar in ["m", "m/grammar.lfg"] {
        let output = desk.pipe(&format!("parse {grammar} --input raw --to conllu"), text);
        assert_has(&output, "\tNew York\t");
        assert_eq!(restored(&output), text);
    }
    desk.write("g.cfg", "S -> N N '.' | N '.'\nN -> 'ice' | 'cream' | 'ice cream'");
    let text = "ice\ncream.  cream ice.\n";
    assert_eq!(restored(&desk.pipe("parse g.cfg --input raw --to conllu", text)), text);
}

#[test]
fn an_older_model_takes_running_text() {
    let desk = Desk::new();
    let output =
        desk.pipe("parse @tests/data/df34099/model --input raw --to json", "Mary sleeps. John\nsleeps.");
    assert_eq!(texts(&output), ["Mary sleeps.", "John sleeps."]);
}

#[test]
fn running_text_may_be_one_line_of_any_length() {
    let desk = Desk::new();
    let text = format!("Go.{}", " ".repeat(997)).repeat(17_000);
    desk.write("g.cfg", "S -> 'Go' '.'").write("in.txt", text);
    assert_eq!(desk.run("parse g.cfg in.txt --input raw --count --threads 1"), "1\n".repeat(17_000));
}

#[test]
fn a_line_of_several_sentences_gets_one_hint() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out m");
    let lines = "Mary sleeps.\nMary sleeps. John sleeps.\nJohn sleeps. Mary sleeps.\n";
    for command in ["parse m", "judge m", "baseline m", "parse @corpora/english.lfg"] {
        let messages = desk.warnings(command, lines);
        assert!(messages.starts_with("hint: <stdin>:2: ") && messages.lines().count() == 1, "{messages}");
        assert_has(&messages, "--input raw");
        assert_eq!(desk.warnings(&format!("{command} --input raw"), lines), "");
    }
    assert_eq!(desk.warnings("parse m", "Mary likes Mr. Smith.\nJohn gave her 3.5 books.\n"), "");
}
