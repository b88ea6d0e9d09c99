//! Which two columns hold the ends of an edge, and which of them follows.

use super::{ID_WORDS, Name, Role, cells_of, is_among, is_mark, is_role_word, is_unique};
use crate::text::Row;

/// Two columns of ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// The follower's, and that of the followed.
    pub columns: [usize; 2],
    /// Both names say whose ids they hold.
    pub is_named: bool,
}

impl Pair {
    /// `rows` are the first below the names.
    pub fn of(names: &[Name], rows: &[Row]) -> Self {
        let ids = columns_of_ids(names, rows);
        let first_two = first_two_parties(names, &ids);
        let are_named =
            |pair: [usize; 2]| pair.iter().all(|&at| names.get(at).is_some_and(Name::is_of_ids));
        // In `user,friend,source,target`, the last two say more of an edge that is named already.
        let yields = |pair: &[usize; 2]| {
            are_named(first_two)
                && names[pair[0]].role() == Role::From
                && pair.iter().all(|column| !first_two.contains(column))
        };
        let columns = match directed_pair(names, &ids, rows).filter(|pair| !yields(pair)) {
            Some(pair) => pair,
            None if names.len() >= 2 && second_follows(first_two.map(|at| &names[at])) => {
                [first_two[1], first_two[0]]
            }
            None => first_two,
        };
        Self { columns, is_named: are_named(columns) }
    }
}

/// Leaves out attributes and row ids, as long as two columns remain.
fn columns_of_ids(names: &[Name], rows: &[Row]) -> Vec<usize> {
    let with_role = |role| (0..names.len()).filter(move |&at| names[at].role() == role);
    let is_id = |&at: &usize| !matches!(names[at].role(), Role::Attribute | Role::Index);
    let mut ids: Vec<usize> = (0..names.len()).filter(is_id).collect();
    if let [first, second, third, ..] = ids[..]
        && !names[first].is_of_ids()
        && is_unique(rows, first)
    {
        let is_row_id = names[first].has_only("id edge link key pk uuid no nr")
            && !is_same_party(&names[first], &names[second]);
        if is_row_id || names[second].is_of_ids() && names[third].is_of_ids() {
            ids.remove(0);
        }
    }
    let lacking = 2usize.saturating_sub(ids.len());
    ids.extend(with_role(Role::Index).chain(with_role(Role::Attribute)).take(lacking));
    ids.sort_unstable();
    ids
}

/// Of a user's name and its id, it takes the one in whose form the other party stands.
fn first_two_parties(names: &[Name], ids: &[usize]) -> [usize; 2] {
    if let [first, second, ref rest @ ..] = *ids
        && is_same_party(&names[first], &names[second])
        && let Some(&other) = rest.iter().find(|&&at| names[at].is_of_ids())
    {
        let form = |at: usize| names[at].without(|word| !is_among(word, ID_WORDS));
        return [if form(second) == form(other) { second } else { first }, other];
    }
    [0, 1].map(|at| ids.get(at).copied().unwrap_or(at))
}

/// Such as `user_id` and `user_name`.
fn is_same_party(a: &Name, b: &Name) -> bool {
    let is_form = |word: &str| is_among(word, ID_WORDS);
    a != b && a.without(is_form) == b.without(is_form)
}

/// Such as `from_id` and `to_id`, wherever they stand. Names that are otherwise equal go first.
fn directed_pair(names: &[Name], ids: &[usize], rows: &[Row]) -> Option<[usize; 2]> {
    // Further right, `from` and `to` are more likely years or dates.
    let is_time = |&at: &usize| {
        names[at].has_only("from to start end")
            && !ids[..2].contains(&at)
            && cells_of(rows, at)
                .all(|cell| cell.iter().all(|byte| b"0123456789-+/.:, TZ".contains(byte)))
    };
    let candidates: Vec<usize> = ids.iter().copied().filter(|at| !is_time(at)).collect();
    let pairs = candidates.iter().flat_map(|&a| candidates.iter().map(move |&b| [a, b]));
    let rank = |pair: [usize; 2]| {
        let [a, b] = pair.map(|at| &names[at]);
        let kind = match (a.role(), b.role()) {
            _ if a.has("followers subscribers") => return None,
            (Role::Follower, Role::Followed) => 0,
            (Role::From, Role::To) => 1,
            (Role::Follower, Role::Thing) if a.has("subscriber") => 2,
            _ => return None,
        };
        Some((kind, a.without(is_role_word) != b.without(is_role_word), pair))
    };
    pairs.filter_map(rank).min().map(|(.., pair)| pair)
}

/// Such as `user,follower`, `followed,user` or `item,user`.
fn second_follows([first, second]: [&Name; 2]) -> bool {
    match (first.role(), second.role()) {
        (Role::Follower, _) => false,
        (_, Role::Follower)
        | (Role::Followed, Role::From)
        | (Role::Followed | Role::To, Role::User) => true,
        // Alone, `source` may as well say where the row came from.
        (Role::User, Role::From) => first.words().all(|word| second.has(word)),
        (Role::Followed, Role::Followed) => second.has("following") && !first.has("following"),
        (Role::Thing, Role::User) => second.has("user uid account person member customer"),
        _ => false,
    }
}

/// Whether a row is a header of two columns of ids, even where the rows `below` hold names too.
pub fn are_names_of_ids(row: &Row, below: &[Row]) -> bool {
    const FILLERS: &str = "by of in reply col column c v x field var";
    let names = Name::all(row);
    let columns = Pair::of(&names, &[]).columns;
    let [Some(first), Some(second)] = columns.map(|column| names.get(column)) else { return false };
    let is_known = |word: &str| is_role_word(word) || is_among(word, ID_WORDS);
    let is_spelt = |name: &&Name| {
        name.words().all(|word| is_known(word) || is_among(word, FILLERS) || is_mark(word))
    };
    let recurs = |column: &usize| {
        let others = below.iter().filter(|other| *other != row);
        others.flatten().any(|cell| *cell == row[*column])
    };
    if ![first, second].iter().all(is_spelt) {
        false
    } else if !first.words().chain(second.words()).any(is_mark) {
        [first, second].iter().all(|name| name.words().any(is_known)) && !columns.iter().all(recurs)
    } else {
        // `user1,user2` is as often the first row of data.
        let stem = first.without(is_mark);
        let is_alike = |cell: &[u8]| Name::new(cell).without(is_mark) == stem;
        let marks = [first, second].map(|name| name.without(|word| !is_mark(word)).concat());
        let are_counted = ["01", "12", "ab"].contains(&marks.concat().as_str());
        let stands_out = !below.is_empty() && !cells_of(below, columns[0]).any(is_alike);
        !stem.is_empty()
            && are_counted
            && !columns.iter().any(recurs)
            && (stands_out || stem == ["node"] || stem == ["id"])
    }
}
