//! From a list of folders to the `Protocol` enum and the words of `--protocol`.

use super::{Definition, Protocol};

macro_rules! register {
    ($($variant:ident in $folder:ident: $summary:literal,)+) => {
        $(pub mod $folder;)+

        /// A publish/subscribe system.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Protocol {
            $(#[doc = $summary] $variant,)+
        }

        impl Protocol {
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            pub fn definition(self) -> &'static Definition {
                match self {
                    $(Self::$variant => &$folder::DEFINITION,)+
                }
            }
        }

        crate::schema::choices! {
            Protocol { $($variant => $folder::DEFINITION.name),+ }
        }
    };
}
pub(super) use register;

/// The built-in protocols that `is_meant` accepts, such as "vitis, rvr and opt".
pub fn protocols_with(is_meant: impl Fn(&Definition) -> bool) -> String {
    let built_in = Protocol::ALL.iter().filter(|&&protocol| protocol != Protocol::Custom);
    let meant = built_in.map(|protocol| protocol.definition()).filter(|it| is_meant(it));
    match &meant.map(|definition| definition.name).collect::<Vec<_>>()[..] {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        names => names.concat(),
    }
}
