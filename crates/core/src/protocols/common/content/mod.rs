//! What the content-based protocols share: parameters, metrics, lookups for a value, and the way
//! of an event down the paths along which subscriptions were installed.

mod clusters;
mod declarations;
mod ledger;
mod lookup;
mod measure;
mod paths;
mod system;
pub(crate) mod trip;

pub(crate) use clusters::Delivery;
pub(crate) use declarations::{ContentParameters, check, set_defaults};
pub(crate) use ledger::METRICS;
pub(crate) use lookup::RingMap;
pub(crate) use measure::ContentNetwork;
pub(crate) use paths::{Hop, Installation, Paths};
pub(crate) use system::{ContentNodes, ContentScheme, ContentSystem, memory};
