//! The fast path for lines that start with two whole numbers, as large edge lists have them.

use super::records::{LINE_BYTES_MAX, Records, Separator};
use crate::rows::IntegerPairs;

/// Takes lines for as long as they start with two plain numbers.
pub(super) fn take_plain_lines(records: &mut Records<'_>, pairs: &mut IntegerPairs) {
    let marks = match records.separator {
        Separator::Blanks => [b' ', b'\t'],
        Separator::Byte(mark) => [mark; 2],
        Separator::Colons | Separator::Absent => return,
    };
    let (bytes, mut len, mut lines) = (records.rest, 0, 0);
    let last_watched = pairs.last_watched;
    while let Some((numbers, line_len)) = plain_line(&bytes[len..], marks)
        && pairs.admits(numbers)
        && last_watched.is_none_or(|last| is_like_the_next(&bytes[len..], line_len, marks, last))
    {
        pairs.push(numbers);
        (len, lines) = (len + line_len, lines + 1);
    }
    records.rest = &bytes[len..];
    records.lines_passed += lines;
}

/// Whether the first line has the same further cells as the second, up to the place `last`. Of
/// many such lines in a row, the general path then sees only the last.
#[inline(never)]
fn is_like_the_next(bytes: &[u8], line_len: usize, marks: [u8; 2], last: usize) -> bool {
    let (line, rest) = bytes.split_at(line_len);
    let Some((_, next_len)) = plain_line(rest, marks) else { return false };
    let are_blanks = marks[0] != marks[1];
    let [one, other] = [line, &rest[..next_len]].map(|line| {
        let cells = line.split(move |&byte| byte == marks[0] || byte == marks[1]);
        cells.filter(move |cell| !(are_blanks && cell.is_empty())).take(last + 1).skip(2)
    });
    one.eq(other)
}

/// Two numbers with one separator between them, and the length of their line with its end.
/// Anything doubtful gives `None`, and is left to the general path.
#[inline]
fn plain_line(bytes: &[u8], marks: [u8; 2]) -> Option<([u64; 2], usize)> {
    let is_mark = |byte: u8| byte == marks[0] || byte == marks[1];
    let (first, gap) = plain_number(bytes)?;
    if !is_mark(*bytes.get(gap)?) {
        return None;
    }
    let (second, len) = plain_number(&bytes[gap + 1..])?;
    let mut end = gap + 1 + len;
    if is_mark(*bytes.get(end)?) {
        end += memchr::memchr3(b'\n', b'\r', b'"', &bytes[end..])?;
    }
    match bytes[end..] {
        _ if end > LINE_BYTES_MAX => None,
        [b'\n', ..] => Some(([first, second], end + 1)),
        [b'\r', b'\n', ..] => Some(([first, second], end + 2)),
        _ => None,
    }
}

/// A number without leading zeros and its length, read eight digits at a time.
#[inline(always)]
fn plain_number(bytes: &[u8]) -> Option<(u64, usize)> {
    const POWERS: [u64; 9] =
        [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let (mut number, mut len) = leading_digits(bytes.first_chunk()?);
    if len == 0 || len > 1 && bytes[0] == b'0' {
        return None;
    }
    let mut count = len;
    while count == 8 {
        let digits;
        (digits, count) = leading_digits(bytes[len..].first_chunk()?);
        number = number.checked_mul(POWERS[count])?.checked_add(digits)?;
        len += count;
    }
    Some((number, len))
}

/// The value and the count of the digits at the start of eight bytes.
#[inline]
fn leading_digits(bytes: &[u8; 8]) -> (u64, usize) {
    const ONES: u64 = u64::MAX / 255;
    let values = u64::from_le_bytes(*bytes) ^ (ONES * 0x30);
    // A byte above 9 gets its top bit. A carry can only reach bytes after the first such one.
    let others = (values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80);
    let count = others.trailing_zeros() / 8;
    // With zeros shifted in front, neighbours merge into groups of two, four and eight digits.
    let digits = values.unbounded_shl(64 - 8 * count);
    let twos = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (twos * 100 + (twos >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours * 10_000 + (fours >> 32)) & 0xffff_ffff, count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mix64(index: u64) -> u64 {
        (index + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    }

    #[test]
    fn fast_numbers_equal_the_standard_parser() {
        let random = (0..20_000).map(|index| (mix64(index) >> (index % 64)).to_string());
        let edges = ["0", "00", "07", "99999999", "18446744073709551615", "18446744073709551616"];
        for (text, index) in edges.map(String::from).into_iter().chain(random).zip(0..) {
            let mut bytes = text.clone().into_bytes();
            bytes.push([b' ', b'/', b':', 0xb5, 0xff, 0][index % 6]);
            bytes.extend(mix64(index as u64).to_le_bytes());
            let plain = text.parse::<u64>().ok().filter(|number| number.to_string() == text);
            let expected = plain.map(|number| (number, text.len()));
            assert_eq!(plain_number(&bytes), expected, "{text}");
        }
    }
}
