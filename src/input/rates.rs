//! Measured publication rates: a topic and its rate in each row.

use super::budget::Budget;
use super::error::{InputError, Problem, excerpt};
use super::graph::Graph;
use super::labels::Label;
use super::options::HeaderChoice;
use super::report::counted;
use super::source::{self, Content};
use super::text::{Fields, Layout, Numbers, Preamble, Records, Separator, Text, numbers_in};
use std::fmt;
use std::path::Path;

/// The topics that a file of rates may name.
#[derive(Clone, Copy)]
pub enum RateTopics<'a> {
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

/// How well a file of rates matched the topics.
#[derive(Clone, Debug, Default)]
pub struct RatesReport {
    layout: String,
    topics_rated: u64,
    topics_unrated: u64,
    unknown_rows: u64,
    first_unknown: Option<String>,
}

impl fmt::Display for RatesReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "rates of {}, {}", counted(self.topics_rated, "topic"), self.layout)?;
        if self.topics_unrated > 0 {
            write!(
                f,
                "; {} without a rate will not publish",
                counted(self.topics_unrated, "topic")
            )?;
        }
        if let Some(label) = &self.first_unknown {
            write!(
                f,
                "; ignored {} of unknown topics, such as {label}",
                counted(self.unknown_rows, "row")
            )?;
        }
        Ok(())
    }
}

/// One finite rate of 0 or more for each topic, not all 0. A topic without a row gets 0.
pub fn read_rates(
    path: &Path,
    topics: RateTopics<'_>,
    budget: &Budget,
) -> Result<(Vec<f64>, RatesReport), InputError> {
    source::open(path, budget, |content, _| match content {
        Content::Text(text) => read_text(text, topics),
        _ => Err(Problem::new(
            "rates must be text, with a topic and its rate in each row; export it as CSV",
        )),
    })
}

struct Row {
    line: u64,
    /// The topic, or else its quoted label.
    topic: Result<usize, String>,
    rate: f64,
}

fn read_text(
    mut text: Text<'_>,
    topics: RateTopics<'_>,
) -> Result<(Vec<f64>, RatesReport), Problem> {
    Preamble::read(&mut text)?;
    let mut layout = Layout::read(&mut text, HeaderChoice::Auto)?;
    let header = layout.header.clone();
    let column =
        |name: &[u8]| header.as_ref()?.iter().position(|found| found.eq_ignore_ascii_case(name));
    if let (Some(topic), Some(rate)) = (column(b"topic"), column(b"rate")) {
        layout.columns = [topic.min(rate), topic.max(rate)];
    }
    let rate_column = column(b"rate").unwrap_or(layout.columns[1]);
    let numbers = numbers_in(&mut text, layout.separator, &|place| place == rate_column)?;
    text.budget.take(16 * topics.count() as u64)?;
    let mut rates = vec![None; topics.count()];
    let mut report = RatesReport { layout: layout.to_string(), ..RatesReport::default() };
    let parse = |records: &mut Records<'_>| {
        let mut rows = Vec::new();
        while let Some((line, record)) = records.next_record()? {
            rows.extend(
                parse_row(record, line, &layout, numbers, topics)
                    .map_err(|cause| Problem::at(line, cause))?,
            );
        }
        Ok(rows)
    };
    text.parse_blocks(layout.separator, parse, |rows, lines_before| {
        for Row { line, topic, rate } in rows {
            match topic {
                Ok(topic) if rates[topic].replace(rate).is_some_and(|earlier| earlier != rate) => {
                    let cause =
                        "an earlier row gives this topic another rate; keep one row for each topic";
                    return Err(Problem::at(lines_before + line, cause));
                }
                Ok(_) => {}
                Err(label) => {
                    report.unknown_rows += 1;
                    report.first_unknown.get_or_insert(label);
                }
            }
        }
        Ok(())
    })?;
    report.topics_rated = rates.iter().flatten().count() as u64;
    report.topics_unrated = rates.len() as u64 - report.topics_rated;
    if !rates.iter().flatten().any(|&rate| rate > 0.0) {
        let expected = match topics {
            RateTopics::Numbered(count) => format!("a number below {count}"),
            RateTopics::Of(_) => "an id of the graph".into(),
        };
        let cause = format!(
            "no topic has a rate above 0; each row needs a topic ({expected}) and then its rate"
        );
        return Err(Problem::new(cause));
    }
    Ok((rates.into_iter().map(Option::unwrap_or_default).collect(), report))
}

fn parse_row(
    record: &[u8],
    line: u64,
    layout: &Layout,
    numbers: Numbers,
    topics: RateTopics<'_>,
) -> Result<Option<Row>, String> {
    let Some([mut label, mut rate]) = layout.pair(record)? else { return Ok(None) };
    if layout.column_names().is_some_and(|[first, _]| first.eq_ignore_ascii_case(b"rate")) {
        std::mem::swap(&mut label, &mut rate);
    }
    if let Some(names) = &layout.header
        && layout.separator == Separator::Byte(b',')
        && Fields::new(record, layout.separator).skip(names.len()).any(|field| !field.is_empty())
    {
        return Err(format!(
            "{} has more values than the header has names; write decimals with a point",
            excerpt(record)
        ));
    }
    let topic = topics.position(Label::checked(&label)?).ok_or_else(|| excerpt(&label));
    Ok(Some(Row { line, topic, rate: parse_rate(&rate, numbers)? }))
}

fn parse_rate(field: &[u8], numbers: Numbers) -> Result<f64, String> {
    match numbers.parse(field)? {
        // Adding zero turns -0 into 0.
        Some(rate) if rate.is_finite() && rate >= 0.0 => Ok(rate + 0.0),
        _ => Err(format!(
            "the rate {} is not a finite number of 0 or more; correct or remove the row",
            excerpt(field)
        )),
    }
}
