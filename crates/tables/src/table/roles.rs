//! The one rule for columns: a reader declares its roles, and a table is read if exactly one choice
//! of columns fits them.

use super::{RowSupply, Table};
use crate::error::{Problem, excerpt};
use crate::name::Name;
use crate::numbers::whole;
use crate::text::header::place_of;

/// No more columns are tried.
pub(super) const COLUMNS_MAX: usize = 64;
/// They say in which form an id stands, and nothing of whose it is.
const ID_WORDS: &str = "id ids idx name screen handle login label key";
/// With distinct values, a column of such a name numbers the rows.
const ROW_WORDS: &str = "edge link pk no nr session record event visit interval";

/// What a reader needs one column for. Lists of words have spaces between them.
pub struct Role {
    /// As in "the start".
    pub noun: &'static str,
    /// Words that tell this role from the reader's others.
    pub words: &'static str,
    /// Words that name this role as well as another.
    pub shared_words: &'static str,
    /// Words that may stand beside those without changing what a name means.
    pub fillers: &'static str,
    /// Words that rule a column out, unless the others spell its name.
    pub never: &'static str,
    pub admits: fn(&str) -> bool,
}

impl Role {
    /// Whether a name says that its column has this role, and says nothing else.
    pub fn is_named(&self, name: &Name) -> bool {
        (name.has(self.words) || name.has(self.shared_words))
            && name.is_spelt_from(&[self.words, self.shared_words, self.fillers, ID_WORDS])
    }

    /// Whether a name says anything for or against this role.
    pub fn knows(&self, name: &Name) -> bool {
        name.has(self.words) || name.has(self.shared_words) || name.has_only(self.never)
    }

    fn rules_out(&self, name: &Name) -> bool {
        name.has(self.never) && name.words().next_back() != Some("id") && !self.is_named(name)
    }
}

/// The columns that a reader needs, and the flags with which a user settles them.
pub struct Roles<'a, const N: usize> {
    pub roles: [&'a Role; N],
    /// It picks a column for each role.
    pub flag: &'static str,
    /// It keeps the rows that have a value in a column.
    pub keep_flag: &'static str,
    /// Without a header, the first columns have the roles, whatever follows them.
    pub come_first: bool,
}

impl<const N: usize> Roles<'_, N> {
    pub fn know(&self, name: &Name) -> bool {
        self.roles.iter().any(|role| role.knows(name))
    }
}

impl Table<'_> {
    /// The columns of the roles: those that a flag `picked`, or else the only ones that fit.
    pub fn choose<const N: usize>(
        &self,
        roles: &Roles<'_, N>,
        picked: Option<&[String; N]>,
    ) -> Result<[usize; N], Problem> {
        if let Some(picked) = picked {
            return self.picked(roles.flag, picked);
        }
        let readings = self.readings(roles);
        let is_header_short = self.header.as_ref().is_some_and(|names| {
            self.head.len() > 1
                && self.head.iter().all(|row| row.len() == names.len() + 1)
                && self.is_unique(0)
        });
        match readings[..] {
            _ if self.head.is_empty() => Err(Problem::new("it holds no rows of data; add some")),
            [only] if is_header_short => {
                let doubt = "its header is one name short, so its first column may name the rows";
                Err(self.ask(doubt, roles, &[only.map(|place| place + 1), only]))
            }
            [only] => Ok(only),
            [] => {
                let nouns = roles.roles.map(|role| role.noun).join(", ");
                let doubt = format!("no choice of its columns fits what is needed: {nouns}");
                let mut possible =
                    self.assignments(roles, &|role, place| self.holds(place, role.admits));
                possible.sort_by_key(|reading| !reading.is_sorted());
                Err(self.ask(&doubt, roles, &possible))
            }
            _ => Err(self.ask(
                "more than one choice of its columns fits",
                roles,
                &self.fitting(roles),
            )),
        }
    }

    /// The choices of columns that have the most of their roles by name.
    pub fn readings<const N: usize>(&self, roles: &Roles<'_, N>) -> Vec<[usize; N]> {
        let mut readings = self.fitting(roles);
        let most = readings.first().map(|first| self.count_named(roles, first));
        readings.retain(|reading| Some(self.count_named(roles, reading)) == most);
        // Beside `user_id`, a `user_name` is no rival, unless another role goes by names alone.
        let is_name = |&place: &usize| self.name(place).words().next_back() == Some("name");
        let has_id = |place: &usize| {
            let stem = |at: usize| self.name(at).words().rev().skip(1);
            let is_id = |at: usize| self.name(at).words().next_back() == Some("id");
            stem(*place).count() > 0
                && (0..self.width()).any(|at| is_id(at) && stem(at).eq(stem(*place)))
        };
        if readings.iter().flatten().filter(|it| is_name(it)).all(has_id)
            && readings.iter().any(|reading| !reading.iter().any(is_name))
        {
            readings.retain(|reading| !reading.iter().any(is_name));
        }
        readings
    }

    fn count_named<const N: usize>(&self, roles: &Roles<'_, N>, reading: &[usize; N]) -> usize {
        (0..N).filter(|&at| self.is_named(roles.roles[at], reading[at])).count()
    }

    /// All choices of columns that fit by their names and values, those with most names first.
    fn fitting<const N: usize>(&self, roles: &Roles<'_, N>) -> Vec<[usize; N]> {
        let filled = || {
            (0..self.width()).filter(|&at| {
                self.head.iter().any(|row| row.get(at).is_some_and(|it| !it.is_empty()))
            })
        };
        let last = filled().nth(N - 1).filter(|_| self.header.is_none());
        // Without a header, a few long rows are damaged, and make no further column.
        let is_a_column =
            |place| !roles.come_first && self.cells(place).count() * 2 > self.head.len();
        let fits = |role: &Role, place: usize| {
            let name = self.name(place);
            let is_anothers =
                !name.has(role.words) && roles.roles.iter().any(|it| name.has(it.words));
            let is_empty = self.cells(place).next().is_none();
            last.is_none_or(|last| place <= last || is_a_column(place))
                && !role.rules_out(name)
                && (!is_anothers
                    || role.is_named(name)
                        && !roles.roles.iter().any(|it| name.has(it.words) && it.is_named(name)))
                && (self.holds(place, role.admits) || is_empty && role.is_named(name))
        };
        let mut readings = self.assignments(roles, &|role, place| {
            fits(role, place) && (!self.is_spare(place) || self.is_named(role, place))
        });
        if readings.is_empty() {
            readings = self.assignments(roles, &fits);
        }
        readings.sort_by_cached_key(|reading| N - self.count_named(roles, reading));
        // Where nothing tells columns apart, they have the roles in their order.
        let mut seen = std::collections::BTreeSet::new();
        readings.retain(|reading| seen.insert(std::collections::BTreeSet::from(*reading)));
        readings
    }

    /// A plain `id` that never repeats may as well number the rows.
    pub fn is_named(&self, role: &Role, place: usize) -> bool {
        let name = self.name(place);
        role.is_named(name)
            && !((name.has_only("id") || name.has(ROW_WORDS))
                && name.has("id")
                && self.is_unique(place))
    }

    /// Row numbers and the keys of partitions get a role only if nothing fits without them.
    fn is_spare(&self, place: usize) -> bool {
        let name = self.name(place);
        let is_row_id = name.has(ROW_WORDS)
            && name.is_spelt_from(&[ROW_WORDS, ID_WORDS])
            && self.is_unique(place);
        let is_key = matches!(&self.supply, RowSupply::Typed(typed) if place < typed.key_count);
        is_row_id || is_key || place < self.names.len() && name.is_of_row_numbers()
    }

    /// Every way to give each role a column of its own that `fits` it, leftmost columns first.
    fn assignments<const N: usize>(
        &self,
        roles: &Roles<'_, N>,
        fits: &dyn Fn(&Role, usize) -> bool,
    ) -> Vec<[usize; N]> {
        /// More rivals than this for one role add nothing to a question.
        const RIVALS_MAX: usize = 6;
        let mut partial = vec![[usize::MAX; N]];
        for (at, role) in roles.roles.iter().enumerate() {
            let mut places =
                Vec::from_iter((0..self.width().min(COLUMNS_MAX)).filter(|&it| fits(role, it)));
            places.sort_by_key(|&place| !self.is_named(role, place));
            places.truncate(RIVALS_MAX);
            places.sort_unstable();
            let extend = |start: [usize; N]| {
                let free = places.iter().filter(move |place| !start.contains(place));
                free.map(move |&place| {
                    std::array::from_fn(|it| if it == at { place } else { start[it] })
                })
            };
            partial = partial.into_iter().flat_map(extend).collect();
        }
        partial
    }

    fn picked<const N: usize>(
        &self,
        flag: &str,
        picked: &[String; N],
    ) -> Result<[usize; N], Problem> {
        let mut places = [0; N];
        for (at, wanted) in picked.iter().enumerate() {
            places[at] = self.place(flag, wanted, N)?;
            if places[..at].contains(&places[at]) {
                let column = self.shown(places[at]);
                return Err(Problem::new(format!(
                    "{flag} picks {column} twice; give different columns"
                )));
            }
        }
        Ok(places)
    }

    /// The column that a user calls `wanted`. In a text, the last of `least_width` may be empty at the top.
    pub fn place(&self, flag: &str, wanted: &str, least_width: usize) -> Result<usize, Problem> {
        let width = self.separator().map_or(self.width(), |_| self.width().max(least_width));
        let place = match whole(wanted) {
            Some(number) => (0..width).find(|&place| self.number(place) as u64 == number),
            None => self.header.as_ref().and_then(|names| place_of(wanted, names)),
        };
        place.ok_or_else(|| {
            self.question(&format!(
                "{flag} asks for the column {}, and there is none; give a name, or a number from 1 to {width}",
                excerpt(wanted)
            ))
        })
    }
}
