//! A log of posts: a time and a topic in each row, and perhaps a size and a publisher.

use crate::readers::graph::Graph;
use crate::readers::labels::{Label, Labels};
use crate::readers::report::{Account, counted};
use crate::readers::separator_of;
use crate::readers::times::{TimeFormat, is_time};
use arrow_array::RecordBatch;
use std::collections::BTreeMap;
use std::path::Path;
use vitis_core::scenario::{Files, Kind};
use vitis_core::workload::{LoggedPost, PostLog};
use vitis_tables::budget::Budget;
use vitis_tables::cell::{Cell, Notation, is_amount, is_missing, is_truth};
use vitis_tables::dates::{clock_us, is_date};
use vitis_tables::error::{InputError, Problem};
use vitis_tables::name::{Name, is_among};
use vitis_tables::table::{Hints, Role, Roles, Table, has_voiding_name, read_file};

const FLAG: &str = "--posts-columns";
/// A run numbers its posts with 32 bits, and a program may publish more.
const POSTS_MAX: usize = 1 << 30;
/// As for `--message-size`.
pub(crate) const POST_BYTES_MAX: u64 = 100_000_000;
const SIZE_UNITS: [(&str, f64); 4] =
    [("kb", 1e3), ("kib", 1024.0), ("mb", 1e6), ("mib", 1048576.0)];

const TIME: Role = Role {
    noun: "the time",
    words: "time timestamp ts t date datetime at when seconds created posted published sent",
    shared_words: "",
    fillers: "on utc unix epoch post event message tweet",
    never: "id count num size bytes length updated edited deleted",
    admits: is_time,
};

const TOPIC: Role = Role {
    noun: "the topic",
    words: "topic channel tag hashtag subreddit group page room feed stream subject community",
    shared_words: "",
    fillers: "",
    never: "time timestamp date count num size bytes length text body content",
    admits: |cell| !is_date(cell) && !is_truth(cell),
};

const PUBLISHER: Role = Role {
    noun: "the publisher",
    words: "publisher author sender poster user username uid account node peer source from",
    ..TOPIC
};

const SIZE: Role = Role {
    noun: "the size",
    words: "size bytes length len",
    shared_words: "kb kib mb mib",
    fillers: "in n num post event message msg payload body text content",
    never: "",
    admits: is_amount,
};

const BY_TOPIC: Roles<'_, 2> =
    Roles { roles: [&TIME, &TOPIC], flag: FLAG, keep_flag: "--posts-keep", come_first: true };
/// In a follow graph, a user's posts are the events of its own topic.
const BY_AUTHOR: Roles<'_, 2> =
    Roles { roles: [&TIME, &Role { noun: "the topic", ..PUBLISHER }], ..BY_TOPIC };

/// The posts, with the numbers of `graph` or else of a generated workload.
pub(crate) fn read_posts(
    path: &Path,
    graph: Option<&Graph>,
    files: &Files,
    budget: &Budget,
) -> Result<(PostLog, Account), InputError> {
    let picked = files.posts_columns.iter().flatten().filter(|it| !is_none(it));
    let hints = Hints {
        separator: separator_of(files.graph_options.separator),
        picked: &Vec::from_iter(picked.cloned()),
        knows: &|name| [TIME, TOPIC, PUBLISHER, SIZE].iter().any(|role| role.knows(name)),
        has_hashtags: true,
        ..Hints::default()
    };
    read_file(path, budget, |content| {
        read_table(Table::open(content, &hints, budget)?, graph, files)
    })
}

pub(crate) fn posts_from_batch(
    batch: &RecordBatch,
    graph: Option<&Graph>,
) -> Result<PostLog, InputError> {
    let budget = &Budget::default();
    let read =
        Table::of_batch(batch, budget).and_then(|it| read_table(it, graph, &Files::default()));
    read.map(|(log, _)| log).map_err(|it| it.counting_rows().in_file(Path::new("the posts")))
}

/// In the flag, it stands for a column that the posts lack.
fn is_none(column: &str) -> bool {
    is_among(column, "none -")
}

struct PostColumns {
    time: usize,
    topic: usize,
    size: Option<usize>,
    publisher: Option<usize>,
}

impl PostColumns {
    fn of(table: &mut Table<'_>, picked: Option<&[String]>) -> Result<Self, Problem> {
        let [time, topic] = match picked {
            Some([time, topic, rest @ ..]) if rest.len() <= 2 => {
                table.choose(&BY_TOPIC, Some(&[time.clone(), topic.clone()]))?
            }
            Some(_) => {
                return Err(Problem::new(format!(
                    "{FLAG} takes the columns of the time and the topic, and then perhaps those of \
                     the size and the publisher, as in time,topic,none,author"
                )));
            }
            None => Self::find_time_and_topic(table)?,
        };
        let optional = |role: &Role, nth: usize| match picked.and_then(|it| it.get(nth)) {
            Some(column) if is_none(column) => Ok(None),
            Some(column) => table.place(FLAG, column, 0).map(Some),
            None => only_named(table, role, [time, topic]),
        };
        let (size, publisher) = (optional(&SIZE, 2)?, optional(&PUBLISHER, 3)?);
        if picked.is_none() {
            let says_nothing = |table: &Table<'_>, at: usize| !has_voiding_name(table.name(at));
            table.check_further_columns(&BY_TOPIC, [time, topic], &says_nothing)?;
        }
        Ok(Self { time, topic, size, publisher })
    }

    fn find_time_and_topic(table: &Table<'_>) -> Result<[usize; 2], Problem> {
        let any_column = |test: &dyn Fn(usize) -> bool| (0..table.width().min(64)).any(test);
        if any_column(&|at| table.holds(at, |it| is_date(it) && !it.contains(':')))
            && any_column(&|at| table.holds(at, |it| clock_us(it).is_some()))
        {
            return Err(Problem::new(
                "it has dates and times of day in separate columns; join them in one",
            ));
        } else if table.header.is_none() && table.width() > 2 {
            return Err(table
                .question("it has no header, so nothing says what its further columns hold")
                .or_pass(format!("{FLAG} 1,2"), "only a time and a topic count")
                .or_pass(format!("{FLAG} 1,2,3"), "a size follows them")
                .or_pass(format!("{FLAG} 1,2,none,3"), "a publisher follows them")
                .or_pass(format!("{FLAG} 1,2,3,4"), "both follow them"));
        }
        let has = |role: &Role| any_column(&|at| table.is_named(role, at));
        // With a further column of unknown meaning, that one may be the topic.
        let is_by_author = !has(&TOPIC) && has(&PUBLISHER);
        let reading = table.choose(if is_by_author { &BY_AUTHOR } else { &BY_TOPIC }, None)?;
        let may_be_topic = |&at: &usize| {
            let name = table.name(at);
            !reading.contains(&at)
                && !name.is_of_row_numbers()
                && !name.has("id text body content likes")
                && ![TIME, SIZE].iter().any(|role| role.knows(name))
                && table.holds(at, TOPIC.admits)
        };
        match (0..table.width().min(64)).find(may_be_topic).filter(|_| is_by_author) {
            Some(other) => Err(table.ask(
                "no column is named as a topic",
                &BY_TOPIC,
                &[reading, [reading[0], other]],
            )),
            None => Ok(reading),
        }
    }

    fn describe(&self, table: &Table<'_>) -> String {
        let all = [
            ("times", Some(self.time)),
            ("topics", Some(self.topic)),
            ("sizes", self.size),
            ("publishers", self.publisher),
        ];
        let each =
            all.iter().filter_map(|(noun, at)| Some(format!("{noun} in {}", table.shown((*at)?))));
        Vec::from_iter(each).join(", ")
    }
}

/// The column beside the `taken` ones that is named for `role`. Several are a question.
fn only_named(table: &Table<'_>, role: &Role, taken: [usize; 2]) -> Result<Option<usize>, Problem> {
    let is_free = |at: &usize| !taken.contains(at) && Some(*at) != table.kept_column();
    match Vec::from_iter((0..table.width()).filter(is_free).filter(|&at| table.is_named(role, at)))[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        _ => Err(table.question(&format!(
            "more than one column may hold {}; pass {},SIZE,PUBLISHER, with none for one that is lacking",
            role.noun,
            table.flag_for(FLAG, &taken)
        ))),
    }
}

/// A number of the workload, or an id that it lacks.
type Id = Result<u32, String>;

/// `labels` are a graph's. A generated workload has numbers, whose range the run checks.
fn id_of(cell: &Cell<'_>, labels: Option<&Labels>, is_typed: bool) -> Result<Id, String> {
    let label = match cell {
        Cell::Text(text) if is_typed => Label::of_string(text),
        cell => Label::of_cell(cell),
    }?;
    let number = match (labels, label) {
        (Some(labels), _) => labels.position(label).map(|at| at as u32),
        (None, Label::Number(number)) => {
            u32::try_from(number).ok().filter(|&it| it < PostLog::FIRST_STRANGER)
        }
        (None, Label::Name(_)) => None,
    };
    Ok(number.ok_or_else(|| label.text().into_owned()))
}

/// An empty post still is a message, and so counts as one byte.
fn bytes_of(cell: &Cell<'_>, notation: Notation, column: &Name) -> Result<u32, String> {
    let unit = SIZE_UNITS.iter().find(|(word, _)| column.has(word)).map_or(1.0, |it| it.1);
    let with_unit =
        || Some(Kind::Bytes { max: POST_BYTES_MAX }.parse(&cell.text())?.as_whole()? as f64);
    let bytes = notation.number(cell)?.map(|number| number * unit).or_else(with_unit);
    match bytes.filter(|bytes| (0.0..=POST_BYTES_MAX as f64).contains(bytes)) {
        Some(bytes) => Ok((bytes.round() as u32).max(1)),
        None => Err(format!(
            "the size {} is not from 0 to {POST_BYTES_MAX} bytes; correct it, or leave it empty",
            cell.quoted()
        )),
    }
}

fn read_table(
    mut table: Table<'_>,
    graph: Option<&Graph>,
    files: &Files,
) -> Result<(PostLog, Account), Problem> {
    table.keep(BY_TOPIC.keep_flag, files.posts_keep.as_ref())?;
    let mut columns = PostColumns::of(&mut table, files.posts_columns.as_deref())?;
    // In a follow graph, an author is the topic and also its publisher.
    if graph.is_some_and(|it| !it.is_bipartite()) && table.is_named(&PUBLISHER, columns.topic) {
        columns.publisher.get_or_insert(columns.topic);
    }
    let PostColumns { time, topic, size, publisher } = columns;
    let times = TimeFormat::of(&mut table, &[time], "--posts-unit", files.posts_unit)?;
    let notation = table.notation(|place| Some(place) == size)?;
    let size_name = size.map(|at| table.name(at).clone()).unwrap_or_default();
    let (is_typed, budget) = (table.separator().is_none(), table.budget);
    let how = format!("{}; {}", table.form(), columns.describe(&table));
    let [topics, nodes] = [Graph::topic_labels, Graph::node_labels].map(|labels| graph.map(labels));
    let parse = |cells: &[Cell<'_>]| {
        let filled = |at: Option<usize>| cells.get(at?).filter(|cell| !cell.is_empty());
        let topic = filled(Some(topic)).ok_or("the row names no topic; complete or remove it")?;
        let size = filled(size).filter(|cell| !is_missing(&cell.text()));
        let named = filled(publisher).map(|cell| id_of(cell, nodes, is_typed)).transpose()?;
        Ok((
            times.time_us(&cells[time])?,
            id_of(topic, topics, is_typed)?,
            // `NA` is somebody's name only if the graph has it.
            named.filter(|id| !id.as_ref().is_err_and(|it| is_missing(it))),
            size.map(|cell| bytes_of(cell, notation, &size_name)).transpose()?,
        ))
    };
    let (mut posts, mut strangers) = (Vec::new(), BTreeMap::new());
    table.read_columns(&[time, topic], parse, |(time_us, topic, publisher, bytes), _| {
        let mut number_of = |id: Id| {
            id.or_else(|id| {
                let next = PostLog::FIRST_STRANGER + strangers.len() as u32;
                budget.take(if strangers.contains_key(&id) { 0 } else { 80 + id.len() as u64 })?;
                Ok::<_, Problem>(*strangers.entry(id).or_insert(next))
            })
        };
        let (topic, publisher) = (number_of(topic)?, publisher.map(number_of).transpose()?);
        if posts.len() == POSTS_MAX {
            return Err(Problem::new(format!("it has more than {POSTS_MAX} posts; keep a part")));
        }
        budget.take(size_of::<LoggedPost>() as u64)?;
        posts.push(LoggedPost { time_us, topic, publisher, bytes, row: posts.len() as u32 + 1 });
        Ok(())
    })?;
    if posts.is_empty() {
        return Err(Problem::new("it holds no post; give it rows with a time and a topic"));
    }
    let order = if posts.is_sorted_by_key(|it| it.time_us) { "" } else { "; sorted by time" };
    number_by_id(&mut posts, &strangers);
    let log = PostLog::new(posts, strangers.into_keys().collect(), graph.map(Graph::digest));
    let ([first_us, last_us], count) = (log.span_us(), log.posts().len() as u64);
    let seconds = (last_us - first_us) as f64 / 1e6;
    Ok((log, format!("{} over {seconds} s, {how}{order}", counted(count, "post")).into()))
}

/// Strangers were numbered as they came, and the order of rows must change nothing.
fn number_by_id(posts: &mut [LoggedPost], strangers: &BTreeMap<String, u32>) {
    let ranks = BTreeMap::from_iter(strangers.values().zip(PostLog::FIRST_STRANGER..));
    let renumbered = |number: u32| ranks.get(&number).copied().unwrap_or(number);
    for post in posts {
        (post.topic, post.publisher) = (renumbered(post.topic), post.publisher.map(renumbered));
    }
}
