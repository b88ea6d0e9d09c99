//! The library gives what the command gives.

use crate::support::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use vitis_sim::dataset::{Graph, GraphOptions};
use vitis_sim::{
    Detail, ErrorKind, Events, Files, Inputs, Protocol, Publisher, Scenario, Simulation, Table,
};

fn small() -> Scenario {
    let mut scenario = Scenario::default();
    (scenario.nodes, scenario.topics, scenario.subscriptions, scenario.cycles) = (120, 100, 8, 12);
    scenario
}

#[test]
fn library_and_command_give_one_digest() {
    let mut scenario = small();
    scenario.protocol = Protocol::Rvr;
    let mut detail = Detail::default();
    detail.nodes = true;
    let outcome = scenario.simulate_with(detail).unwrap();
    assert_eq!(Scratch::new().run(&format!("{SMALL} --protocol rvr"))["digest"], outcome.digest);
    assert_eq!(outcome.node_records.unwrap().len(), 120);
}

#[test]
fn invalid_scenarios_give_errors() {
    let spoilers: [fn(&mut Scenario); 9] = [
        |scenario| scenario.nodes = 0,
        |scenario| scenario.nodes = u32::MAX,
        |scenario| scenario.topics = 3,
        |scenario| scenario.cycles = 0,
        |scenario| scenario.k = 256,
        |scenario| scenario.rate_alpha = f64::NAN,
        |scenario| scenario.measure_every = Some(0),
        |scenario| scenario.events = Events::Sampled(u32::MAX),
        |scenario| scenario.publisher = Publisher::Owner,
    ];
    for spoil in spoilers {
        let mut scenario = Scenario::default();
        spoil(&mut scenario);
        assert!(scenario.simulate().is_err(), "{scenario:?}");
    }
}

#[test]
fn arrays_files_and_the_command_give_one_run() {
    let scratch = Scratch::new();
    let follows: Vec<(u64, u64)> =
        (0..60).flat_map(|user| [1, 2, 7].map(|step| (user, (user + step) % 60))).collect();
    let rates: Vec<f64> = (0..60).map(|topic| f64::from(1 + topic % 4)).collect();
    let trace: Vec<_> =
        (0..60u32).map(|node| (u64::from(node), f64::from(node % 5 * 60), 9e3)).collect();
    let round_trips = [0.0, 50.0, 80.0, 50.0, 0.0, 40.0, 80.0, 40.0, 0.0];
    let lines = |lines: &mut dyn Iterator<Item = String>| lines.collect::<Vec<_>>().join("\n");
    scratch.write("g.txt", lines(&mut follows.iter().map(|(a, b)| format!("{a} {b}"))));
    scratch
        .write("r.txt", lines(&mut rates.iter().enumerate().map(|(at, it)| format!("{at} {it}"))));
    scratch.write(
        "t.csv",
        lines(&mut trace.iter().map(|(node, up, down)| format!("{node},{up},{down}"))),
    );
    scratch.write("l.txt", "0 50 80\n50 0 40\n80 40 0\n");
    let row = scratch.run("--graph g.txt --rates r.txt --churn t.csv --latency l.txt --cycles 12");

    let mut scenario = Scenario::default();
    scenario.cycles = 12;
    let mut files = Files::default();
    [files.graph, files.rates, files.churn, files.latency] =
        ["g.txt", "r.txt", "t.csv", "l.txt"].map(|it| Some(scratch.path(it)));
    let from_files = Inputs::read(&files, &scenario, &|_| ()).unwrap();
    let graph = Graph::from_edges(follows, &GraphOptions::default()).unwrap();
    let from_arrays = Inputs::default().with_graph(graph).with_rates(&rates).unwrap();
    let from_arrays =
        from_arrays.with_trace(&trace).unwrap().with_round_trips_ms(&round_trips).unwrap();
    for inputs in [from_files, from_arrays] {
        let mut simulation = Simulation::builder(&scenario).inputs(&inputs).start().unwrap();
        simulation.run().unwrap();
        let results = simulation.results().unwrap();
        assert_eq!(
            [results.id(), results.outcome.digest],
            ["run_id", "digest"].map(|it| text(&row[it]))
        );
    }
}

#[test]
fn bad_arrays_give_errors() {
    let none = Inputs::default;
    let errors = [
        none().with_rates(&[1.0, f64::NAN]),
        none().with_rates(&[]),
        none().with_trace(&[]),
        none().with_trace(&[(1, 9.0, 3.0)]),
        none().with_trace(&[(1, f64::NAN, 3.0)]),
        none().with_round_trips_ms(&[]),
        none().with_round_trips_ms(&[0.0, 1.0, 1.0]),
    ];
    assert_eq!(
        errors.map(|it| it.map(drop).map_err(|error| error.kind())),
        [Err(ErrorKind::BadInput); 7]
    );
    let too_few_rates = none().with_rates(&[1.0, 2.0]).unwrap();
    assert!(Simulation::builder(&small()).inputs(&too_few_rates).start().is_err());
}

#[test]
fn a_simulation_that_is_measured_cancelled_saved_and_restored_writes_the_commands_rows() {
    let (scratch, stop) = (Scratch::new(), Arc::new(AtomicBool::new(false)));
    let mut detail = Detail::default();
    (detail.nodes, detail.topics) = (true, true);
    let builder = Simulation::builder(&small()).detail(detail).cancelled_by(stop.clone());
    let mut simulation = builder.clone().start().unwrap();
    assert_eq!(simulation.measure().unwrap_err().kind(), ErrorKind::BadInput);
    (0..5).for_each(|_| _ = simulation.step().unwrap());
    assert!(simulation.measure().unwrap().delivery.is_some());
    let early = simulation.results().unwrap();
    early.write_parquet(scratch.path("library")).unwrap();
    stop.store(true, Relaxed);
    assert_eq!(simulation.run().unwrap_err().kind(), ErrorKind::Interrupted);
    simulation.save(scratch.path("state")).unwrap();
    stop.store(false, Relaxed);

    let mut other = small();
    other.seed = 2;
    let refusal = Simulation::builder(&other).restore(scratch.path("state")).err().unwrap();
    assert!(refusal.to_string().contains("another scenario"), "{refusal}");
    let mut restored = builder.restore(scratch.path("state")).unwrap();
    assert_eq!((restored.cycles().len(), restored.links()), (5, simulation.links()));
    restored.run().unwrap();
    let results = restored.results().unwrap();
    results.write_parquet(scratch.path("library")).unwrap();
    let rows =
        |table| results.batches(table).map(|it| it.iter().map(|batch| batch.num_rows()).sum());
    assert_eq!(
        [Table::Runs, Table::Cycles, Table::Nodes, Table::Links].map(rows),
        [Some(1), Some(12), Some(120), None::<usize>]
    );

    scratch.run(SMALL);
    scratch.run(&SMALL.replace("--cycles 12", "--cycles 5"));
    assert_same_rows(&scratch, ["library", "results"]);
}

fn with(mut scenario: Scenario, flags: &str) -> Scenario {
    for (name, value) in flags.split_whitespace().filter_map(|pair| pair.split_once('=')) {
        scenario.set(name, value).unwrap();
    }
    scenario
}

fn results_after(cycles: u32, scenario: &Scenario) -> vitis_sim::RunResults {
    let mut detail = Detail::default();
    detail.nodes = true;
    let mut simulation = Simulation::builder(scenario).detail(detail).start().unwrap();
    (0..cycles).for_each(|_| _ = simulation.step().unwrap());
    simulation.results().unwrap()
}

#[test]
fn a_simulation_that_ends_early_is_the_run_of_that_many_cycles() {
    let without_times = |outcome: vitis_sim::Outcome| -> Vec<String> {
        let text = format!("{outcome:?}");
        text.split(", ").filter(|field| !field.starts_with("seconds")).map(str::to_owned).collect()
    };
    for flags in ["protocol=opt", "up_cycles=60 down_cycles=6"] {
        let scenario =
            with(Scenario::default(), &format!("{flags} nodes=150 topics=100 subscriptions=6"));
        let (given, mut detail) = (with(scenario.clone(), "cycles=15"), Detail::default());
        let early = results_after(15, &scenario);
        assert_eq!(early.id(), results_after(15, &given).id());
        detail.nodes = true;
        assert!(
            without_times(early.outcome) == without_times(given.simulate_with(detail).unwrap())
        );
    }
}

/// Such a run keeps heartbeats and sends each copy of an event, where a plain one does neither.
#[test]
fn a_run_that_ends_before_its_failure_equals_a_plain_one() {
    for protocol in ["vitis", "rvr"] {
        for (publisher, cycles) in [("subscriber", 12), ("any", 3)] {
            let flags =
                format!("protocol={protocol} publisher={publisher} cycles={cycles} rate_alpha=1");
            let plain = with(with(small(), "nodes=600 topics=200 subscriptions=20"), &flags);
            let longer = with(plain.clone(), "cycles=99 fail_share=0.5 fail_at=99");
            let [expected, found] = [plain, longer].map(|it| {
                let outcome = results_after(cycles, &it).outcome;
                let delivery = outcome.cycles.last().unwrap().delivery.clone();
                (delivery, outcome.digest, format!("{:?}", outcome.node_records))
            });
            assert!(found == expected, "{flags}");
        }
    }
}
