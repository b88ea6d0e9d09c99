//! Guessing what a misspelt name was meant to be.

/// The name that `key` may be a slip for.
pub(crate) fn nearest_name<'a>(key: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let alike = known.map(|name| (strsim::jaro_winkler(key, name), name)).filter(|it| it.0 > 0.8);
    alike.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}
