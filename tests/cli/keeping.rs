//! No command destroys a file of the user's.

use crate::support::*;

const GRAMMAR: &str = "S --> V.\nrains V * (^ PRED)='rain'.\n";
const LEARN: &str = "learn a.conllu --out m";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("a.conllu", conllu("rains rain VERB _ 0 root")).write("g.lfg", GRAMMAR);
    desk.write("b.conllu", conllu("snows snow VERB _ 0 root\n\nhails hail VERB _ 0 root"));
    desk
}

fn copies(desk: &Desk, folder: &str) -> Vec<String> {
    let names =
        desk.path(folder).read_dir().unwrap().map(|own| own.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name.contains("kept")).collect();
    names.sort();
    names
}

#[test]
fn each_edit_of_a_grammar_is_kept_and_nothing_else_is() {
    let desk = desk();
    desk.run("learn b.conllu --out m");
    assert_eq!(desk.warnings(LEARN, ""), "");
    for number in 1..=2 {
        let edited = desk.read("m/grammar.lfg") + &format!("\"note {number}\"\n");
        let warning = desk.write("m/grammar.lfg", &edited).warnings(LEARN, "");
        assert_has(
            &warning,
            &format!("grammar.lfg was edited, so it is kept as m/grammar.kept-{number}.lfg"),
        );
        assert_eq!(desk.read(&format!("m/grammar.kept-{number}.lfg")), edited);
        assert!(!desk.read("m/grammar.lfg").contains("note"));
    }
    assert_eq!(copies(&desk, "m"), ["grammar.kept-1.lfg", "grammar.kept-2.lfg"]);
}

#[test]
fn a_file_that_only_has_the_name_of_an_output_is_kept() {
    for (command, own, copy) in [
        (LEARN, "m/report.html", "m/report.kept-1.html"),
        ("demo --out m", "m/report.html", "m/report.kept-1.html"),
        ("export g.lfg --to xle --out x.lfg", "x.tests.lfg", "x.tests.kept-1.lfg"),
        ("export g.lfg --to csv --vocabulary v --out v", "v", "v.kept-1"),
    ] {
        let desk = desk();
        assert_has(&desk.write(own, "rains").warnings(command, ""), copy);
        assert_eq!(desk.read(copy), "rains");
        assert_ne!(desk.read(own), "rains");
    }
}

#[test]
fn an_input_is_kept_even_if_lfgrow_wrote_it() {
    let desk = desk();
    desk.run(LEARN);
    let (grammar, weights) = (desk.read("m/grammar.lfg"), std::fs::read(desk.path("m/model.bin")).unwrap());
    assert_has(&desk.refusal("export m --to csv --out m/model.bin"), "a part of the model");
    assert_eq!(std::fs::read(desk.path("m/model.bin")).unwrap(), weights);
    assert_has(&desk.warnings("learn b.conllu --lexicon m/grammar.lfg --out m", ""), "is an input");
    assert_eq!(desk.read("m/grammar.kept-1.lfg"), grammar);
}

#[test]
fn an_export_replaces_an_earlier_export_but_not_a_model() {
    let desk = desk();
    desk.run("export g.lfg --to csv --out out");
    desk.run("export g.lfg --to json --out out");
    assert_eq!((desk.read("out"), copies(&desk, "").len()), (desk.run("export g.lfg --to json"), 0));
    desk.run(LEARN);
    desk.run("export g.lfg --to csv --out m/metrics.json");
    assert_eq!(desk.read_json("m/metrics.kept-1.json")["pairs"], 1);
}

#[cfg(unix)]
#[test]
fn an_export_follows_a_link_and_writes_to_a_device() {
    let desk = desk();
    std::os::unix::fs::symlink("real.csv", desk.path("link.csv")).unwrap();
    desk.run("export g.lfg --to csv --out link.csv");
    assert_eq!(desk.read("real.csv"), desk.run("export g.lfg --to csv --out /dev/stdout"));
}

#[cfg(unix)]
#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let desk = desk();
    desk.write("old.json", "old");
    let line = "trap '' XFSZ; ulimit -f 1; exec \"$0\" export \"$1\" --to json --out old.json";
    let mut command = std::process::Command::new("sh");
    command.args(["-c", line, env!("CARGO_BIN_EXE_lfgrow"), &project("models/english.lfg")]);
    let output = command.current_dir(desk.path("")).output().unwrap();
    assert_has(&String::from_utf8_lossy(&output.stderr), "cannot write the file");
    assert_eq!((desk.read("old.json"), copies(&desk, "").len()), ("old".to_owned(), 0));
}

#[test]
fn a_second_writer_waits_for_the_first() {
    let desk = desk();
    desk.run(LEARN);
    let lock = std::fs::File::open(desk.path("m/.lfgrow")).unwrap();
    fs4::FileExt::lock(&lock).unwrap();
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| desk.run("learn b.conllu --out m"));
        // A whole run elsewhere gives the waiting one time to get there.
        desk.run("learn b.conllu --out elsewhere");
        let pairs = desk.read_json("m/metrics.json")["pairs"].clone();
        drop(lock);
        waiting.join().unwrap();
        assert_eq!(pairs, 1);
    });
    assert_eq!(desk.read("m/grammar.lfg"), desk.read("elsewhere/grammar.lfg"));
}
