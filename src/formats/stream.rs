//! Text that is decoded as it arrives, in whole lines, so that input of any size takes little memory.

use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::Duration;

use encoding_rs::Encoding;

use super::text::{self, Decoder, MAX_LINE};
use crate::error::{Place, Result};

const CHUNK: usize = 64 << 10;
/// The bytes that each thread gets at a time, if that many have arrived.
const SHARE: usize = 512 << 10;
/// How long to wait for more of a text whose encoding must be guessed.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Stream {
    chunks: Receiver<io::Result<Vec<u8>>>,
    size: usize,
    bytes: Vec<u8>,
    ended: bool,
    /// Whether a line too long for a batch may be handed on in parts, each of which ends with a space.
    pub cuts_lines: bool,
    /// Absent for as long as all is ASCII.
    encoding: Option<&'static Encoding>,
    /// Where the next line is.
    place: Place,
}

impl Stream {
    /// A thread reads ahead, so that a pipe's lines are answered at once and a file's in large batches.
    pub fn new(source: impl Read + Send + 'static, file: Place) -> Self {
        let size = SHARE * rayon::current_num_threads();
        let (sender, chunks) = sync_channel(size / CHUNK);
        std::thread::spawn(move || {
            let pump = || {
                let (mut source, mut chunk) = (text::unpacked(source)?, vec![0; CHUNK]);
                loop {
                    match source.read(&mut chunk) {
                        Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                        Ok(length @ 1..) if sender.send(Ok(chunk[..length].to_vec())).is_ok() => {}
                        last => return last.map(drop),
                    }
                }
            };
            pump().or_else(|error| sender.send(Err(error)))
        });
        Self {
            chunks,
            size,
            bytes: Vec::new(),
            ended: false,
            cuts_lines: false,
            encoding: None,
            place: file.at(1),
        }
    }

    /// Takes what has arrived or arrives within `wait`, and at least `least` chunks.
    fn receive(&mut self, mut least: usize, wait: Duration) -> Result<()> {
        while !self.ended && (least > 0 || self.bytes.len() < self.size) {
            let next = match least {
                0 => self.chunks.recv_timeout(wait),
                _ => self.chunks.recv().map_err(RecvTimeoutError::from),
            };
            least = least.saturating_sub(1);
            match next {
                Ok(chunk) => {
                    self.bytes.extend(chunk.map_err(|error| text::unreadable(self.place.at(0), &error))?)
                }
                Err(RecvTimeoutError::Timeout) => break,
                Err(RecvTimeoutError::Disconnected) => self.ended = true,
            }
        }
        Ok(())
    }

    /// The end of the last whole line before `limit`.
    fn boundary(&self, limit: usize) -> Option<usize> {
        let after = |letter: u8, limit: usize| {
            let unit = match self.encoding {
                Some(own) if own == encoding_rs::UTF_16LE => &[letter, 0][..],
                Some(own) if own == encoding_rs::UTF_16BE => &[0, letter][..],
                _ => &[letter][..],
            };
            let index = self.bytes[..limit].chunks_exact(unit.len()).rposition(|own| own == unit)?;
            Some((index + 1) * unit.len())
        };
        // A carriage return near the end may be the start of a longer line break.
        let line_end = after(b'\n', limit).or_else(|| after(b'\r', limit.saturating_sub(4)));
        line_end.or_else(|| (self.cuts_lines && limit >= self.size).then(|| after(b' ', limit))?)
    }

    fn whole_lines(&self) -> usize {
        if self.ended { self.bytes.len() } else { self.boundary(self.bytes.len()).unwrap_or(0) }
    }

    fn settle_encoding(&mut self, decoder: &mut Decoder) -> Result<()> {
        let (lines, is_wide) = (&self.bytes[..self.whole_lines()], self.bytes.contains(&0));
        if self.encoding.is_some() || decoder.encoding.is_none() && lines.is_ascii() && !is_wide {
            return Ok(());
        }
        if decoder.encoding.is_none() && (is_wide || std::str::from_utf8(lines).is_err()) {
            self.receive(0, PATIENCE)?;
        }
        let sample = if self.whole_lines() == 0 { &self.bytes } else { &self.bytes[..self.whole_lines()] };
        self.encoding = Some(decoder.detect(sample, self.place.at(0)));
        Ok(())
    }

    /// The next lines and the place of the first. The lines before a fault come before its error.
    pub fn next(&mut self, decoder: &mut Decoder) -> Result<Option<(Place, String)>> {
        self.receive(0, Duration::ZERO)?;
        self.settle_encoding(decoder)?;
        while self.whole_lines() == 0 && !self.ended {
            if self.bytes.len() > 2 * MAX_LINE {
                return Err(text::too_long(self.place));
            }
            self.receive(1 + self.bytes.len() / self.size * (self.size / CHUNK), Duration::ZERO)?;
            self.settle_encoding(decoder)?;
        }
        let (place, mut end) = (self.place, self.whole_lines());
        let text = loop {
            match text::decode(&self.bytes[..end], self.encoding.unwrap_or(encoding_rs::UTF_8), place) {
                Ok(text) => break text,
                Err(error) => end = self.boundary(end / 2).or_else(|| self.boundary(end - 1)).ok_or(error)?,
            }
        };
        self.bytes.drain(..end);
        self.place.line += text.matches('\n').count();
        Ok((end > 0).then_some((place, text)))
    }
}
