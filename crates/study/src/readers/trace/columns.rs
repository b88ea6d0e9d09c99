//! Which columns of a trace hold the node, its times and its state.

use super::states::{StateWords, state_of};
use crate::readers::times::is_time;
use vitis_tables::dates::{clock_us, is_date};
use vitis_tables::error::Problem;
use vitis_tables::name::Name;
use vitis_tables::numbers::is_numeric;
use vitis_tables::table::{Role, Roles, Row, Table};

const TIME_FILLERS: &str = "time timestamp ts t date datetime at on utc unix epoch seen session \
    visit successful event interval";
const LENGTH_WORDS: &str = "duration dur length len elapsed uptime lifetime";
/// A column of such a name says with 1 and 0 whether the node is up.
const UP_WORDS: &str = "is up online available alive connected reachable";

const NODE: Role = Role {
    noun: "the node",
    words: "node peer host machine user uid device server instance hostname worker vm",
    shared_words: "id",
    fillers: "client",
    never: "time timestamp date count type status state reason version agent error bytes port",
    admits: |cell| !is_date(cell) && state_of(cell).is_none_or(|it| it.1 == StateWords::Bits),
};

const START: Role = Role {
    noun: "the start",
    words: "start started begin began from up join joined online login logon arrival arrived \
        connect connected first opened since created min",
    shared_words: "",
    fillers: TIME_FILLERS,
    never: "bytes count reason type code outage downtime failure fault duration dur length len elapsed \
        uptime lifetime",
    admits: is_time,
};

const END: Role = Role {
    noun: "the end",
    words: "end ended stop stopped until to down leave left offline logout logoff departure \
        departed disconnect disconnected last closed finish finished terminated deleted max \
        duration dur length len elapsed uptime lifetime",
    never: "bytes count reason type status state code outage downtime failure fault",
    ..START
};

const TIME: Role =
    Role { noun: "the time", words: "time timestamp ts t date datetime at when seconds", ..START };

const STATE: Role = Role {
    noun: "the state",
    words: "state status action type up online available alive connected reachable",
    shared_words: "event",
    fillers: "is",
    never: "",
    admits: |cell| state_of(cell).is_some(),
};

pub(super) const INTERVALS: Roles<'_, 3> = Roles {
    roles: [&NODE, &START, &END],
    flag: "--churn-columns",
    keep_flag: "--churn-keep",
    come_first: false,
};
const LOG: Roles<'_, 3> = Roles { roles: [&NODE, &TIME, &STATE], ..INTERVALS };

pub(super) fn knows(name: &Name) -> bool {
    INTERVALS.know(name) || LOG.know(name)
}

pub(super) struct TraceColumns {
    pub(super) node: usize,
    /// When an interval starts, or when a node's state changes.
    pub(super) time: usize,
    /// `None` in a log of changes.
    pub(super) end: Option<usize>,
    /// The column of ends holds durations.
    pub(super) has_lengths: bool,
    /// It says whether the node is up or down, in this interval or from this time on.
    pub(super) state: Option<usize>,
    /// By the first rows, it says only who is up now. A later row may belie that.
    pub(super) state_now: Option<usize>,
}

impl TraceColumns {
    pub(super) fn of(table: &mut Table<'_>, picked: Option<&[String; 3]>) -> Result<Self, Problem> {
        let holds =
            |test: fn(&str) -> bool| (0..table.width().min(64)).any(|at| table.holds(at, test));
        if holds(|it| is_date(it) && !it.contains(':'))
            && holds(|it| clock_us(it).is_some())
            && picked.is_none()
        {
            return Err(Problem::new(
                "it has dates and times of day in separate columns; join each pair in one",
            ));
        } else if picked.is_none() {
            return Self::found(table);
        }
        let reading @ [.., last] = table.choose(&INTERVALS, picked)?;
        Ok(match words_in(table, last) {
            Some(StateWords::Bits) if END.is_named(table.name(last)) => {
                Self::intervals(table, reading)
            }
            Some(_) => Self::log(reading),
            None => Self::intervals(table, reading),
        })
    }

    fn found(table: &mut Table<'_>) -> Result<Self, Problem> {
        let columns = || 0..table.width().min(64);
        let has_named = |role: &Role| {
            columns().any(|at| table.is_named(role, at) && words_in(table, at).is_none())
        };
        let holds_states = |at: usize| match words_in(table, at) {
            Some(StateWords::Bits) => {
                table.name(at).has_only(UP_WORDS) || table.name(at).has("state status")
            }
            words => words.is_some(),
        };
        if !(has_named(&START) && has_named(&END))
            && columns().any(holds_states)
            && columns().filter(|&at| table.holds(at, is_date)).count() < 2
        {
            return Self::found_log(table);
        } else if columns().any(|at| {
            table.name(at).has("outage downtime failure fault") && table.name(at).has(START.words)
        }) {
            return Err(Problem::new(
                "by its names, its rows are times of being down; list the times of being up",
            ));
        } else if table.readings(&INTERVALS).is_empty()
            && columns().any(|at| table.name(at).has(LENGTH_WORDS))
        {
            return Err(table.question("it has durations and no start times, so nothing says when a node is up; add the starts"));
        }
        let reading = choose_intervals(table)?;
        if table.head.len() >= 3
            && words_in(table, reading[2]).is_some()
            && table.distinct(reading[2]).len() > 1
        {
            return Err(table.ask(
                "its ends are all 0 or 1, as states are",
                &LOG,
                &table.readings(&LOG),
            ));
        }
        let found = Self::intervals(table, reading);
        table.check_further_columns(&INTERVALS, reading, &says_state)?;
        Ok(found)
    }

    fn found_log(table: &mut Table<'_>) -> Result<Self, Problem> {
        let reading @ [node, time, state] = table.choose(&LOG, None)?;
        table.check_further_columns(&LOG, reading, &|_, _| false)?;
        if table.is_named(&TIME, time)
            || table.is_named(&NODE, node)
            || !table.holds(node, is_numeric)
        {
            return Ok(Self::log(reading));
        }
        // Of two nameless columns of numbers, the times ascend, while the nodes come back.
        let ascends =
            |at| table.cells(at).map(|it| it.replace(',', ".").parse::<f64>().ok()).is_sorted();
        match [node, time].map(ascends) {
            [false, true] => Ok(Self::log(reading)),
            [true, false] => Ok(Self::log([time, node, state])),
            _ => Err(table.ask(
                "it is unclear which column of this log holds the times",
                &LOG,
                &[reading, [time, node, state]],
            )),
        }
    }

    fn log([node, time, state]: [usize; 3]) -> Self {
        Self { node, time, end: None, has_lengths: false, state: Some(state), state_now: None }
    }

    fn intervals(table: &Table<'_>, reading @ [node, time, end]: [usize; 3]) -> Self {
        // Where only rows without an end say `online`, the column tells who is up now.
        let is_of_now = |at: usize| {
            let closed = table.head.iter().filter(|row| row.get(end).is_some_and(|it| is_time(it)));
            let mut states =
                closed.filter_map(|row: &Row| Some(state_of(row.get(at)?)?.0)).peekable();
            states.peek().is_some() && states.all(|is_up| !is_up)
        };
        let is_further = |at: &usize| !reading.contains(at) && Some(*at) != table.kept_column();
        let mut states = (0..table.width()).filter(is_further).filter(|&at| says_state(table, at));
        let state = states.clone().find(|&at| !is_of_now(at));
        let state_now = states.next().filter(|_| state.is_none());
        Self {
            node,
            time,
            end: Some(end),
            has_lengths: holds_lengths(table.name(end)),
            state,
            state_now,
        }
    }

    /// The columns that `--churn-columns` would name.
    pub(super) fn reading(&self) -> [usize; 3] {
        [self.node, self.time, self.end.or(self.state).unwrap_or_default()]
    }
}

/// An end goes before a duration, which says the same once more.
fn choose_intervals(table: &Table<'_>) -> Result<[usize; 3], Problem> {
    let is_length = |reading: &[usize; 3]| holds_lengths(table.name(reading[2]));
    match table.readings(&INTERVALS)[..] {
        [ends, lengths] | [lengths, ends]
            if ends[..2] == lengths[..2]
                && is_length(&lengths)
                && !is_length(&ends)
                && table.is_named(&END, ends[2])
                && !table.name(ends[2]).has("last max") =>
        {
            Ok(ends)
        }
        _ => table.choose(&INTERVALS, None),
    }
}

fn holds_lengths(name: &Name) -> bool {
    name.has(LENGTH_WORDS) || name.has_only("seconds secs minutes hours")
}

/// Whether a column says of each interval if the node is up in it.
fn says_state(table: &Table<'_>, place: usize) -> bool {
    let name = table.name(place);
    match words_in(table, place) {
        Some(StateWords::States) => true,
        // The Failure Trace Archive has a 1 in `event_type` for a time of being up.
        Some(StateWords::Bits) => {
            name.has_only("event type") && name.has("event") || name.has_only(UP_WORDS)
        }
        _ => false,
    }
}

/// The kind of states that a column holds, if it holds any.
fn words_in(table: &Table<'_>, place: usize) -> Option<StateWords> {
    let words = table.cells(place).find_map(state_of)?.1;
    // A few zeros and ones are found among times and ids too.
    let is_named = table.name(place).has("state status type");
    let are_states = match words {
        StateWords::Bits if !is_named => {
            table.cells(place).all(STATE.admits)
                && (table.distinct(place).len() > 1 || !START.is_named(table.name(place)))
        }
        _ => table.holds(place, STATE.admits),
    };
    are_states.then_some(words)
}
