//! Scenario and sweep files. A scenario is a sweep file without lists.

use super::axes::{parse_into, parse_one};
use super::{Axes, Catalog, Lists, parse_tables};
use crate::spelling::nearest_name;
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use toml::Spanned;
use vitis_core::scenario::{Detail, Kind, Value};

/// Raised when a key changes its meaning. A file without `version` is of version 1.
const FORMAT_VERSION: i64 = 1;
const FILE_BYTES_MAX: u64 = 1 << 20;
/// These describe a machine or one invocation, so a file that others will use should not fix them.
pub(super) const FLAGS_ONLY: &[&str] = &[
    "out",
    "threads",
    "max_memory",
    "shard",
    "dry_run",
    "json",
    "quiet",
    "quick",
    "checkpoint_every",
    "keep_state",
    "skip_finished",
];

/// What a TOML file sets.
#[derive(Clone, Debug, Default)]
pub struct SettingsFile {
    pub axes: Axes,
    pub tables: Option<Detail>,
}

impl SettingsFile {
    pub(crate) fn read(path: &Path, catalog: &Catalog, lists: Lists) -> Result<Self> {
        let name = path.display();
        let text = read_text(path).with_context(|| format!("cannot read {name}"))?;
        let entries: BTreeMap<Spanned<String>, toml::Value> = toml::from_str(&text)
            .map_err(|error| anyhow!("{name}: {}", describe_syntax_error(&text, &error)))?;
        ensure!(!entries.is_empty(), "{name} sets nothing; to run the defaults, give no file");
        let mut entries: Vec<_> = entries.iter().collect();
        // The version comes first, as a newer file may well have keys that we do not know.
        entries.sort_by_key(|(key, _)| (key.get_ref() != "version", key.span().start));
        let folder = path.parent().unwrap_or(Path::new(""));
        let mut file = Self::default();
        for (key, value) in entries {
            file.take(key.get_ref(), value, catalog, folder, lists).map_err(|error| {
                let line = line_at(&text, key.span().start).0;
                anyhow!("{name}, line {line}: `{}` {error}", key.get_ref().escape_debug())
            })?;
        }
        Ok(file)
    }

    /// The parameters of one table within another kind of file.
    pub fn axes_of(table: &toml::Table, catalog: &Catalog) -> Result<Axes> {
        let mut file = Self::default();
        for (key, value) in table {
            let taken = match catalog.parameter(key) {
                Some(parameter) if parameter.kind == Kind::File => {
                    Err(anyhow!("names a file; give {} instead", parameter.flag()))
                }
                None if key == "version" || key == "tables" => {
                    Err(anyhow!("is no parameter; remove it"))
                }
                _ => file.take(key, value, catalog, Path::new(""), Lists::Allowed),
            };
            taken.map_err(|error| anyhow!("`{}` {error}", key.escape_debug()))?;
        }
        Ok(file.axes)
    }

    /// Sets one key. An error is the rest of a sentence that starts with the key's name.
    fn take(
        &mut self,
        key: &str,
        value: &toml::Value,
        catalog: &Catalog,
        folder: &Path,
        lists: Lists,
    ) -> Result<()> {
        ensure!(!value.is_table(), "is a section; remove it, as every key stands at the top level");
        if key == "version" {
            return check_version(value);
        }
        if key == "tables" {
            let names = texts_of(value)?.join(",");
            let names = if names.is_empty() { "none" } else { &names };
            self.tables = Some(parse_tables(names).map_err(anyhow::Error::msg)?);
            return Ok(());
        }
        let parameter = catalog.parameter(key).ok_or_else(|| unknown_key(key, catalog))?;
        ensure!(!self.axes.has(parameter), "is set twice; remove one");
        let mut texts = texts_of(value)?;
        if [Kind::Columns(texts.len()), Kind::ANY_COLUMNS].contains(&parameter.kind)
            && !texts.concat().contains(',')
        {
            texts = vec![texts.join(",")];
        }
        ensure!(!texts.is_empty(), "is an empty list; give it a value or remove it");
        ensure!(
            texts.len() == 1 || lists == Lists::Allowed,
            "takes one value in a scenario; for several, use `vitis-sim sweep`"
        );
        let mut values = Vec::new();
        for text in &texts {
            match parameter.kind {
                Kind::File if text.is_empty() || text == "-" => {
                    values.push(parse_one(Kind::File, text)?);
                }
                Kind::File => values.push(Value::File(folder.join(text))),
                kind => parse_into(&mut values, kind, text, lists)?,
            }
        }
        self.axes.set(parameter, values);
        Ok(())
    }
}

/// Decodes what editors save: UTF-8 or UTF-16, with or without a mark, and any line ending.
pub fn read_text(path: &Path) -> Result<String> {
    const NOT_SETTINGS: &str = "so it is not a TOML file of settings; a graph goes after --graph";
    let mut bytes = Vec::new();
    File::open(path)?.take(FILE_BYTES_MAX + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= FILE_BYTES_MAX, "it is larger than 1 MiB, {NOT_SETTINGS}");
    let without_mark = match bytes[..] {
        [0, 1..=127, ..] => encoding_rs::UTF_16BE,
        [1..=127, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    // A byte of a legacy code page does no harm in a comment, and gets an error anywhere else.
    let (text, ..) = without_mark.decode(&bytes);
    ensure!(!text.contains('\0'), "it is binary, {NOT_SETTINGS}");
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

/// The number, from 1, and the text of the line that holds this byte.
fn line_at(text: &str, offset: usize) -> (usize, &str) {
    let breaks = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    (breaks + 1, text.lines().nth(breaks).unwrap_or_default())
}

fn describe_syntax_error(text: &str, error: &toml::de::Error) -> String {
    let (number, line) = line_at(text, error.span().map_or(0, |span| span.start));
    let hint = match line {
        _ if line.contains('\\') => "put a path with backslashes in 'single quotes'",
        _ if !line.contains('=') => "each line is `key = value`, and a graph goes after --graph",
        _ => "values look like 15, 0.5, true, \"rvr\", [15, 25] or \"1..5\"",
    };
    let excerpt: String = line.chars().take(60).collect();
    format!("line {number} is not TOML ({}): {excerpt:?}; {hint}", error.message().trim())
}

fn check_version(value: &toml::Value) -> Result<()> {
    let version = texts_of(value)?.join(",");
    match version.parse::<i64>() {
        Ok(1..=FORMAT_VERSION) => Ok(()),
        Ok(newer) if newer > FORMAT_VERSION => {
            bail!("is {newer}, and this program reads up to {FORMAT_VERSION}; upgrade vitis-sim")
        }
        _ => bail!("is {version:?}; write `version = {FORMAT_VERSION}`"),
    }
}

/// A value or the items of a list, as they would be typed after a flag.
fn texts_of(value: &toml::Value) -> Result<Vec<String>> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let text_of = |item: &toml::Value| match item {
        toml::Value::String(text) => Ok(text.clone()),
        toml::Value::Integer(number) => Ok(number.to_string()),
        // The exponent makes the reader of whole numbers refuse what a float has rounded.
        toml::Value::Float(number) if number.abs() >= 1e15 => Ok(format!("{number:e}")),
        toml::Value::Float(number) => Ok(number.to_string()),
        toml::Value::Boolean(on) => Ok(on.to_string()),
        other => bail!("takes numbers or words, not this {}", other.type_str()),
    };
    items.iter().map(text_of).collect()
}

fn unknown_key(key: &str, catalog: &Catalog) -> anyhow::Error {
    let key = key.to_lowercase().replace('-', "_");
    if FLAGS_ONLY.contains(&key.as_str()) {
        return anyhow!("does not belong in a file; give --{} instead", key.replace('_', "-"));
    }
    let known = catalog.parameters().map(|parameter| parameter.name).chain(["version", "tables"]);
    match nearest_name(&key, known) {
        Some(name) => anyhow!("is an unknown key; did you mean `{name}`?"),
        None => anyhow!("is an unknown key; keys are the flags of `vitis-sim run --help`"),
    }
}
