//! Chooses the instruction set at run time, since an installed binary is built for any x86-64.

/// The environment variable that forces a slower path.
const VARIABLE: &str = "VITIS_SIM_CPU";

/// A kernel path that this processor can run. All paths give the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(x86_paths), allow(dead_code))]
pub(super) enum Level {
    Portable,
    Avx2,
    Avx512,
}

impl Cpu {
    /// Every path that this processor can run, the fastest last.
    pub fn available() -> Vec<Self> {
        #[allow(unused_mut)]
        let mut paths = vec![Self(Level::Portable)];
        #[cfg(x86_paths)]
        {
            macro_rules! has {
                ($($feature:tt),*) => { $(is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2", "bmi1", "bmi2", "popcnt") {
                paths.push(Self(Level::Avx2));
                if has!(
                    "avx512f",
                    "avx512bw",
                    "avx512cd",
                    "avx512dq",
                    "avx512vl",
                    "avx512vpopcntdq"
                ) {
                    paths.push(Self(Level::Avx512));
                }
            }
        }
        paths
    }

    /// The fastest path that this processor can run.
    pub fn fastest() -> Self {
        Self::available().pop().unwrap_or(Self(Level::Portable))
    }

    /// The fastest path, or the one that `VITIS_SIM_CPU` names if this processor can run it.
    pub fn from_environment() -> Result<Self, String> {
        let wanted = std::env::var_os(VARIABLE).unwrap_or_default();
        if !["", "portable", "avx2", "avx512"].iter().any(|name| wanted == *name) {
            return Err(format!(
                "{VARIABLE} is {wanted:?}; set it to portable, avx2 or avx512, or unset it"
            ));
        }
        Ok(Self::available()
            .into_iter()
            .find(|cpu| wanted == cpu.name())
            .unwrap_or_else(Self::fastest))
    }

    /// `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            Level::Avx2 => "avx2",
            Level::Avx512 => "avx512",
        }
    }

    #[inline(always)]
    #[cfg(x86_paths)]
    pub(super) fn level(self) -> Level {
        self.0
    }

    /// Compiles `work` once for each path, and runs this one. Only what is inlined gains, so mark
    /// the closure and what it calls `#[inline(always)]`. The path that `work` is handed is a
    /// constant, so tests of it cost nothing.
    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self.0 {
            // SAFETY: only `available` makes a `Cpu`, and it found these features.
            #[cfg(x86_paths)]
            Level::Avx512 => unsafe { with_avx512(work) },
            // SAFETY: as above.
            #[cfg(x86_paths)]
            Level::Avx2 => unsafe { with_avx2(work) },
            _ => with_baseline(work),
        }
    }
}

#[inline(never)]
fn with_baseline<R>(work: impl FnOnce(Cpu) -> R) -> R {
    work(Cpu(Level::Portable))
}

#[cfg(x86_paths)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
fn with_avx2<R>(work: impl FnOnce(Cpu) -> R) -> R {
    work(Cpu(Level::Avx2))
}

#[cfg(x86_paths)]
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl,avx512vpopcntdq")]
fn with_avx512<R>(work: impl FnOnce(Cpu) -> R) -> R {
    work(Cpu(Level::Avx512))
}

/// Returns from the calling function with the result of a vector form, if the path of `$cpu` has
/// one. Otherwise the portable code after the macro runs. Each call must need no instructions beyond
/// those of the paths that it is listed for.
macro_rules! try_vectors {
    ($cpu:expr, $($($level:ident)|+ $(if $fits:expr)? => $call:expr),+) => {
        #[cfg(x86_paths)]
        {
            use crate::kernels::cpu::Level;
            $(if matches!($cpu.level(), $(Level::$level)|+) $(&& $fits)? {
                // SAFETY: the path is one that this processor has.
                return unsafe { $call };
            })+
        }
        let _ = $cpu;
    };
}
pub(super) use try_vectors;
