//! How a parameter, a metric and a kind of link are declared.

mod link;
mod metric;
mod parameter;
mod value;

pub use link::{Link, LinkKind};
pub use metric::{Metric, Summing};
pub use metric::{Source, Unit};
pub(crate) use parameter::parameters;
pub use parameter::{Idle, OWN_SECTION, Open, Owner, Reach, SHARE, always, whole};
pub use parameter::{Parameter, Values};
pub(crate) use value::choices;
pub use value::{Choice, Field};
pub use value::{Kind, Value};

/// Adds a column at the end of `list`, or ahead of the one that it must come `before`. Released
/// columns so keep their order, whichever folder declares them.
pub(crate) fn place<T>(list: &mut Vec<T>, item: T, before: Option<&str>, name_of: fn(&T) -> &str) {
    let place = list.iter().position(|other| Some(name_of(other)) == before);
    list.insert(place.unwrap_or(list.len()), item);
}
