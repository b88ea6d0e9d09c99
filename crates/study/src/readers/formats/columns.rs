//! Which columns of a table hold the follower and the followed.

use super::declaration::SNAP;
use vitis_core::scenario::GraphOptions;
use vitis_tables::cell::{Cell, is_truth};
use vitis_tables::dates::{clock_us, is_date};
use vitis_tables::error::Problem;
use vitis_tables::name::is_among;
use vitis_tables::numbers::{is_numeric, whole};
use vitis_tables::table::{Role, Roles, Table};

/// Somebody who may follow as well as be followed.
pub(super) const USER_WORDS: &str =
    "user uid node vertex account peer host person member customer actor did fid head tail v";
/// Something that is followed, and follows nobody.
pub(super) const THING_WORDS: &str =
    "topic item tag hashtag artist group page channel movie product song subreddit repo";
const FILLERS: &str = "in reply username";
/// What describes a follow, and is no party to it.
const ATTRIBUTES: &str = "time timestamp ts date datetime at since created updated year day weight \
    count num n score rating rate value type kind relation relationship predicate interaction sign \
    color colour port status state reason version agent probability distance duration length \
    amount is has text";

const FOLLOWER: Role = Role {
    noun: "the follower",
    words: "follower followers followed_by subscriber subscribers fan citing truster trustor voter \
        author source src from sender origin start ego u",
    shared_words: USER_WORDS,
    fillers: FILLERS,
    never: ATTRIBUTES,
    admits: may_be_id,
};

const FOLLOWED: Role = Role {
    noun: "the followed",
    words: "followed followee followees following follows friend friends cited trustee subscribed \
        publisher mentioned subject target tgt dst dest destination to receiver recipient end alter \
        topic item tag hashtag artist group page channel movie product song subreddit repo",
    ..FOLLOWER
};

pub(super) const ROLES: Roles<'_, 2> = Roles {
    roles: [&FOLLOWER, &FOLLOWED],
    flag: "--columns",
    keep_flag: "--keep",
    come_first: true,
};

fn may_be_id(cell: &str) -> bool {
    let is_arrow = cell.len() >= 2 && cell.chars().all(|c| "<-=>".contains(c));
    // arXiv's ids, such as 0704.0001, have four digits before the point. `4.0` gets its own message.
    let is_fraction = cell.find(['.', ',']).is_some_and(|at| at != 4)
        && is_numeric(cell)
        && !cell.parse().is_ok_and(|number: f64| number.fract() == 0.0);
    !(is_arrow || is_fraction || is_truth(cell) || is_date(cell) || clock_us(cell).is_some())
}

pub(super) struct EdgeColumns {
    /// The two columns of ids, in the order in which the file has them.
    pub(super) ids: [usize; 2],
    pub(super) follower_is_second: bool,
    /// Gephi's `Type`, which says of each row whether it is directed.
    pub(super) direction: Option<usize>,
}

impl EdgeColumns {
    /// A file that says of which format it is needs no second look at its ids. The columns
    /// `of_times` hold none.
    pub(super) fn of(
        table: &mut Table<'_>,
        options: &GraphOptions,
        format: Option<&str>,
        of_times: &[usize],
    ) -> Result<Self, Problem> {
        let is_declared = format.is_some();
        let mut beside_times =
            if of_times.is_empty() { Vec::new() } else { table.readings(&ROLES) };
        beside_times.retain(|reading| !reading.iter().any(|at| of_times.contains(at)));
        let others = Vec::from_iter((0..table.width()).filter(|at| !of_times.contains(at)));
        let reading = match &options.columns {
            None if beside_times.len() == 1 => beside_times[0],
            None if !of_times.is_empty() && others.len() == 2 => [others[0], others[1]],
            None if is_declared && table.readings(&ROLES).len() != 1 => [0, 1],
            picked => table.choose(&ROLES, picked.as_ref())?,
        };
        if reading.iter().any(|at| of_times.contains(at)) {
            return Err(table.question(
                "--follow-times names a column of ids; name the times with it, and the ids with --columns",
            ));
        }
        let is_type = |&at: &usize| {
            table.name(at).has("type")
                && table.cells(at).any(|it| is_among(it, "directed undirected mutual"))
        };
        let direction = (0..table.width()).find(is_type);
        if options.columns.is_none()
            && !is_declared
            && of_times.is_empty()
            && let Some((doubt, other)) = rival_reading(table, reading)
        {
            return Err(table.ask(
                doubt,
                &ROLES,
                &Vec::from_iter(other.into_iter().chain([reading])),
            ));
        }
        let mut ids = reading;
        ids.sort_by_key(|&place| table.number(place));
        let follower_is_second = match options.columns.is_none() && options.fixes_direction() {
            true => options.follower_column == 2,
            false => ids != reading,
        };
        if options.follower_column == 2 && !follower_is_second {
            return Err(Problem::new(
                "--columns names the follower first, and --follower-column says otherwise; leave one out",
            ));
        }
        let columns = Self { ids, follower_is_second, direction };
        // The other formats say what their further columns mean.
        if options.columns.is_none() && format.is_none_or(|it| it == SNAP) {
            table.check_further_columns(&ROLES, columns.reading(), &|_, at| {
                Some(at) == direction || of_times.contains(&at)
            })?;
        }
        Ok(columns)
    }

    /// The follower's column, and that of the followed.
    pub(super) fn reading(&self) -> [usize; 2] {
        if self.follower_is_second { [self.ids[1], self.ids[0]] } else { self.ids }
    }
}

/// Reads a cell of Gephi's `Type`.
pub(super) fn is_undirected(cell: &Cell<'_>) -> Result<bool, String> {
    match &*cell.text().to_ascii_lowercase() {
        "undirected" | "mutual" => Ok(true),
        "directed" | "" => Ok(false),
        _ => Err(format!(
            "the type {} is neither Directed nor Undirected; correct it",
            cell.quoted()
        )),
    }
}

/// What speaks against the columns that names or places give, with those that the values suggest.
fn rival_reading(
    table: &Table<'_>,
    reading: [usize; 2],
) -> Option<(&'static str, Option<[usize; 2]>)> {
    let may_count = |&at: &usize| {
        table.name(at).has("followers followees friends subscribers")
            && table.holds(at, |it| whole(it).is_some())
    };
    if reading.iter().any(may_count) {
        return Some(("a column of its follows may hold counts, as in a table of accounts", None));
    }
    let is_other = |at: &usize| {
        !reading.contains(at)
            && table.holds(*at, may_be_id)
            && table.cells(*at).count() * 2 > table.head.len()
    };
    let other = match table.header {
        None => {
            let further = Vec::from_iter((0..table.width()).filter(is_other).take(2));
            let are_ids = |pair: &[usize; 2]| {
                shared_part(table, reading) == 0.0
                    && shared_part(table, *pair) > 0.5
                    && table.distinct(pair[0]).len() > 10
            };
            let third = further.first().and_then(|&third| rival_by_values(table, reading, third));
            third.or(further.try_into().ok().filter(are_ids))
        }
        // In `who,whom,from,to`, the last two are years.
        Some(_) => Some([0, 1]).filter(|pair| {
            let may_be_ids = |at: &usize| {
                is_other(at)
                    && !table.name(*at).has(ATTRIBUTES)
                    && !table.name(*at).is_of_row_numbers()
            };
            pair.iter().all(may_be_ids) && shared_part(table, *pair) > 0.0
        }),
    };
    other.map(|pair| ("by their values, two other columns may hold the ids", Some(pair)))
}

/// The share of two columns' values that stand in both. Users who follow are mostly followed too.
fn shared_part(table: &Table<'_>, pair: [usize; 2]) -> f64 {
    let [one, other] = pair.map(|at| table.distinct(at));
    one.intersection(&other).count() as f64 / one.union(&other).count().max(1) as f64
}

/// Without names, a time, a row number or a relation may stand among the first two columns.
fn rival_by_values(
    table: &Table<'_>,
    [first, second]: [usize; 2],
    third: usize,
) -> Option<[usize; 2]> {
    let numbers = |at| table.cells(at).map(whole).collect::<Option<Vec<u64>>>();
    let distinct = |at| table.distinct(at).len();
    // From 1990 to 2040, in seconds or in a thousandth of the unit before.
    let is_unix_time = |number: &u64| {
        (0..4).any(|power| (631..2_209).contains(&(number / 1_000_000 / 1000u64.pow(power))))
    };
    let are_times = |at| numbers(at).is_some_and(|all| all.iter().all(is_unix_time));
    let has_numbers = |at| table.holds(at, is_numeric);
    let is_rival = |&(dropped, kept): &(usize, usize)| {
        if has_numbers(kept) != has_numbers(third) || are_times(third) || table.head.len() < 2 {
            return false;
        } else if are_times(dropped) && !are_times(kept) {
            return true;
        } else if has_numbers(dropped) != has_numbers(kept) && distinct(dropped) <= 2 {
            return distinct(third) > 2 || shared_part(table, [kept, third]) > 0.0;
        }
        let (shared, rivals_share) =
            (shared_part(table, [first, second]), shared_part(table, [kept, third]));
        if !has_numbers(third) {
            return shared == 0.0 && rivals_share > 0.2;
        }
        // Small weights match small ids by chance, and then often in one row, as no follow does.
        let loops = table.head.iter().filter(|row| row.get(kept) == row.get(third)).count();
        let is_star = distinct(dropped) == 1 && table.is_unique(kept);
        let counts_rows = numbers(dropped)
            .is_some_and(|all| all.windows(2).all(|it| it[0].checked_add(1) == Some(it[1])));
        let largest = |at| numbers(at).into_iter().flatten().max().unwrap_or(0) as f64;
        let is_like_ids = match table.is_all_in_head() {
            true => rivals_share > 0.7 && loops == 0 && !table.is_unique(kept),
            false => {
                distinct(third) > 20
                    && !table.is_unique(kept)
                    && largest(third) * 2.0 > largest(kept)
            }
        };
        !is_star
            && loops * 20 <= table.head.len()
            && (rivals_share > 0.5 && rivals_share > 2.0 * shared || counts_rows && is_like_ids)
    };
    [(first, second), (second, first)]
        .iter()
        .find(|it| is_rival(it))
        .map(|&(_, kept)| [kept, third])
}
