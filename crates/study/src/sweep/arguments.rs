//! The command line that does just the runs of one group.

use super::{Catalog, Group, show_tables};
use crate::grouping::grouped_by;
use std::path::Path;
use vitis_core::scenario::{Detail, Parameter, Reach, Scenario, Settings, Value};

impl Group {
    pub(super) fn arguments(&self, catalog: &Catalog, detail: Detail) -> Vec<String> {
        let shared = self.settings().changes().filter(|(it, _)| it.reach != Reach::Traffic);
        // The catalog knows the word that selects a program's own code.
        let shared = shared
            .filter_map(|(it, _)| Some((it, catalog.parameter(it.name)?.get(self.settings())?)));
        let mut arguments: Vec<String> = shared
            .map(|(parameter, value)| match value {
                Value::File(path) if path != Path::new("-") => {
                    let path = std::path::absolute(&path).unwrap_or(path);
                    format!("{}={}", parameter.flag(), path.display())
                }
                _ => format!("{}={value}", parameter.flag()),
            })
            .collect();
        let Settings { scenario, files, .. } = self.settings();
        // Left out, the default size would give way to the trace's.
        if files.churn.is_some()
            && files.graph.is_none()
            && files.subscription_file.is_none()
            && scenario.nodes == Scenario::default().nodes
        {
            arguments.push(format!("--nodes={}", scenario.nodes));
        }
        arguments.extend(self.arguments_of_traffic(catalog));
        arguments.push(format!("--tables={}", show_tables(scenario.tables_among(detail))));
        arguments
    }

    /// Lists such as `--d=2,5` where the runs are all their combinations, and else a row for each run.
    fn arguments_of_traffic(&self, catalog: &Catalog) -> Vec<String> {
        let changes_of = |settings: &Settings| {
            Vec::from_iter(settings.changes().filter(|(it, _)| it.reach == Reach::Traffic))
        };
        let rows = Vec::from_iter(self.runs.iter().map(|run| changes_of(&run.settings)));
        let is_changed = |it: &&Parameter| rows.iter().flatten().any(|(changed, _)| changed == it);
        let lists =
            catalog.parameters().filter(is_changed).map(|it| Some((it, self.values_of(it)?)));
        let are_all_run = |lists: &Vec<(_, Vec<String>)>| {
            lists.iter().try_fold(1, |count: usize, it| count.checked_mul(it.1.len()))
                == Some(rows.len())
        };
        if let Some(lists) = lists.collect::<Option<Vec<_>>>().filter(are_all_run) {
            return lists
                .iter()
                .map(|(it, values)| format!("{}={}", it.flag(), values.join(",")))
                .collect();
        }
        let cell = |(it, value): &(&Parameter, Value)| format!("{}={value}", it.name);
        rows.iter()
            .map(|row| format!("--row={}", Vec::from_iter(row.iter().map(cell)).join(",")))
            .collect()
    }

    /// Each value once. `None` if some run has none, which no list can say.
    fn values_of(&self, parameter: &Parameter) -> Option<Vec<String>> {
        let values = self.runs.iter().map(|run| parameter.get(&run.settings));
        let values = grouped_by(values.collect::<Option<Vec<_>>>()?, Value::to_string);
        let mut values = Vec::from_iter(values.into_iter().map(|(text, _)| text));
        values.sort_by_key(|text| (text.len(), text.clone()));
        Some(values)
    }
}
