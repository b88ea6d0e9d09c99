//! Code that a program of the user's own adds to the simulator.

use super::{Definition, Field, Owner, Parameter, Protocol, Scenario, Value};
use crate::metrics::Metric;
use std::any::Any;
use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

/// Starts the message of a panic that began in a user's code.
pub const USERS_PANIC: &str = "this program's own code panicked: ";

/// The user's protocol or rules, with the type erased. The protocol that runs them downcasts it.
type UsersCode = Arc<dyn Any + Send + Sync>;

/// Code of your own. A scenario runs it if its `protocol` is [`Protocol::Custom`] or, for a utility,
/// if its parameter `utility` is `custom`.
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
    code_for: Arc<dyn Fn(&Values) -> UsersCode + Send + Sync>,
}

impl Extension {
    pub(crate) fn new(
        name: String,
        selector: &'static str,
        definition: &'static Definition,
        metrics: &'static [Metric],
        code: impl Any + Send + Sync,
    ) -> Self {
        let code: UsersCode = Arc::new(code);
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

    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_selected_in(&self, scenario: &Scenario) -> bool {
        match self.selector {
            "protocol" => scenario.protocol == Protocol::Custom,
            selector => {
                (scenario.definitions.0)(scenario.protocol).name == self.definition.name
                    && scenario.protocol_values.get(selector) == Some(&Value::Word("custom"))
            }
        }
    }

    pub(crate) fn select_in(&self, scenario: &mut Scenario) {
        match self.selector {
            "protocol" => scenario.protocol = Protocol::Custom,
            selector => _ = scenario.protocol_values.insert(selector, Value::Word("custom")),
        }
        scenario.extension = Some(self.clone());
    }
}

/// The values of an extension's parameters in one run. Each method panics if no parameter of its
/// kind has that name.
#[derive(Clone, Debug)]
pub struct Values(Vec<(&'static str, Value)>);

impl Values {
    fn get<T>(&self, name: &str, kind: &str, read: fn(&Value) -> Option<T>) -> T {
        let value = self.0.iter().find(|(other, _)| *other == name).and_then(|it| read(&it.1));
        value.unwrap_or_else(|| panic!("no Parameter::{kind} is named {name:?}"))
    }

    /// The value of a [`Parameter::whole`].
    pub fn whole(&self, name: &str) -> u64 {
        self.get(name, "whole", Value::as_whole)
    }

    /// The value of a [`Parameter::real`].
    pub fn real(&self, name: &str) -> f64 {
        self.get(name, "real", Value::as_real)
    }

    /// The value of a [`Parameter::choice`].
    pub fn choice(&self, name: &str) -> &'static str {
        self.get(name, "choice", |it| if let Value::Word(word) = it { Some(*word) } else { None })
    }

    /// The value of a [`Parameter::switch`].
    pub fn switch(&self, name: &str) -> bool {
        self.get(name, "switch", bool::from_value)
    }
}

impl Scenario {
    /// The code of the extension in use, made for this scenario's values, if it is a `T`.
    pub(crate) fn own_code<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        let extension = self.extension_in_use()?;
        let value_of = |it: &Parameter| {
            Some((it.name, self.extension_values.get(it.name).or(it.default.as_ref())?.clone()))
        };
        let values = Values(extension.parameters.iter().filter_map(value_of).collect());
        users_code(|| (extension.code_for)(&values)).downcast().ok()
    }
}

/// Calls a user's code, and marks a panic in it as theirs.
#[inline(always)]
pub(crate) fn users_code<R>(call: impl FnOnce() -> R) -> R {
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

// This keeps `Scenario` unwind-safe. A panic in the user's code ends its run anyway.
impl std::panic::UnwindSafe for Extension {}
impl std::panic::RefUnwindSafe for Extension {}
