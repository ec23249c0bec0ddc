//! The one decoder behind every reader: from bytes as people save them to clean text.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::error::{Error, Place, Result};

/// The most bytes that a file may hold, after unpacking.
const MAX_BYTES: u64 = 2 << 30;
/// The most bytes in a line.
pub const MAX_LINE: usize = 16 << 20;

/// How to read files, and what there was to say about them.
#[derive(Debug, Default)]
pub struct Decoder {
    /// The encoding of files that have no byte-order mark. If absent, it is detected.
    pub encoding: Option<&'static Encoding>,
    pub warnings: Vec<String>,
    /// The files that have been read.
    pub inputs: Vec<PathBuf>,
}

impl Decoder {
    /// The whole of a file, as [`decode`] gives it.
    pub fn file(&mut self, path: &Path) -> Result<String> {
        self.inputs.push(path.to_owned());
        let place = Place::file(path);
        let too_large =
            || place.error(format!("the file holds more than {} GiB", MAX_BYTES >> 30)).help("split it");
        let bytes =
            contents(open(path)?).map_err(|error| unreadable(place, &error))?.ok_or_else(too_large)?;
        decode(&bytes, self.detect(&bytes, place), place.at(1))
    }

    pub fn detect(&mut self, bytes: &[u8], place: Place) -> &'static Encoding {
        let marked = Encoding::for_bom(bytes).map(|found| found.0);
        match marked.or(self.encoding).or_else(|| unmarked_utf16(bytes)) {
            Some(encoding) => encoding,
            None if std::str::from_utf8(bytes).is_ok() || mostly_utf8(bytes) => encoding_rs::UTF_8,
            None => declared(bytes).unwrap_or_else(|| {
                let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
                detector.feed(bytes, true);
                let guess = detector.guess(None, chardetng::Utf8Detection::Deny);
                let name = guess.name();
                self.warnings.push(format!(
                    "{place} is not UTF-8 and is read as {name}; if that is wrong, pass --encoding"
                ));
                guess
            }),
        }
    }
}

/// The encoding that a user means by `name`.
pub fn encoding(name: &str) -> Option<&'static Encoding> {
    let labels = [name.to_owned(), name.replace(['-', '_'], ""), name.replace("cp932", "shift_jis")];
    labels.iter().find_map(|label| Encoding::for_label(label.as_bytes()))
}

pub fn open(path: &Path) -> Result<File> {
    File::open(path).map_err(|error| Place::file(path).error(format!("cannot open the file: {error}")))
}

/// What a file holds, unless that is more than [`MAX_BYTES`]. A large one is measured before it is kept.
fn contents(mut file: File) -> io::Result<Option<Vec<u8>>> {
    const STEP: u64 = 64 << 20;
    let (stored, mut bytes) = (file.metadata()?, Vec::new());
    if stored.is_file() && stored.len() > MAX_BYTES {
        return Ok(None);
    }
    bytes.reserve_exact(stored.len().min(STEP) as usize);
    let mut source = unpacked(file.try_clone()?)?;
    let mut step = source.by_ref().take(STEP).read_to_end(&mut bytes)? as u64;
    if step == STEP && stored.is_file() {
        if STEP + io::copy(&mut source.take(MAX_BYTES + 1 - STEP), &mut io::sink())? > MAX_BYTES {
            return Ok(None);
        }
        file.rewind()?;
        (source, bytes) = (unpacked(file)?, Vec::new());
    }
    // Doubling the room would ask for twice the limit.
    while step == STEP && bytes.len() as u64 <= MAX_BYTES {
        bytes.try_reserve_exact(STEP as usize)?;
        step = source.by_ref().take(STEP).read_to_end(&mut bytes)? as u64;
    }
    Ok((bytes.len() as u64 <= MAX_BYTES).then_some(bytes))
}

pub fn unreadable(place: Place, error: &io::Error) -> Error {
    place.error(format!("cannot read the file: {error}"))
}

pub fn too_long(line: Place) -> Error {
    line.error(format!("the line is longer than {} MiB", MAX_LINE >> 20))
}

/// `source`, unpacked if it is gzip.
pub fn unpacked(mut source: impl Read + 'static) -> io::Result<Box<dyn Read>> {
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start)?;
    let (is_packed, whole) = (start == [0x1f, 0x8b], io::Cursor::new(start).chain(source));
    Ok(if is_packed { Box::new(flate2::read::MultiGzDecoder::new(whole)) } else { Box::new(whole) })
}

/// Lines from `start` on, in composed form (NFC), with `\n` ending them, and no byte-order marks or colour codes.
pub fn decode(bytes: &[u8], encoding: &'static Encoding, start: Place) -> Result<String> {
    let (text, malformed) = encoding.decode_with_bom_removal(bytes);
    let mut text = text.into_owned();
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    // Files that were joined have a mark at the start of a line, and DOS ends one with Ctrl-Z.
    if text.contains('\u{1a}') || text.contains("\u{feff}") {
        text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\n\u{feff}", "\n");
    }
    let is_suspect = malformed || text.len() > MAX_LINE || text.contains('\0');
    let lines = (start.line..).map(|line| start.at(line)).zip(text.split('\n'));
    for (place, line) in lines.take_while(|_| is_suspect) {
        if malformed && line.contains('\u{fffd}') {
            let error = place.error(format!("the line is not valid {}", encoding.name()));
            return Err(error.help("save the whole file as UTF-8, or name its encoding with --encoding"));
        }
        if line.len() > MAX_LINE {
            return Err(too_long(place));
        }
        if line.contains('\0') {
            return Err(place.error("the file holds a NUL byte, so it is not text"));
        }
    }
    Ok(composed(if text.contains('\u{1b}') { uncoloured(&text) } else { text }))
}

/// `text` without the codes that colour it on a terminal, such as `grep --color=always` writes. Other escapes stay.
fn uncoloured(text: &str) -> String {
    const START: &str = "\u{1b}[";
    let mut parts = text.split(START);
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let end = part.trim_start_matches(|letter: char| letter.is_ascii_digit() || letter == ';');
        plain.extend(end.strip_prefix(['m', 'K']).map_or([START, part], |rest| ["", rest]));
    }
    plain
}

/// `text` in composed form (NFC).
pub fn composed(text: String) -> String {
    let mut rest = text.as_str();
    // An ASCII letter is composed wherever it stands, and ends what the marks before it belong to.
    while !rest.is_empty() {
        let part;
        (part, rest) = rest.split_at(
            rest.bytes().skip(256).position(|byte| byte.is_ascii()).map_or(rest.len(), |more| 256 + more),
        );
        if !part.is_ascii() && is_nfc_quick(part.chars()) != IsNormalized::Yes {
            return text.nfc().collect();
        }
    }
    text
}

/// The encoding that an export's first line or a grammar's configuration names, unless that is UTF-8.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(8192)]);
    let (_, rest) = start.split_once("-*- coding:").or_else(|| start.split_once("CHARACTERENCODING"))?;
    let name = rest
        .split_whitespace()
        .next()?
        .trim_end_matches(['.', ';'])
        .replace("iso-latin-", "latin")
        .replace("latin-", "latin");
    Encoding::for_label(name.as_bytes()).filter(|&encoding| encoding != encoding_rs::UTF_8)
}

/// UTF-16 without a mark shows in the zero bytes of its spaces, digits and line ends.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |offset| sample.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if even.max(odd) * 40 < sample.len().max(1) => None,
        (even, odd) if odd > 4 * even => Some(encoding_rs::UTF_16LE),
        (even, odd) if even > 4 * odd => Some(encoding_rs::UTF_16BE),
        _ => None,
    }
}

/// UTF-8 with a few stray bytes must be refused at them, not read as another encoding throughout.
fn mostly_utf8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    good > 2 * bad
}

#[test]
fn colour_codes_are_dropped_and_nothing_else() {
    let read = |text: &str| decode(text.as_bytes(), encoding_rs::UTF_8, Place::default()).unwrap();
    assert_eq!(read("many \u{1b}[01;31m\u{1b}[Kmice\u{1b}[m\u{1b}[K. [31m"), "many mice. [31m");
    assert_eq!(read("a\u{1b}b \u{1b}[3 mice \u{1b}["), "a\u{1b}b \u{1b}[3 mice \u{1b}[");
}

#[test]
fn an_accent_is_composed_wherever_it_stands() {
    for before in (0..600).map(|length| "a".repeat(length)) {
        assert_eq!(composed(format!("{before}e\u{301}ż.")), format!("{before}éż."));
    }
}
