use super::*;
use crate::engine::Node;
use crate::kernels::cases::random_case;
use crate::kernels::{
    Candidates, Cpu, FriendSearch, NoShelf, Rates, Scorer, Storage, Subscriptions, TopicRows,
    plain_utility,
};

const EQUATION_1: &str = "shared / (mine + theirs - shared)";

fn formula(text: &str) -> &'static Formula {
    Formula::parse(text).unwrap()
}

/// A formula, and the same by hand from the rates and the counts of `[shared, mine, theirs]`.
type Twins = (&'static str, fn([f64; 3], [f64; 3]) -> f64);

const TWINS: [Twins; 4] = [
    ("cosine", |[s, m, t], _| if s == 0.0 { 0.0 } else { s / (m * t).sqrt() }),
    ("shared_count / (1 + theirs)", |[_, _, t], [s, ..]| s / (1.0 + t)),
    ("theirs_count / (1 + shared)", |[s, ..], [_, _, t]| t / (1.0 + s)),
    ("shared - mine_count * theirs / 9", |[s, _, t], [_, m, _]| s - m * t / 9.0),
];

fn amounts(mine: &[u32], theirs: &[u32], rates: &Rates) -> [f64; 3] {
    let shared = Vec::from_iter(mine.iter().copied().filter(|it| theirs.binary_search(it).is_ok()));
    let top = rates.weights().map_or(1, |all| *all.iter().max().unwrap());
    [&shared, mine, theirs].map(|topics| rates.sum(topics) as f64 / top as f64)
}

#[test]
fn every_storage_and_path_scores_a_formula_as_by_hand() {
    for case in 0..4 {
        let (rows, rates, _) = random_case(case);
        let everyone = Vec::from_iter((0..rows.len()).map(Node::at));
        let table = |of: &dyn Fn(&[u32], &[u32]) -> f64| {
            Vec::from_iter(
                rows.iter().map(|mine| Vec::from_iter(rows.iter().map(|it| of(mine, it)))),
            )
        };
        let mut expected = vec![(EQUATION_1, table(&|a, b| plain_utility(a, b, &rates)))];
        expected.extend(TWINS.map(|(text, by_hand)| {
            let value = |a: &[u32], b: &[u32]| {
                by_hand(amounts(a, b, &rates), amounts(a, b, &Rates::uniform()))
            };
            (text, table(&|a, b| formula(text).utility(value(a, b))))
        }));
        for storage in Storage::fitting(rows.shape()) {
            let subscriptions = Subscriptions::new(&rows, rates.clone(), storage);
            for ((text, table), cpu) in
                expected.iter().zip(Cpu::available().into_iter().cycle().skip(case as usize))
            {
                let formula_rows = FormulaRows::new(formula(text), &subscriptions, 0);
                let (mut scorer, mut utilities) = (formula_rows.scorer(cpu), vec![0.0; rows.len()]);
                for (&me, plain) in everyone.iter().zip(table) {
                    // A floor that some candidate meets exactly tests the bounds.
                    for floor in [0.0, plain[me.index() * 7 % rows.len()]] {
                        scorer.focus(me);
                        scorer.score(Candidates::new(&everyone, rows.len()), floor, &mut utilities);
                        for (&found, &plain) in utilities.iter().zip(plain) {
                            let agrees = found == plain || found < 0.0 && plain < floor;
                            assert!(
                                agrees,
                                "{text}, {storage:?}, case {case}: {found}, not {plain}"
                            );
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn the_index_finds_the_friends_that_all_pairs_do() {
    for case in 0..4 {
        let (rows, rates, _) = random_case(case);
        let subscriptions = Subscriptions::new(&rows, rates, Storage::Sorted);
        let members = &Vec::from_iter((0..rows.len()).filter(|it| it % 7 != 3).map(Node::at));
        let (cpu, node_count, watch) = (Cpu::fastest(), rows.len(), &|_, _| true);
        let search = FriendSearch {
            cpu,
            node_count,
            members,
            depth: 12,
            seed: case,
            watch,
            shelf: &NoShelf,
        };
        for (text, _) in &TWINS[..2] {
            let new = || FormulaRows::new(formula(text), &subscriptions, 0);
            let [plain, indexed] = [new(), new().indexed(members)]
                .map(|it| search.over_all_pairs(&|| Box::new(it.scorer(cpu))).unwrap());
            assert!(
                members.iter().all(|&me| plain.of(me) == indexed.of(me)),
                "{text}, case {case}"
            );
        }
    }
}

#[test]
fn shortcuts_are_taken_only_where_the_form_proves_them() {
    use traits::Trend::*;
    for (text, ignores_strangers, by_shared, by_round_trip) in [
        (EQUATION_1, true, NeverFalls, Level),
        ("ln(1 + shared) * round_trip_ms ^ -0.5", true, NeverFalls, NeverRises),
        ("shared * (mine - shared)", true, Unknown, Level),
        ("shared * (theirs - mine)", false, Unknown, Level),
        ("(shared + 1) / (round_trip_ms - 30)", false, Unknown, Unknown),
        ("-shared", false, NeverRises, Level),
        ("(shared > 2) + (round_trip_ms < 50)", false, NeverFalls, NeverRises),
    ] {
        let it = formula(text);
        let found = (it.ignores_strangers(), it.traits.by_shared, it.traits.by_round_trip);
        assert_eq!(found, (ignores_strangers, by_shared, by_round_trip), "{text}");
    }
    assert!(formula("shared - 3 * theirs").ranks_by_shared_among_equals(9));
    assert!(!formula("min(shared, 8)").ranks_by_shared_among_equals(9));
}

#[test]
fn negative_values_keep_their_order() {
    let utilities = [-1e9, -2.0, -1e-9, 0.0, 1e-9, 3.0].map(|it| formula("-mine").utility(it));
    assert!(utilities[0] >= 0.0 && utilities.is_sorted_by(|a, b| a < b));
}
