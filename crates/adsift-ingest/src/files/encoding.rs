//! Byte-order marks, UTF-16, legacy code pages and old line ends.

use std::io::{self, BufRead, Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::stream::{ByteReader, Stream, read_up_to};

const UTF_8_BOM: &[u8] = b"\xef\xbb\xbf";
const SNIFFED_BYTES: usize = 8 * 1024;
const PIECE_BYTES: usize = 64 * 1024;

/// Judges from the start of the file, so the guess is the same whichever piece needed it.
pub(super) fn guess_encoding(lines: Stream) -> &'static Encoding {
    let evidence = non_ascii_lines(lines);
    let (mut valid, mut invalid) = (0, 0);
    for chunk in evidence.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += usize::from(!chunk.invalid().is_empty());
    }
    if valid > invalid {
        return UTF_8;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&evidence, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// A failure to read only cuts the evidence short: the pass that asked will meet it too.
fn non_ascii_lines(stream: Stream) -> Vec<u8> {
    let mut evidence = Vec::new();
    let (mut reader, mut line) = (io::BufReader::new(stream), Vec::new());
    while evidence.len() < 4 * PIECE_BYTES {
        line.clear();
        let mut bounded = reader.by_ref().take(PIECE_BYTES as u64);
        if !matches!(bounded.read_until(b'\n', &mut line), Ok(1..)) {
            break;
        }
        if !line.is_ascii() {
            evidence.extend_from_slice(&line);
        }
    }
    evidence
}

pub(super) fn as_lines(mut stream: Stream) -> io::Result<Stream> {
    let mut head = stream.peek(SNIFFED_BYTES)?;
    if let Some(utf_16) = utf_16_of(&head) {
        let mut decoder = DecodeReaderBytesBuilder::new();
        decoder.encoding(Some(utf_16)).strip_bom(true);
        stream = stream.through(|bytes| decoder.build(bytes));
        head = stream.peek(SNIFFED_BYTES)?;
    }
    let marks = head.chunks(UTF_8_BOM.len()).take_while(|&start| start == UTF_8_BOM).count();
    stream.skip(marks * UTF_8_BOM.len())?;
    let ends_in_cr = head.split_last().is_some_and(|(_, before)| before.contains(&b'\r'));
    if ends_in_cr && !head.contains(&b'\n') {
        stream = stream.through(CarriageReturns);
    }
    Ok(stream)
}

/// Without a byte-order mark, a header of ASCII names shows as zeros in every other byte.
fn utf_16_of(head: &[u8]) -> Option<&'static Encoding> {
    match head {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Lines that end in a bare CR, as Excel for Mac has written them.
struct CarriageReturns(ByteReader);

impl Read for CarriageReturns {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        for byte in buffer[..length].iter_mut().filter(|byte| **byte == b'\r') {
            *byte = b'\n';
        }
        Ok(length)
    }
}

/// A whole file as UTF-8.
pub(super) struct Decoded<F> {
    decode: F,
    stream: Stream,
    undecoded: Vec<u8>,
    ready: Cursor<Vec<u8>>,
}

impl<F> Decoded<F> {
    pub(super) fn new(decode: F, stream: Stream) -> Self {
        Self { decode, stream, undecoded: Vec::new(), ready: Cursor::default() }
    }
}

impl<F: Fn(&[u8]) -> String> BufRead for Decoded<F> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.ready.fill_buf()?.is_empty() {
            let has_more = read_up_to(&mut self.stream, &mut self.undecoded, PIECE_BYTES)?;
            let length = if has_more { whole_characters(&self.undecoded) } else { usize::MAX };
            let piece: Vec<u8> = self.undecoded.drain(..length.min(self.undecoded.len())).collect();
            self.ready = Cursor::new((self.decode)(&piece).into_bytes());
        }
        self.ready.fill_buf()
    }

    fn consume(&mut self, length: usize) {
        self.ready.consume(length);
    }
}

impl<F: Fn(&[u8]) -> String> Read for Decoded<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.ready.read(buffer)
    }
}

/// A length that splits no character. Bytes below `0` are never part of one in any code page.
fn whole_characters(bytes: &[u8]) -> usize {
    let after_ascii = bytes.iter().rposition(|&byte| byte < b'0').map(|at| at + 1);
    let before_utf_8 = || bytes.iter().rposition(|&byte| byte >= 0xc0).filter(|&at| at > 0);
    after_ascii.or_else(before_utf_8).unwrap_or(bytes.len())
}
