//! What the content-based protocols share: parameters, metrics, lookups for a value, and the way
//! of an event down the paths along which subscriptions were installed.

mod clusters;
mod declarations;
mod ledger;
mod lookup;
mod measure;
mod paths;
mod system;
pub mod trip;

pub use clusters::Delivery;
pub use declarations::{ContentParameters, check, set_defaults};
pub use ledger::METRICS;
pub use lookup::RingMap;
pub use measure::ContentNetwork;
pub use paths::{Hop, Installation, Paths};
pub use system::{ContentNodes, ContentScheme, ContentSystem, memory};
