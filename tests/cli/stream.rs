//! Input is answered as it arrives, and in its order.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use crate::support::*;

fn start(desk: &Desk, arguments: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lfgrow"));
    command.args(arguments).current_dir(desk.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
    command.stderr(Stdio::piped()).spawn().unwrap()
}

#[test]
fn a_sentence_is_answered_while_the_input_is_still_open() {
    let desk = Desk::new();
    desk.run("learn @corpora/english.jsonl --out model");
    let word = "1\tsleep\t_\t_\t_\t_\t_\t_\t_\t_\n\n";
    for (arguments, sentence, answer) in [
        (&["parse", "model", "--to", "json"][..], "Mary sleeps.\n", "{\"sentence\":\"Mary sleeps.\""),
        (
            &["judge", "model", "--input", "raw", "--to", "json"],
            "Mary\nsleeps.\n\n",
            "{\"sentence\":\"Mary sleeps.\"",
        ),
        (&["baseline", "model"], word, "1\tsleep\t"),
    ] {
        let mut child = start(&desk, arguments);
        let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
        let (sender, lines) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            output
                .lines()
                .map(Result::unwrap)
                .filter(|line| !line.is_empty() && !line.starts_with('#'))
                .try_for_each(|line| sender.send(line))
        });
        for _ in 0..3 {
            input.write_all(sentence.as_bytes()).unwrap();
            assert!(lines.recv_timeout(PATIENCE).unwrap().starts_with(answer));
        }
        drop(input);
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_long_input_keeps_its_order_its_encoding_and_its_line_numbers() {
    const SENTENCES: usize = 12_000;
    let desk = Desk::new();
    desk.write("g.cfg", "S -> 'café'");
    let sentence = |number: usize| {
        format!("# sent_id = {number}\r\n# {:100}.\r\n1\tcafé\t_\t_\t_\t_\t_\t_\t_\t_\r\n\r\n", "")
    };
    let text: String = (0..SENTENCES).map(sentence).chain(["1\tshort\r\n".to_owned()]).collect();
    let wide: Vec<_> = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    let latin: Vec<_> = text.chars().map(|letter| letter as u8).collect();
    for bytes in [text.clone().into_bytes(), text.replace('\n', "").into_bytes(), wide, latin] {
        let output = desk.write("in.conllu", bytes).call("parse g.cfg in.conllu --to conllu --threads 1", "");
        let parsed = String::from_utf8(output.stdout).unwrap();
        let ids = parsed.lines().filter_map(|line| line.strip_prefix("# sent_id = ")?.parse::<usize>().ok());
        assert!(ids.eq(0..SENTENCES) && parsed.matches("\tcafé\t").count() == SENTENCES);
        assert_has(&String::from_utf8(output.stderr).unwrap(), &format!("in.conllu:{}", 4 * SENTENCES + 1));
        assert_eq!(output.status.code(), Some(1));
    }
}

#[test]
fn the_lines_before_a_stray_byte_are_answered() {
    let desk = Desk::new();
    let bytes = ["é\n".repeat(7).as_bytes(), b"\xff\n", "é\n".as_bytes()].concat();
    let output =
        desk.write("g.cfg", "S -> 'é'").write("in.txt", bytes).call("parse g.cfg in.txt --count", "");
    assert_eq!(output.stdout, "1\n".repeat(7).as_bytes());
    assert_has(&String::from_utf8(output.stderr).unwrap(), "not valid UTF-8\n  --> in.txt:8");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (desk, grammar, pairs) =
        (Desk::new(), project("corpora/english.lfg"), project("corpora/english.jsonl"));
    let commands: [&[&str]; 5] = [
        &["parse", &grammar, &project("corpora/english.txt")],
        &["generate", &grammar, "--sample", "100000"],
        &["convert", &pairs, "--to", "pairs"],
        &["export", &grammar, "--to", "json"],
        &["completions", "bash"],
    ];
    for arguments in commands {
        let mut child = start(&desk, arguments);
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{arguments:?}");
    }
}

#[test]
fn conllu_without_blank_lines_is_answered_as_it_arrives() {
    let desk = Desk::new();
    desk.write("in.conllu", conllu("a a X _ 0 root")).run("learn in.conllu --out model");
    let mut child = start(&desk, &["baseline", "model"]);
    let (mut input, output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let (sender, lines) = std::sync::mpsc::channel();
    std::thread::spawn(move || output.lines().try_for_each(|line| sender.send(line.unwrap())));
    input.write_all("1\ta\ta\tX\t_\t_\t_\t_\t_\t_\n".repeat(2).as_bytes()).unwrap();
    assert_eq!(lines.recv_timeout(PATIENCE).unwrap(), "# sent_id = 1");
    drop(input);
    assert!(child.wait().unwrap().success());
    assert_eq!(lines.iter().filter(|line| line.starts_with("1\t")).count(), 2);
}
