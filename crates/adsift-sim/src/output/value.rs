//! Values, and how each layout spells them. Clicks pass through here, so nothing allocates.

use std::borrow::Cow;
use std::io::Write;
use std::net::IpAddr;

use chrono::{DateTime, Datelike, Timelike};

use crate::plan::Layout;

pub(super) enum OutputValue<'a> {
    Null,
    Text(Cow<'a, str>),
    /// Unix seconds.
    Time(i64),
    Flag(bool),
    Hex(u64),
    Number(u64),
    Uuid(u128),
    Ip(IpAddr),
    Cents(i64),
}

impl<'a> OutputValue<'a> {
    pub(super) fn text(text: impl Into<Cow<'a, str>>) -> Self {
        Self::Text(text.into())
    }

    pub(super) fn when(self, present: bool) -> Self {
        if present { self } else { Self::Null }
    }

    /// Appends the value, without quotes.
    pub(super) fn spell(&self, layout: Layout, out: &mut Vec<u8>) {
        match (self, layout) {
            (Self::Null, _) => {}
            (Self::Text(text), _) => out.extend_from_slice(text.as_bytes()),
            (Self::Time(time), Layout::Appmetrica | Layout::Adjust) => decimal(*time as u64, out),
            (Self::Time(time), Layout::Appsflyer) => date_and_time(*time, b' ', out),
            (Self::Time(time), Layout::Native) => {
                date_and_time(*time, b'T', out);
                out.push(b'Z');
            }
            (Self::Flag(flag), Layout::Adjust) => decimal(u64::from(*flag), out),
            (Self::Flag(flag), _) => out.extend_from_slice(if *flag { b"true" } else { b"false" }),
            (Self::Hex(value), _) => hex(*value, 16, out),
            (Self::Number(value), _) => decimal(*value, out),
            (Self::Uuid(value), _) => uuid(*value, out),
            (Self::Ip(IpAddr::V4(ip)), _) => {
                if layout == Layout::Appmetrica {
                    out.extend_from_slice(b"::ffff:");
                }
                for octet in ip.octets() {
                    decimal(octet.into(), out);
                    out.push(b'.');
                }
                out.pop();
            }
            // Writing to a vector cannot fail.
            (Self::Ip(IpAddr::V6(ip)), _) => drop(write!(out, "{ip}")),
            (Self::Cents(cents), _) => drop(write!(out, "{}.{:02}", cents / 100, cents % 100)),
        }
    }
}

fn decimal(mut value: u64, out: &mut Vec<u8>) {
    let start = out.len();
    loop {
        out.push(b'0' + (value % 10) as u8);
        value /= 10;
        if value == 0 {
            return out[start..].reverse();
        }
    }
}

fn hex(value: u64, digits: u32, out: &mut Vec<u8>) {
    let digit = |place: u32| b"0123456789abcdef"[(value >> (4 * place)) as usize & 0xf];
    out.extend((0..digits).rev().map(digit));
}

fn uuid(value: u128, out: &mut Vec<u8>) {
    for (shift, digits) in [(96, 8), (80, 4), (64, 4), (48, 4), (0, 12)] {
        hex((value >> shift) as u64, digits, out);
        out.push(b'-');
    }
    out.pop();
}

fn date_and_time(seconds: i64, separator: u8, out: &mut Vec<u8>) {
    let time = DateTime::from_timestamp(seconds, 0).unwrap_or_default().naive_utc();
    decimal(time.year() as u64, out);
    let parts = [time.month(), time.day(), time.hour(), time.minute(), time.second()];
    for (before, part) in [b'-', b'-', separator, b':', b':'].into_iter().zip(parts) {
        out.extend_from_slice(&[before, b'0' + (part / 10) as u8, b'0' + (part % 10) as u8]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(cell: &OutputValue, layout: Layout) -> String {
        let mut out = Vec::new();
        cell.spell(layout, &mut out);
        String::from_utf8(out).unwrap()
    }

    #[test]
    fn values_are_spelled_as_each_vendor_does() {
        let billennium = OutputValue::Time(1_000_000_000);
        assert_eq!(spelled(&billennium, Layout::Native), "2001-09-09T01:46:40Z");
        assert_eq!(spelled(&billennium, Layout::Appsflyer), "2001-09-09 01:46:40");
        assert_eq!(spelled(&billennium, Layout::Adjust), "1000000000");
        let ip = OutputValue::Ip([10, 0, 200, 7].into());
        assert_eq!(spelled(&ip, Layout::Appmetrica), "::ffff:10.0.200.7");
        let id = OutputValue::Uuid(0x0123_4567_89ab_cdef_0011_2233_4455_6677);
        assert_eq!(spelled(&id, Layout::Native), "01234567-89ab-cdef-0011-223344556677");
        assert_eq!(spelled(&OutputValue::Cents(1205), Layout::Native), "12.05");
    }
}
