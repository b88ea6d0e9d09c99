//! One folder for each publish/subscribe system. Each describes itself, and none knows another.

pub(crate) mod common;
pub mod custom;
pub mod ferry;
pub mod flood;
pub mod gossipsub;
pub mod opt;
pub mod rvr;
pub mod tera;
pub mod vinifera;
pub mod vitis;

use crate::scenario::{Definition, Protocol, choices};

/// Pairs each variant of `Protocol` with the folder that has its `DEFINITION`.
macro_rules! register {
    ($($variant:ident in $folder:ident,)+) => {
        impl Protocol {
            #[doc(hidden)]
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            #[doc(hidden)]
            pub fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$variant => &$folder::DEFINITION,)+
                }
            }
        }

        choices! {
            Protocol { $($variant => $folder::DEFINITION.name),+ }
        }
    };
}

register! {
    Vitis in vitis,
    Rvr in rvr,
    Opt in opt,
    Flood in flood,
    Tera in tera,
    GossipSub in gossipsub,
    Vinifera in vinifera,
    Ferry in ferry,
    Custom in custom,
}
