//! Python's string literals, which NLTK takes as the values of features.

/// The string that `text` starts with and the text after it, or why it is none. Nothing, if `text` starts
/// with something else.
pub fn read(text: &str) -> Option<Result<(String, &str), &'static str>> {
    let unprefixed = text.strip_prefix(['u', 'U', 'r', 'R']).unwrap_or(text);
    let quote = ["'''", "\"\"\"", "'", "\""].into_iter().find(|quote| unprefixed.starts_with(quote))?;
    Some(body(&unprefixed[quote.len()..], quote, text.starts_with(['r', 'R'])))
}

fn body<'t>(mut rest: &'t str, quote: &str, is_raw: bool) -> Result<(String, &'t str), &'static str> {
    let mut string = String::new();
    loop {
        if let Some(after) = rest.strip_prefix(quote) {
            return Ok((string, after));
        }
        let mut letters = rest.chars();
        let letter = letters.next().ok_or("a string's quotation mark is never closed")?;
        let escaped = if letter == '\\' { letters.next() } else { None };
        let (code, after) = (&rest[letter.len_utf8()..], letters.as_str());
        rest = after;
        match escaped {
            Some(escaped) if is_raw => string.extend([letter, escaped]),
            Some(kind @ ('x' | 'u' | 'U')) => {
                let length = match kind {
                    'x' => 2,
                    'u' => 4,
                    _ => 8,
                };
                string.push(numbered(after.get(..length), 16)?);
                rest = &after[length..];
            }
            Some('0'..='7') => {
                let length = code.chars().take(3).take_while(|digit| digit.is_digit(8)).count();
                string.push(numbered(code.get(..length), 8)?);
                rest = &code[length..];
            }
            Some('N') => return Err("characters by name, as in \\N{…}, are not supported"),
            Some(escaped) => match "\\'\"abfnrtv".find(escaped) {
                Some(at) => string.push(b"\\'\"\x07\x08\x0c\n\r\t\x0b"[at].into()),
                None => string.extend([letter, escaped]),
            },
            None => string.push(letter),
        }
    }
}

fn numbered(digits: Option<&str>, radix: u32) -> Result<char, &'static str> {
    let number = digits.and_then(|digits| u32::from_str_radix(digits, radix).ok());
    number.and_then(char::from_u32).ok_or("an escape in the string is not the number of a character")
}
