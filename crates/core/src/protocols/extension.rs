//! Code that a program of the user's own adds to the simulator.

use super::{Definition, Protocol};
use crate::scenario::{Scenario, Settings};
use crate::schema::{Metric, Owner, Parameter, Value, Values};
use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// Starts the message of a panic that began in a user's code.
pub const USERS_PANIC: &str = "this program's own code panicked: ";

/// What the folder of the extension's definition needs to run it.
type Code = Arc<dyn Any + Send + Sync>;

/// Code of your own, which [`Protocol::Custom`](crate::Protocol::Custom) or
/// [`Utility::Custom`](super::vitis::Utility::Custom) selects.
///
/// Its name stands in the results, and for the code in a run's id. A sweep takes a run for finished
/// only if the same build of your program made it.
#[derive(Clone)]
pub struct Extension {
    name: String,
    /// The parameter whose value `custom` selects it.
    pub selector: &'static str,
    pub(crate) definition: &'static Definition,
    pub parameters: &'static [Parameter],
    pub metrics: &'static [Metric],
    code_for: Arc<dyn Fn(&Values) -> Code + Send + Sync>,
}

impl Extension {
    pub(super) fn new(
        name: String,
        selector: &'static str,
        (definition, metrics): (&'static Definition, &'static [Metric]),
        code: impl Any + Send + Sync,
    ) -> Self {
        let code: Code = Arc::new(code);
        let code_for = Arc::new(move |_: &Values| code.clone());
        Self { name, selector, definition, parameters: &[], metrics, code_for }
    }

    /// An extension with parameters of its own, which become flags, keys of files, axes of sweeps
    /// and columns of `runs`. `make` builds it for the values of each run. Its name and its kind
    /// are those that it has at the defaults.
    ///
    /// ```
    /// # use vitis_core as vitis_sim;
    /// use vitis_sim::Extension;
    /// use vitis_sim::custom::Parameter;
    ///
    /// let power = Parameter::real("power", 1.0, 0.0..=4.0, "The exponent of the shared topics");
    /// let extension = Extension::with_parameters([power], |values| {
    ///     let power = values.real("power");
    ///     Extension::utility("powers", move |pair| (pair.shared().count() as f64).powf(power))
    /// });
    /// assert_eq!(extension.name(), "powers");
    /// ```
    pub fn with_parameters(
        parameters: impl IntoIterator<Item = Parameter>,
        make: impl Fn(&Values) -> Self + Send + Sync + 'static,
    ) -> Self {
        let owned = parameters.into_iter().map(|it| Parameter { owner: Owner::Extension, ..it });
        let mut parameters: Vec<Parameter> = owned.collect();
        let defaults = parameters.iter().filter_map(|it| Some((it.name, it.default.clone()?)));
        let usual = make(&Values(defaults.collect()));
        parameters.extend_from_slice(usual.parameters);
        let code_for = Arc::new(move |values: &Values| {
            let made = make(values);
            let is_alike = std::ptr::eq(made.definition, usual.definition);
            assert!(is_alike, "an extension must be of one kind for all values of its parameters");
            (made.code_for)(values)
        });
        // Declarations are few, and last as long as the program, as the built-in ones do.
        Self { parameters: parameters.leak(), code_for, ..usual }
    }

    /// The name that it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_selected_in(&self, scenario: &Scenario) -> bool {
        match self.selector {
            "protocol" => scenario.protocol == Protocol::Custom,
            _ => {
                scenario.protocol.definition().name == self.definition.name
                    && scenario.utility == super::vitis::Utility::Custom
            }
        }
    }

    pub(crate) fn select_in(&self, settings: &mut Settings) {
        let selector = Parameter::named(self.selector).expect("selectors are built in");
        selector.set(settings, &Value::Word("custom"));
        settings.scenario.extension = Some(self.clone());
    }
}

impl Scenario {
    /// The code of the extension in use, made for this scenario's values, if it is a `T`.
    pub(super) fn own_code<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let extension = self.extension_in_use()?;
        users_code(|| (extension.code_for)(&self.values())).downcast().ok()
    }
}

/// Calls a user's code, and marks a panic in it as theirs.
#[inline(always)]
pub(super) fn users_code<R>(call: impl FnOnce() -> R) -> R {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|cause| {
        let text = cause.downcast_ref::<String>().map(String::as_str);
        let text = text.or(cause.downcast_ref::<&str>().copied()).unwrap_or("with no message");
        resume_unwind(Box::new(format!("{USERS_PANIC}{text}")))
    })
}

impl fmt::Debug for Extension {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Extension").field(&self.name).finish()
    }
}

impl PartialEq for Extension {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

// So that a `Scenario` has both traits. A panic in the user's code ends its run.
impl std::panic::UnwindSafe for Extension {}
impl std::panic::RefUnwindSafe for Extension {}
