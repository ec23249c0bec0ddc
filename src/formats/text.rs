//! The one decoder behind every reader: from bytes as people save them to clean text.

use std::io::Read;
use std::path::Path;

use encoding_rs::Encoding;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::error::{Place, Result};

/// The most bytes that a file may hold, after unpacking.
const MAX_BYTES: u64 = 2 << 30;
/// The most bytes in a line.
const MAX_LINE: usize = 16 << 20;

/// How to read files, and what there was to say about them.
#[derive(Debug, Default)]
pub struct Decoder {
    /// The encoding of files that have no byte-order mark. If absent, it is detected.
    pub encoding: Option<&'static Encoding>,
    pub warnings: Vec<String>,
}

impl Decoder {
    pub fn file(&mut self, path: &Path) -> Result<String> {
        let place = Place::file(path);
        let file =
            std::fs::File::open(path).map_err(|e| place.error(format!("cannot open the file: {e}")))?;
        self.stream(file, place)
    }

    /// The text in composed form (NFC), with `\n` ending its lines and no byte-order marks.
    pub fn stream(&mut self, source: impl Read, place: Place) -> Result<String> {
        let mut bytes = read_all(source, place)?;
        if bytes.starts_with(&[0x1f, 0x8b]) {
            bytes = read_all(flate2::read::MultiGzDecoder::new(&bytes[..]), place)?;
        }
        let mut text = self.decode(bytes, place)?;
        if text.contains('\r') {
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        }
        // Files that were joined have a mark at the start of a line, and DOS ends one with Ctrl-Z.
        if text.contains(['\u{feff}', '\u{1a}']) {
            text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\n\u{feff}", "\n");
        }
        for (index, line) in text.split('\n').enumerate() {
            if line.len() > MAX_LINE {
                return Err(place
                    .at(index + 1)
                    .error(format!("the line is longer than {} MiB", MAX_LINE >> 20)));
            }
            if line.contains('\0') {
                return Err(place.at(index + 1).error("the file holds a NUL byte, so it is not text"));
            }
        }
        Ok(composed(text))
    }

    fn decode(&mut self, bytes: Vec<u8>, place: Place) -> Result<String> {
        let marked = Encoding::for_bom(&bytes).map(|found| found.0);
        let encoding = match marked.or(self.encoding).or_else(|| unmarked_utf16(&bytes)) {
            Some(encoding) => encoding,
            None if std::str::from_utf8(&bytes).is_ok() || mostly_utf8(&bytes) => encoding_rs::UTF_8,
            None => declared(&bytes).unwrap_or_else(|| {
                let mut detector = chardetng::EncodingDetector::new(chardetng::Iso2022JpDetection::Deny);
                detector.feed(&bytes, true);
                let guess = detector.guess(None, chardetng::Utf8Detection::Deny);
                let name = guess.name();
                self.warnings.push(format!(
                    "{place} is not UTF-8 and is read as {name}; if that is wrong, pass --encoding"
                ));
                guess
            }),
        };
        let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
        if malformed {
            let line =
                text.split('\n').position(|line| line.contains('\u{fffd}')).map_or(0, |index| index + 1);
            let error = place.at(line).error(format!("the line is not valid {}", encoding.name()));
            return Err(error.help("save the whole file as UTF-8, or name its encoding with --encoding"));
        }
        Ok(text.into_owned())
    }
}

/// `text` in composed form (NFC).
pub fn composed(text: String) -> String {
    if text.is_ascii() || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        text
    } else {
        text.nfc().collect()
    }
}

fn read_all(source: impl Read, place: Place) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    source
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|e| place.error(format!("cannot read the file: {e}")))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(place
            .error(format!("the file holds more than {} GiB", MAX_BYTES >> 30))
            .help("split it"));
    }
    Ok(bytes)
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
