//! Measured publication rates: a topic and its rate in each row.

use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::{Account, counted};
use crate::readers::separator_of;
use std::path::Path;
use vitis_core::scenario::Files;
use vitis_tables::budget::Budget;
use vitis_tables::cell::{Cell, is_truth};
use vitis_tables::dates::is_date;
use vitis_tables::error::{InputError, Problem};
use vitis_tables::numbers::is_numeric;
use vitis_tables::table::{Hints, Role, Roles, Table, has_voiding_name, read_file};

/// The topics that a file of rates may name.
#[derive(Clone, Copy)]
pub(crate) enum RateTopics<'a> {
    /// So many generated topics, numbered from 0.
    Numbered(usize),
    /// A graph's topics, by their labels.
    Of(&'a Graph),
}

impl RateTopics<'_> {
    fn count(self) -> usize {
        match self {
            Self::Numbered(count) => count,
            Self::Of(graph) => graph.topic_count(),
        }
    }

    fn position(self, label: Label<'_>) -> Option<usize> {
        match (self, label) {
            (Self::Of(graph), _) => graph.topic_labels().position(label),
            (Self::Numbered(count), Label::Number(number)) => {
                (number < count as u64).then_some(number as usize)
            }
            (Self::Numbered(_), Label::Name(_)) => None,
        }
    }
}

const TOPIC: Role = Role {
    noun: "the topic",
    words: "topic channel tag hashtag item artist group page subreddit user username uid account \
        node publisher author screen",
    shared_words: "id",
    fillers: "",
    never: "count num time timestamp date followers friends subscribers",
    admits: |cell| !is_date(cell) && !is_truth(cell),
};

const RATE: Role = Role {
    noun: "its rate",
    words: "rate rates frequency freq events posts tweets statuses messages publications",
    shared_words: "",
    fillers: "per count n num number of avg mean daily hourly second week month year publication \
        publish event post tweet message",
    never: "id follower followers following friends subscriber subscribers bytes timestamp \
        interval period between",
    admits: is_numeric,
};

const ROLES: Roles<'_, 2> = Roles {
    roles: [&TOPIC, &RATE],
    flag: "--rates-columns",
    keep_flag: "--rates-keep",
    come_first: false,
};

/// One finite rate of 0 or more for each topic, not all 0. A topic without a row gets 0.
pub(crate) fn read_rates(
    path: &Path,
    topics: RateTopics<'_>,
    files: &Files,
    budget: &Budget,
) -> Result<(Vec<f64>, Account), InputError> {
    let picked = files.rates_columns.as_ref();
    let hints = Hints {
        separator: separator_of(files.graph_options.separator),
        picked: picked.map_or(&[], |it| it),
        knows: &|name| ROLES.know(name),
        has_hashtags: true,
        ..Hints::default()
    };
    read_file(path, budget, |content| {
        let mut table = Table::open(content, &hints, budget)?;
        table.keep(ROLES.keep_flag, files.rates_keep.as_ref())?;
        let columns = table.choose(&ROLES, picked)?;
        if picked.is_none() {
            // A table of accounts has many truth values, such as `verified`, that void nothing.
            let describes_topic = |table: &Table<'_>, at: usize| !has_voiding_name(table.name(at));
            table.check_further_columns(&ROLES, columns, &describes_topic)?;
        }
        read_table(table, columns, topics)
    })
}

fn read_table(
    mut table: Table<'_>,
    [topic, rate]: [usize; 2],
    topics: RateTopics<'_>,
) -> Result<(Vec<f64>, Account), Problem> {
    let (notation, is_typed) =
        (table.notation(|place| place == rate)?, table.separator().is_none());
    // Gives the topic or else its quoted label, and the rate.
    let parse = |cells: &[Cell<'_>]| {
        let label = match &cells[topic] {
            cell if cell.is_empty() => Err("the row names no topic; complete or remove it".into()),
            Cell::Text(text) if is_typed => Label::of_string(text),
            cell => Label::of_cell(cell),
        }?;
        match notation.number(&cells[rate])?.filter(|rate| rate.is_finite() && *rate >= 0.0) {
            // Adding zero turns -0 into 0.
            Some(rate) => {
                Ok((topics.position(label).ok_or_else(|| cells[topic].quoted()), rate + 0.0))
            }
            None => Err(format!(
                "the rate {} is not a finite number of 0 or more; correct or remove the row",
                cells[rate].quoted()
            )),
        }
    };
    let how = format!(
        "{}; topics in {} and rates in {}",
        table.form(),
        table.shown(topic),
        table.shown(rate)
    );
    let expected = match topics {
        RateTopics::Numbered(count) => format!("a number below {count}"),
        RateTopics::Of(_) => "an id of the graph".into(),
    };
    let none_rated = table.question(&format!(
        "no topic has a rate above 0, when it is read {how}; a topic is {expected}, and {} picks other columns",
        ROLES.flag
    ));
    table.budget.take(16 * topics.count() as u64)?;
    let (mut rates, mut unknown_rows, mut first_unknown) = (vec![None; topics.count()], 0, None);
    table.read_columns(&[topic, rate], parse, |(topic, rate), _| {
        match topic {
            Ok(topic) if rates[topic].replace(rate).is_some_and(|earlier| earlier != rate) => {
                let cause =
                    "an earlier row gives this topic another rate; keep one row for each topic";
                return Err(Problem::new(cause));
            }
            Ok(_) => {}
            Err(label) => {
                unknown_rows += 1;
                first_unknown.get_or_insert(label);
            }
        }
        Ok(())
    })?;
    if !rates.iter().flatten().any(|&rate| rate > 0.0) {
        return Err(none_rated);
    }
    let rated = rates.iter().flatten().count() as u64;
    let mut account = Account::from(format!("rates of {}, {how}", counted(rated, "topic")));
    if rated < rates.len() as u64 {
        let unrated = counted(rates.len() as u64 - rated, "topic");
        account.summary += &format!("; {unrated} without a rate will not publish");
    }
    if let Some(label) = first_unknown {
        let rows = counted(unknown_rows, "row");
        account.summary += &format!("; ignored {rows} of unknown topics, such as {label}");
        if rated < rates.len() as u64 {
            account.warnings.push(format!(
                "some topics have no rate, while {label} is no topic; spell each as the workload does"
            ));
        }
    }
    Ok((rates.into_iter().map(Option::unwrap_or_default).collect(), account))
}
