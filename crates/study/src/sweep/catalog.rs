//! The parameters and metrics that a program knows.

use super::file::FLAGS_ONLY;
use crate::Error;
use crate::results::OwnColumns;
use anyhow::{Result, ensure};
use std::sync::Arc;
use vitis_core::catalog::{PARAMETERS, shown_metrics};
use vitis_core::metrics::Metric;
use vitis_core::scenario::{Extension, Kind, Owner, Parameter};

/// The parameters of the main job: a network, and the overlay of Vitis on it.
const MAIN: &str = "protocol graph nodes topics subscriptions pattern rate_alpha table_size k d utility events cycles seed";

/// The built-in parameters and metrics, and those of a program's extensions. By default it has none.
#[derive(Clone, Debug)]
pub struct Catalog {
    parameters: Arc<[&'static Parameter]>,
    extensions: Vec<Extension>,
    pub(super) own_columns: OwnColumns,
}

impl Default for Catalog {
    fn default() -> Self {
        let parameters = PARAMETERS.iter().collect();
        Self { parameters, extensions: Vec::new(), own_columns: OwnColumns::default() }
    }
}

impl Catalog {
    /// The name of each extension becomes a value of `--protocol`, or of `--utility`. Where there is
    /// only one of a kind, `custom` selects it too.
    pub fn new(extensions: impl IntoIterator<Item = Extension>) -> Result<Self, Error> {
        Self::of(extensions.into_iter().collect()).map_err(Error::input)
    }

    fn of(extensions: Vec<Extension>) -> Result<Self> {
        let own_columns = OwnColumns::of(&extensions)?;
        let selecting = PARAMETERS.iter().map(|parameter| selecting(parameter, &extensions));
        let mut parameters = selecting.collect::<Result<Vec<_>>>()?;
        for own in extensions.iter().flat_map(|extension| extension.parameters) {
            let is_flag =
                FLAGS_ONLY.contains(&own.name) || ["tables", "version", "help"].contains(&own.name);
            ensure!(
                !is_flag,
                "{} is a flag of vitis-sim; give the parameter another name",
                own.flag()
            );
            parameters.retain(|other| *other != own || matches!(other.owner, Owner::Extension));
            match parameters.iter().find(|other| **other == own) {
                None => parameters.push(own),
                Some(other) => ensure!(
                    other.kind == own.kind,
                    "two extensions declare {} with different ranges; make them equal, or rename one",
                    own.flag()
                ),
            }
        }
        Ok(Self { parameters: parameters.into(), extensions, own_columns })
    }

    /// In the order of their columns.
    pub fn parameters(&self) -> impl DoubleEndedIterator<Item = &'static Parameter> + Clone {
        self.parameters.iter().copied()
    }

    /// In the order of `--help`, each with its heading. The main ones come first, and have none.
    pub fn parameters_by_heading(&self) -> Vec<(Option<&'static str>, &'static Parameter)> {
        let main = Vec::from_iter(MAIN.split(' ').filter_map(|name| self.parameter(name)));
        let mut others = Vec::from_iter(self.parameters().filter(|it| !main.contains(it)));
        // A heading stands where its last parameter is declared, so the protocols' own come last.
        others.sort_by_key(|it| {
            self.parameters.iter().rposition(|other| other.section == it.section)
        });
        let others = others.into_iter().map(|it| (Some(it.section), it));
        main.into_iter().map(|it| (None, it)).chain(others).collect()
    }

    /// Finds a parameter by its key, or by its flag without the leading hyphens.
    pub fn parameter(&self, name: &str) -> Option<&'static Parameter> {
        let name = name.replace('-', "_");
        self.parameters().find(|parameter| parameter.name == name)
    }

    /// The metrics that summaries show, in their order.
    pub fn metrics(&self) -> Vec<Metric> {
        let mut own: Vec<Metric> =
            self.extensions.iter().flat_map(|it| it.metrics).copied().collect();
        own.sort_by_key(|metric| metric.column);
        own.dedup_by_key(|metric| metric.column);
        shown_metrics(own)
    }
}

/// `parameter`, with a choice for each of the extensions that it selects.
fn selecting(
    parameter: &'static Parameter,
    extensions: &[Extension],
) -> Result<&'static Parameter> {
    let own: Vec<&Extension> =
        extensions.iter().filter(|it| it.selector == parameter.name).collect();
    let (Kind::Choice(built_in) | Kind::Formula(built_in), [first, others @ ..]) =
        (parameter.kind, &own[..])
    else {
        return Ok(parameter);
    };
    let mut words = built_in.to_vec();
    let mut selects = Vec::new();
    if others.is_empty() {
        selects.push(("custom", (*first).clone()));
    }
    for extension in &own {
        let name = extension.name();
        let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
        if is_word && !name.is_empty() && !words.iter().any(|word| word.eq_ignore_ascii_case(name))
        {
            // Choices last as long as the program, as the built-in ones do.
            words.push(name.to_owned().leak());
            selects.push((words[words.len() - 1], (*extension).clone()));
        } else {
            ensure!(
                others.is_empty(),
                "{name:?} cannot be a value of {}; give each extension its own name of letters, digits, - and _",
                parameter.flag()
            );
        }
    }
    words.retain(|&word| word != "custom" || others.is_empty());
    let kind = match parameter.kind {
        Kind::Formula(_) => Kind::Formula(words.leak()),
        _ => Kind::Choice(words.leak()),
    };
    Ok(Box::leak(Box::new(Parameter { kind, selects, ..parameter.clone() })))
}
