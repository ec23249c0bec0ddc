//! Files as people save them give what a clean file gives.

use std::io::Write;

use unicode_normalization::UnicodeNormalization;

use crate::support::*;

fn clean() -> String {
    format!(
        "# sent_id = a\n{}",
        conllu("café café NOUN _ 2 nsubj\nfermé fermer VERB _ 0 root\n\nété été NOUN _ 0 root")
    )
}

fn converted(name: &str, bytes: &[u8], options: &str) -> String {
    Desk::new().write(name, bytes).run(format!("convert {name} --to pairs {options}").trim())
}

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

#[test]
fn encodings_line_ends_and_layout_make_no_difference() {
    let text = clean();
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(text.as_bytes()).unwrap();
    let variants: [(&str, Vec<u8>); 13] = [
        ("mark", format!("\u{feff}{text}").into()),
        ("mark after joining", text.replace("\n\n1", "\n\n\u{feff}1").into()),
        ("UTF-16", utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
        ("UTF-16 without a mark", utf16(&text, u16::to_be_bytes)),
        ("Windows-1252", encoding_rs::WINDOWS_1252.encode(&text).0.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("decomposed", text.nfd().collect::<String>().into()),
        ("gzip", packer.finish().unwrap()),
        ("no last line end", text.trim_end().into()),
        ("more blank lines", text.replace("\n\n", "\n \t\n\n").into()),
        ("no blank lines", text.replace("\n\n", "\n").into()),
        ("trailing tabs", text.replace('\n', "\t\n").into()),
        ("spaces", text.replace('\t', "   ").into()),
    ];
    let expected = converted("in.conllu", text.as_bytes(), "");
    for (name, bytes) in variants {
        assert_eq!(converted("IN.CONLLU", &bytes, ""), expected, "{name}");
    }
}

#[test]
fn an_encoding_can_be_named() {
    let text = conllu("猫 猫 NOUN _ 0 root");
    assert_eq!(
        converted("in.conllu", &encoding_rs::SHIFT_JIS.encode(&text).0, "--encoding shift_jis"),
        converted("in.conllu", text.as_bytes(), "")
    );
}

#[test]
fn a_stray_byte_in_utf8_is_refused_at_its_line() {
    let bytes = [clean().as_bytes(), b"1\t\xe9\t_\tX\t_\t_\t0\troot\t_\t_\n"].concat();
    assert_has(
        &Desk::new().write("in.conllu", bytes).refusal("convert in.conllu --to pairs"),
        "not valid UTF-8\n  --> in.conllu:7",
    );
}

#[test]
fn a_folder_is_read_in_order_of_name() {
    let desk = Desk::new();
    desk.write("bank/b.conllu", conllu("b b X _ 0 root"))
        .write("bank/a/a.CONLLU", conllu("a a X _ 0 root"))
        .write("bank/README.md", "Notes");
    assert_eq!(columns(&desk.run("convert bank --to conllu"), &[1]), ["a", "b"]);
}
