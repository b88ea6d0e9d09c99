//! Measured publication rates: a topic and its rate in each row.

use crate::readers::graph::Graph;
use crate::readers::labels::Label;
use crate::readers::report::{Account, counted};
use std::path::Path;
use vitis_tables::budget::Budget;
use vitis_tables::error::{InputError, Problem, excerpt};
use vitis_tables::names::{self, Name, Role, cells_of};
use vitis_tables::source;
use vitis_tables::text::{
    Fields, Layout, Numbers, Records, Row, Separator, Text, is_numeric, numbers_in,
};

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

/// Words in the name of the column of rates. Earlier ones win.
const RATE_WORDS: &str = "rate rates frequency freq per events posts tweets messages publications \
    weight count n value";

/// One finite rate of 0 or more for each topic, not all 0. A topic without a row gets 0.
pub fn read_rates(
    path: &Path,
    topics: RateTopics<'_>,
    budget: &Budget,
) -> Result<(Vec<f64>, Account), InputError> {
    source::open_table(path, "a table of rates", budget, |text| read_text(text, topics))
}

/// The topic or else its quoted label, and the rate.
type Rated = (Result<usize, String>, f64);

fn read_text(mut text: Text<'_>, topics: RateTopics<'_>) -> Result<(Vec<f64>, Account), Problem> {
    let mut layout = Layout::read(&mut text, None, &["topic".into(), "rate".into()])?;
    let ([topic, rate], is_guess) = columns(layout.names(), &layout.head);
    layout.columns = [topic.min(rate), topic.max(rate)];
    let numbers = numbers_in(&mut text, layout.separator, &|place| place == rate)?;
    let parse = |records: &mut Records<'_>, rows: &mut Vec<(Rated, u64)>| {
        while let Some((line, record)) = records.next_record()? {
            let row = parse_row(record, (&layout, rate < topic), numbers, topics);
            rows.extend(row.map_err(|cause| Problem::at(line, cause))?.map(|row| (row, line)));
        }
        Ok(())
    };
    text.budget.take(16 * topics.count() as u64)?;
    let (mut rates, mut unknown_rows, mut first_unknown) = (vec![None; topics.count()], 0, None);
    text.parse_rows(layout.separator, parse, |(topic, rate), _| {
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
    let [topic, rate] = [topic, rate].map(|column| names::shown(layout.names(), column));
    if !rates.iter().flatten().any(|&rate| rate > 0.0) {
        let expected = match topics {
            RateTopics::Numbered(count) => format!("a number below {count}"),
            RateTopics::Of(_) => "an id of the graph".into(),
        };
        return Err(Problem::new(format!(
            "no topic has a rate above 0; each row needs a topic ({expected}) in {topic} and its \
             rate in {rate}, or {NAME_THEM}"
        )));
    }
    let rated = rates.iter().flatten().count() as u64;
    let columns = format!("topics in {topic} and rates in {rate}");
    let mut account =
        Account::from(format!("rates of {}, {layout}; {columns}", counted(rated, "topic")));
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
    if is_guess {
        account.warnings.push(format!("took {columns}, which no name confirms; {NAME_THEM}"));
    }
    Ok((rates.into_iter().map(Option::unwrap_or_default).collect(), account))
}

const NAME_THEM: &str = "name the columns `topic` and `rate` in a header";

/// The columns of the topic and of the rate, and whether others would have done as well.
fn columns(header: Option<&Row>, rows: &[Row]) -> ([usize; 2], bool) {
    let names = header.map_or_else(Vec::new, |names| Name::all(names));
    let width = rows.iter().map(Vec::len).max().unwrap_or(0).clamp(2, names::COLUMNS_MAX);
    let has_numbers = |at: usize| cells_of(rows, at).any(is_numeric);
    let role = |at: usize| names.get(at).map_or(Role::Unknown, Name::role);
    // A count of subscribers or an id is no rate, whatever else its name says.
    let is_other = |at: usize| {
        names.get(at).is_some_and(|it| it.has("id follower followers subscriber subscribers"))
    };
    let may_be_rate = |at: usize| (has_numbers(at) || names[at].has_only("rate")) && !is_other(at);
    let named_rate = names::find(&names, RATE_WORDS, may_be_rate);
    let others = || (0..width).filter(move |&at| Some(at) != named_rate);
    let may_be_topic = |at: usize| Some(at) != named_rate && role(at) != Role::Attribute;
    let is_of_ids = |&at: &usize| {
        names.get(at).is_some_and(|it| it.is_of_ids() && !it.has("followers subscribers friends"))
    };
    // A data frame's index holds the topics if no other column can.
    let ids: Vec<usize> =
        others().filter(|&at| may_be_topic(at) && role(at) != Role::Index).collect();
    let unnamed =
        ids.first().filter(|_| named_rate.is_some() || ids.len() > 1 || role(0) != Role::Index);
    let named_topic =
        names::find(&names, "topic", may_be_topic).or_else(|| others().find(is_of_ids));
    let topic = named_topic.or(unnamed.copied()).or(others().next()).unwrap_or(0);
    let mut rest =
        (topic + 1..width).chain(0..topic).filter(|&at| role(at) != Role::Index || width == 2);
    let rate = named_rate
        .or_else(|| rest.clone().find(|&at| has_numbers(at) && !names.is_empty()))
        .or(rest.next());
    let rate = rate.unwrap_or(usize::from(topic == 0));
    let has_others = (0..width)
        .any(|at| ![topic, rate].contains(&at) && role(at) != Role::Index && has_numbers(at));
    ([topic, rate], named_rate.is_none() && (has_others || is_other(rate)))
}

fn parse_row(
    record: &[u8],
    (layout, is_rate_first): (&Layout, bool),
    numbers: Numbers,
    topics: RateTopics<'_>,
) -> Result<Option<Rated>, String> {
    let Some([mut label, mut rate]) = layout.pair(record)? else { return Ok(None) };
    if is_rate_first {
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
    match numbers.parse(&rate)? {
        // Adding zero turns -0 into 0.
        Some(rate) if rate.is_finite() && rate >= 0.0 => Ok(Some((topic, rate + 0.0))),
        _ => Err(format!(
            "the rate {} is not a finite number of 0 or more; correct or remove the row",
            excerpt(&rate)
        )),
    }
}
