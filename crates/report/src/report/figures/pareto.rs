//! The settings that no other beats: for each number of connections, and in overhead and delay.

use super::arrange::{arrange, splitting};
use super::{Section, axis_in, subtitle_of_means};
use crate::report::chart::{Chart, Point, Series, Shape, Style, Trace};
use crate::report::{counted, tables};
use std::ptr;
use vitis_core::metrics::{
    CONNECTIONS, DELAY_HOPS, HIT_RATIO, IN_DEGREE_MAX, Metric, OVERHEAD_TOTAL,
};
use vitis_study::grouping::{
    Dimension, FRONT_HIT_RATIO_SLACK, Front, GroupedRuns, Objective, Selection, Setting,
};

/// A chart of two metrics, in both of which less is better.
struct Plane {
    name: &'static str,
    title: &'static str,
    x: &'static Metric,
    y: &'static Metric,
}

const FOR_A_BUDGET: [Plane; 2] = [
    Plane {
        name: "overhead_total-for-connections",
        title: "The least overhead for a budget of connections",
        x: &CONNECTIONS,
        y: &OVERHEAD_TOTAL,
    },
    Plane {
        name: "delay_hops-for-connections",
        title: "The fewest hops for a budget of connections",
        x: &CONNECTIONS,
        y: &DELAY_HOPS,
    },
];
const OVERHEAD_AND_DELAY: [Plane; 1] = [Plane {
    name: "pareto-front",
    title: "The Pareto front of overhead against delay",
    x: &DELAY_HOPS,
    y: &OVERHEAD_TOTAL,
}];

impl Plane {
    fn point_of(&self, setting: &Setting) -> Option<Point> {
        Some(Point { x: setting.estimate(self.x)?, y: setting.estimate(self.y)?, label: None })
    }

    fn front_of<'a>(&self, rivals: &[&'a Setting]) -> Front<'a> {
        let objective =
            |metric: &Metric| Objective { column: metric.column, is_more_better: false };
        Front::of(rivals, &[self.x, self.y].map(objective))
    }
}

pub(super) fn sections(study: &GroupedRuns) -> impl Iterator<Item = Section> {
    let mut for_a_budget = Section::new("The best settings for a budget");
    for_a_budget.notes.push(
        "More connections buy less overhead and fewer hops. Find your budget on the x axis: the \
         dotted steps show the best that it buys, and the table names that setting. To weigh overhead \
         against hops within a budget, add such a bound as --where 'connections_per_node<=25'."
            .into(),
    );
    let mut overall = Section::new("The Pareto front");
    overall.notes.push(
        "A setting is on the Pareto front if no other has both less overhead and fewer hops, by their \
         means. The table says what each costs in connections, and whether it reaches everyone."
            .into(),
    );
    let for_a_budget = with_fronts(for_a_budget, study, &FOR_A_BUDGET, "budget");
    for_a_budget.into_iter().chain(with_fronts(overall, study, &OVERHEAD_AND_DELAY, "front"))
}

/// Adds a chart for each plane, and one table of the settings on their fronts. The planes share `x`.
fn with_fronts(
    mut section: Section,
    study: &GroupedRuns,
    planes: &[Plane],
    class: &str,
) -> Option<Section> {
    let mut selection = study.select(|it| planes.iter().all(|plane| plane.point_of(it).is_some()));
    let stated = selection.swept();
    selection.unstated = selection.choices();
    selection.unstated.first()?;
    let x_of = |setting: &Setting| setting.estimate(planes[0].x).map_or(0.0, |it| it.mean);
    let panels = selection.panels(&splitting(&selection, None, None));
    // A panel is `None` where no protocol has a choice. Settings that cost the same need no budget.
    let rivals = Vec::from_iter(panels.into_iter().map(|(_, settings)| {
        let is_choice = |a: &Setting, b: &Setting| {
            !ptr::eq(a, b)
                && a.value(Dimension::protocol()) == b.value(Dimension::protocol())
                && (planes[0].x.column != CONNECTIONS.column || x_of(a) != x_of(b))
        };
        let has_choice = settings.iter().any(|a| settings.iter().any(|b| is_choice(a, b)));
        has_choice.then_some(settings)
    }));

    let (mut listed, mut barred) = (Vec::<&Setting>::new(), 0);
    for settings in rivals.iter().flatten() {
        barred += planes[0].front_of(settings).barred;
        let mut best = Vec::from_iter(planes.iter().flat_map(|it| it.front_of(settings).settings));
        best.sort_by(|a, b| x_of(a).total_cmp(&x_of(b)));
        for setting in best {
            if place_in(&listed, setting).is_none() {
                listed.push(setting);
            }
        }
    }
    listed.first()?;
    if barred > 0 {
        section.notes.push(format!(
            "Kept off the front for a hit ratio more than {FRONT_HIT_RATIO_SLACK} below the best of \
             its rivals: {}.",
            counted(barred, "marker")
        ));
    }
    section.note_drifting(&selection);
    let charts =
        planes.iter().map(|plane| (plane.name, chart(plane, &selection, &rivals, &listed)));
    for (name, chart) in charts.filter(|(_, chart)| !chart.is_too_small()) {
        section.add(name, chart);
    }
    // Only a chart needs numbers for its points.
    let numbers = (1..=listed.len()).filter(|_| !section.figures.is_empty());
    let numbers = Vec::from_iter(numbers.map(|it| it.to_string()));
    let metrics = [&CONNECTIONS, &OVERHEAD_TOTAL, &DELAY_HOPS, &HIT_RATIO, &IN_DEGREE_MAX];
    section.tables = tables::of_settings(class, &listed, &numbers, &stated, &metrics);
    // Of two settings, a budget leaves nothing to choose.
    (!section.figures.is_empty() || planes.len() == 1).then_some(section)
}

fn place_in(listed: &[&Setting], setting: &Setting) -> Option<usize> {
    listed.iter().position(|other| ptr::eq(*other, setting))
}

/// `rivals` holds the settings of each panel that is to be drawn. Their numbers are their places in `listed`.
fn chart(
    plane: &Plane,
    selection: &Selection,
    rivals: &[Option<Vec<&Setting>>],
    listed: &[&Setting],
) -> Chart {
    let (mut series, panels) = arrange(selection, None, None, |series, settings| Trace {
        series,
        shape: Shape::Dots,
        points: settings.iter().filter_map(|it| plane.point_of(it)).collect(),
    });
    let numbered = |setting: &Setting| {
        let label = place_in(listed, setting).map(|place| (place + 1).to_string());
        Some(Point { label, ..plane.point_of(setting)? })
    };
    let panels = panels.into_iter().zip(rivals).filter_map(|(mut panel, rivals)| {
        let points = plane.front_of(rivals.as_ref()?).settings.into_iter().filter_map(numbered);
        panel.traces.push(Trace {
            series: series.len(),
            shape: Shape::Front,
            points: points.collect(),
        });
        Some(panel)
    });
    let panels = panels.collect();
    series.push(Series { label: "Pareto front".into(), style: Style { family: 2, member: None } });
    let (x, y) = (axis_in(plane.x, selection), axis_in(plane.y, selection));
    Chart {
        title: plane.title.into(),
        subtitle: subtitle_of_means(selection),
        x,
        y,
        series,
        panels,
    }
}
