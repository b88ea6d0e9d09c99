use super::*;

/// Who is up at the end of cycles 0 to `cycles`.
fn history(churn: &Churn, trace: Option<Trace>, nodes: usize, cycles: u32) -> Vec<Vec<bool>> {
    let mut timeline = Timeline::new(churn, trace.map(Arc::new).as_ref(), nodes, 1).unwrap();
    let mut up = vec![false; nodes];
    let advance = |cycle| {
        timeline.advance(cycle, &mut up);
        up.clone()
    };
    (0..=cycles).map(advance).collect()
}

fn live(history: &[Vec<bool>]) -> Vec<usize> {
    history.iter().map(|up| up.iter().filter(|&&up| up).count()).collect()
}

fn failures(history: &[Vec<bool>]) -> Vec<usize> {
    let failed =
        |pair: &[Vec<bool>]| pair[0].iter().zip(&pair[1]).filter(|(a, b)| **a && !**b).count();
    history.windows(2).map(failed).collect()
}

/// Of 10 nodes, node `n` comes up after `n` minutes, and stays. It lasts 10.
fn ramp() -> Option<Trace> {
    Some(Trace::of((0..10).map(|node| vec![[node * 60_000_000, 600_000_000]]).collect()))
}

fn playing(window: TraceWindow) -> Churn {
    Churn { window, ..Churn::default() }
}

#[test]
fn a_window_is_played_at_its_pace_and_then_holds() {
    let (start_seconds, end_seconds) = (60.0, Some(400.0));
    let window =
        TraceWindow { cycle_seconds: 120.0, start_seconds, end_seconds, ..TraceWindow::default() };
    assert_eq!(live(&history(&playing(window), ramp(), 10, 6)), [2, 2, 4, 6, 7, 7, 7]);
    assert_eq!(window.last_cycle(&ramp().unwrap()), 3);
}

#[test]
fn copies_play_in_step_only_without_a_shift() {
    let in_step = playing(TraceWindow { shift_seconds: Some(0.0), ..TraceWindow::default() });
    assert_eq!(live(&history(&in_step, ramp(), 1_000, 3)), [100, 100, 200, 300]);
    let shifted = history(&Churn::default(), ramp(), 1_000, 11);
    assert!((450..650).contains(&live(&shifted)[0]));
    // A copy that has turned round loses a node a minute, and never all at once.
    assert!(failures(&shifted).iter().all(|&count| count < 100) && failures(&shifted)[10] > 50);
}

#[test]
fn generated_times_start_in_the_steady_state_whatever_their_shape() {
    for shape in [0.5, 1.0, 4.0] {
        let (up_cycles, down_cycles) = (Some(60.0), Some(40.0));
        let churn = Churn {
            up_cycles,
            down_cycles,
            up_shape: shape,
            down_shape: shape,
            ..Churn::default()
        };
        let history = history(&churn, None, 20_000, 100);
        assert!(live(&history).iter().all(|count| (11_700..12_300).contains(count)), "{shape}");
        // A node fails once in 100 cycles. Absences within one cycle go unseen.
        let tens: Vec<usize> = failures(&history).chunks(10).map(|ten| ten.iter().sum()).collect();
        let expected = if shape < 1.0 { 1_350..1_750 } else { 1_800..2_150 };
        assert!(tens.iter().all(|count| expected.contains(count)), "{shape}: {tens:?}");
    }
}

#[test]
fn without_down_times_the_network_decays() {
    let churn = Churn { up_cycles: Some(10.0), ..Churn::default() };
    let live = live(&history(&churn, None, 10_000, 10));
    assert!(live[0] == 10_000 && (3_530..3_830).contains(&live[10]), "{live:?}");
}

#[test]
fn a_mass_failure_spares_those_who_join_after_it() {
    let churn = Churn {
        join_share: Some(0.6),
        join_at: Some(2),
        join_cycles: 3,
        fail_share: Some(0.5),
        fail_at: Some(3),
        ..Churn::default()
    };
    assert_eq!(live(&history(&churn, None, 100, 5)), [40, 40, 60, 40, 60, 60]);
}
