//! Which settings share a line, and which lines share a panel.
//!
//! The protocol and one tuning parameter pick the series, and every other swept dimension picks the
//! panel. So the settings on a line differ only along it, and nothing is averaged but seeds.

use crate::report::chart::{COLOURS_MAX, Panel, Series, Style, Trace};
use std::collections::{BTreeMap, BTreeSet};
use vitis_core::scenario::Protocol;
use vitis_study::grouping::{Coordinate, Dimension, Selection, Setting};

/// The swept tuning parameters, those that save the most panels first. One that a baseline lacks comes
/// before the others, since as a series it leaves the baseline a single line in each panel.
pub(super) fn tunings(selection: &Selection) -> Vec<Dimension> {
    let mut tunings = selection.swept();
    tunings.retain(|dimension| dimension.is_tuning());
    tunings.sort_by_key(|&dimension| {
        (selection.is_unused_by_some(dimension), selection.values(dimension).len())
    });
    tunings.reverse();
    tunings
}

/// The tuning parameters that could pick the series, best first.
pub(super) fn colourable(selection: &Selection, along: Option<Dimension>) -> Vec<Dimension> {
    // Dashes tell two protocols apart, and more need the colours. So does our variant, which
    // would else pass for the paper's Vitis.
    let protocols = selection.values(Dimension::protocol());
    let are_colours_free =
        protocols.len() <= if protocols.contains(&&Coordinate::variant()) { 1 } else { 2 };
    let mut tunings = tunings(selection);
    tunings.retain(|&dimension| {
        are_colours_free
            && Some(dimension) != along
            && selection.values(dimension).len() <= COLOURS_MAX
    });
    tunings
}

/// The swept dimensions that pick the panel: all that do not pick the series or lie along it.
pub(super) fn splitting(
    selection: &Selection,
    along: Option<Dimension>,
    coloured: Option<Dimension>,
) -> Vec<Dimension> {
    let taken = [Some(Dimension::protocol()), along, coloured];
    selection.swept().into_iter().filter(|&it| !taken.contains(&Some(it))).collect()
}

/// `coloured` picks the series, and is the best for that if not given. `draw` turns a series' index and
/// its settings in one panel, which differ only `along`, into a trace.
pub(super) fn arrange(
    selection: &Selection,
    along: Option<Dimension>,
    coloured: Option<Dimension>,
    draw: impl Fn(usize, &[&Setting]) -> Trace,
) -> (Vec<Series>, Vec<Panel>) {
    let protocol = Dimension::protocol();
    let coloured = coloured.or_else(|| colourable(selection, along).first().copied());

    let naming: Vec<_> = [protocol].into_iter().chain(coloured).collect();
    let series_keys: BTreeSet<_> = selection.settings.iter().map(|it| it.values(&naming)).collect();
    let series_keys = Vec::from_iter(series_keys);
    let panels = selection.panels(&splitting(selection, along, coloured)).into_iter().map(
        |(title, settings)| {
            let mut lines: BTreeMap<usize, Vec<&Setting>> = BTreeMap::new();
            for &setting in &settings {
                let series = series_keys
                    .binary_search(&setting.values(&naming))
                    .expect("the keys came from these settings");
                lines.entry(series).or_default().push(setting);
            }
            let traces = lines.iter().map(|(series, line)| draw(*series, line)).collect();
            Panel { title, traces }
        },
    );
    (series_keys.iter().map(|key| series(selection, coloured, key)).collect(), panels.collect())
}

/// `key` holds the protocol, and then the value of `coloured`.
fn series(selection: &Selection, coloured: Option<Dimension>, key: &[&Coordinate]) -> Series {
    let place =
        |dimension, value| selection.values(dimension).iter().position(|other| *other == value);
    let family = place(Dimension::protocol(), key[0]).unwrap_or(0);
    // A protocol has one colour in every plot.
    let own = match key[0] {
        variant if *variant == Coordinate::variant() => Protocol::ALL.len(),
        Coordinate::Word(rank, _) => *rank,
        _ => family,
    };
    let member = coloured.map_or(Some(own), |dimension| place(dimension, key[1]));
    let labels =
        [Some(key[0].protocol_name()), coloured.and_then(|dimension| dimension.label(key[1]))];
    Series {
        label: labels.into_iter().flatten().collect::<Vec<_>>().join(", "),
        style: Style { family, member },
    }
}
