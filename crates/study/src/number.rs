//! Numbers as a paper prints them.

/// `value` with this many decimals, and commas between thousands.
pub fn fixed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let negative = value < 0.0 && digits.bytes().any(|digit| matches!(digit, b'1'..=b'9'));
    with_commas(if negative { "−" } else { "" }, digits)
}

/// `value` with up to six decimals, and no trailing zero.
pub fn short(value: f64) -> String {
    fixed(value, 6).trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// `value` with three significant digits, or all that stand before its point.
pub fn rough(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { 2.0 - value.abs().log10().floor() };
    fixed(value, decimals.clamp(0.0, 9.0) as usize)
}

/// Every digit of `value`, with commas between thousands.
pub fn whole(value: i64) -> String {
    with_commas(if value < 0 { "−" } else { "" }, value.unsigned_abs().to_string())
}

/// "1 run", "2 runs".
pub fn counted(count: usize, noun: &str) -> String {
    vitis_tables::account::counted(count as u64, noun)
}

fn with_commas(sign: &str, mut digits: String) -> String {
    let mut end = digits.find('.').unwrap_or(digits.len());
    while end > 3 {
        end -= 3;
        digits.insert(end, ',');
    }
    format!("{sign}{digits}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_in_print() {
        assert_eq!(fixed(1234567.891, 2), "1,234,567.89");
        assert_eq!(fixed(-0.0001, 2), "0.00");
        assert_eq!([short(1000.0), short(0.25), short(0.0)], ["1,000", "0.25", "0"]);
        assert_eq!(whole(-100_000), "−100,000");
    }
}
