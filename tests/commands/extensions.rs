//! A program's own protocols, through the library as the command uses it.

#[allow(dead_code)]
#[path = "../../examples/scribe.rs"]
mod scribe;

use crate::support::*;
use std::sync::Mutex;
use vitis_sim::custom::{Parameter, VitisRules};
use vitis_sim::report::Report;
use vitis_sim::reproduce::Figure;
use vitis_sim::sweep::{Catalog, Event, Options, Runner, Sweep};
use vitis_sim::{Extension, Protocol, Scenario};

/// Returns the errors of its runs.
fn sweep(scratch: &Scratch, catalog: &Catalog, flags: &str) -> Vec<String> {
    let (mut sweep, errors) = (Sweep::new(catalog), Mutex::new(Vec::new()));
    let words: Vec<_> = SMALL.split(' ').chain(flags.split(' ')).collect();
    for pair in words.chunks(2) {
        sweep.set(&pair[0][2..], pair[1]).unwrap();
    }
    let mut runner = Runner::new(Options::new(scratch.path("results")), &|_| ()).unwrap();
    let plan = runner.plan(&sweep).unwrap();
    let on_event = |event: Event<'_>, _| {
        if let Event::Ended(_, Err(error)) = event {
            errors.lock().unwrap().push(error.to_string());
        }
    };
    runner.carry_out(plan, &on_event).unwrap();
    errors.into_inner().unwrap()
}

#[test]
fn own_parameters_are_axes_and_own_metrics_are_columns() {
    let scratch = Scratch::new();
    scratch.run(&format!("{SMALL} --seed 9"));
    let everyone = Extension::vitis("everyone", VitisRules::default().gateways(|vote| vote.own));
    let catalog = Catalog::new([scribe::scribe(), everyone]).unwrap();
    let flags = "--protocol scribe,everyone,rvr --lease 1,3 --d 2,5 --cycles 30";
    assert_eq!(sweep(&scratch, &catalog, flags), [""; 0]);
    // A program that knows no extension keeps the columns of the folder.
    scratch.run(&format!("{SMALL} --seed 8"));

    let runs = scratch.rows("results/runs");
    assert_eq!(runs.len(), 2 + 2 + 2 + 1);
    for run in &runs {
        let is_scribe = run["extension"] == "scribe";
        assert_eq!([run["lease"].is_u64(), run["children_max"].is_f64()], [is_scribe; 2], "{run}");
        assert!(
            run.get("trees_served").is_some()
                && run["d"].is_null()
                    != (run["protocol"] == "vitis" || run["extension"] == "everyone")
        );
    }
    // Once the ring stands still, Scribe's messages have built the trees that RVR derives.
    let figures = |column: &str, name: &str| {
        let run = runs.iter().find(|run| run[column] == name).unwrap();
        ["hit_ratio", "overhead_total", "delay_hops"].map(|metric| run[metric].as_f64().unwrap())
    };
    assert_eq!(figures("extension", "scribe"), figures("protocol", "rvr"));

    let page =
        Report::read(&scratch.path("results"), &[]).unwrap().save(&scratch.path("")).unwrap();
    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.contains("Most children") && page.contains("Lease of a child"));
}

#[test]
fn an_own_parameter_keeps_a_name_that_a_later_release_gave_to_a_built_in_one() {
    let scratch = Scratch::new();
    scratch.run(&format!("{SMALL} --degree-max 30"));
    let own = Parameter::choice("degree_max", &["few", "many"], "Links to keep");
    let older =
        Extension::with_parameters([own], |_| Extension::vitis("older", VitisRules::default()));
    let catalog = Catalog::new([older]).unwrap();
    assert_eq!(sweep(&scratch, &catalog, "--protocol older --degree-max few,many"), [""; 0]);
    let runs = scratch.rows("results/runs");
    let mut found: Vec<_> = runs
        .iter()
        .map(|it| format!("{} {}", it["degree_max"], it["built_in_degree_max"]))
        .collect();
    found.sort();
    assert_eq!(found, ["\"few\" null", "\"many\" null", "null 30"]);
    for filter in ["degree-max=30", "degree-max=few"] {
        Report::read(&scratch.path("results"), &[filter.into()]).unwrap();
    }
}

#[test]
fn measured_round_trips_shorten_scribes_delay() {
    let delay_ms = |near_parents: bool| {
        let mut scenario = Scenario::of(Protocol::Custom);
        (scenario.nodes, scenario.topics, scenario.subscriptions, scenario.cycles) =
            (400, 50, 3, 40);
        (scenario.extension, scenario.latency.synthetic_hosts) =
            (Some(scribe::scribe()), Some(400));
        scenario.set("near_parents", near_parents).unwrap();
        let outcome = scenario.simulate().unwrap();
        let metrics = outcome.cycles[39].delivery.as_ref().unwrap();
        assert_eq!(metrics.hit_ratio, Some(1.0));
        metrics.delay_ms.unwrap() / metrics.delay_hops.unwrap()
    };
    assert!(delay_ms(true) < delay_ms(false));
}

#[test]
fn a_panic_in_a_users_code_is_reported_as_theirs_and_ends_only_its_run() {
    let scratch = Scratch::new();
    let catalog = Catalog::new([Extension::utility("broken", |_| panic!("no idea"))]).unwrap();
    let [error] = sweep(&scratch, &catalog, "--utility paper,broken").try_into().unwrap();
    assert!(error.contains("own code panicked: no idea") && !error.contains("report"), "{error}");
    assert_eq!(scratch.digests("results").len(), 1);
}

#[test]
fn declarations_that_clash_are_refused() {
    let declaring = |name| {
        let parameter = Parameter::whole(name, 1, 0..=9, "");
        Extension::with_parameters([parameter], |_| Extension::utility("own", |_| 0.0))
    };
    for name in ["seed", "hit_ratio", "threads", "two words"] {
        let error = Catalog::new([declaring(name)]).unwrap_err().to_string();
        assert!(error.contains(name) || error.contains(&name.replace('_', "-")), "{error}");
    }
    assert!(Catalog::new([declaring("a"), declaring("b")]).is_err(), "two have one name");
}

#[test]
fn a_figure_runs_and_draws_an_extension() {
    let scratch = Scratch::new();
    let figure = r#"
        version = 1
        title = "Children"
        source = "none"
        shared = { nodes = 60, topics = 20, subscriptions = 3, cycles = 8, lease = [1, 2] }
        [[sweep]]
        name = "own"
        label = "Scribe"
        set = { protocol = "scribe" }
        [[panel]]
        name = "a"
        title = "Children"
        x_title = "Lease"
        y_title = "Most children"
        lines = [{ x = "lease", y = "children_max" }]
    "#;
    scratch.write("own.toml", figure);
    let catalog = Catalog::new([scribe::scribe()]).unwrap();
    let figures = Figure::find(scratch.path("own.toml").to_str().unwrap(), &catalog).unwrap();
    let mut runner = Runner::new(Options::new(scratch.path("results")), &|_| ()).unwrap();
    let (planned, plan) = figures[0].plan(&mut runner, &Sweep::new(&catalog), true).unwrap();
    assert_eq!(runner.carry_out(plan, &|_, _| ()).unwrap().committed, 4);
    let page = planned.draw(&mut runner, None).unwrap();
    let numbers = std::fs::read_to_string(page.with_extension("csv")).unwrap();
    assert_eq!(numbers.matches(",measured,").count(), 2, "{numbers}");
}
