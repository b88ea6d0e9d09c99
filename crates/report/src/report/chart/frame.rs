//! The layout of a chart: headings, legend, the grid of panels and the axis titles.

use super::canvas::{Anchor, Canvas, Drawing, EDGE, Font, SMALL_PRINT};
use super::panel::{PanelArea, RING};
use super::scale::{AxisScale, TICK_SIZE};
use super::{Axis, AxisKind, Chart, Panel, Series, Shape, text};

const TITLE: Font = Font { bold: true, ..Font::plain(14.0) };
const LABEL: Font = Font::plain(12.0);
const LINE_HEIGHT: f64 = 15.0;
const COLUMN_GAP: f64 = 22.0;
const SWATCH_WIDTH: f64 = 26.0;

/// In a chart of a given width, no panel is narrower than this.
const PANEL_WIDTH_MIN: f64 = 190.0;

struct PanelGrid {
    columns: usize,
    panel_width: f64,
    panel_height: f64,
}

/// `width` is that of the whole chart, of which margins and labels take `beside_panels`.
fn grid_of(chart: &Chart, width: Option<f64>, beside_panels: f64) -> PanelGrid {
    let (mut columns, mut panel_width, mut panel_height) = match chart.panels.len() {
        0 | 1 => (1, 350.0, 220.0),
        2 | 4 => (2, 370.0, 210.0),
        _ => (3, 240.0, 200.0),
    };
    // Two measured axes leave points anywhere in a panel, so they get more room.
    if matches!(chart.x.kind, AxisKind::Amount | AxisKind::Share) {
        panel_height = 280.0;
    }
    if let Some(width) = width {
        let room = width - beside_panels + COLUMN_GAP;
        columns = columns.min((room / (PANEL_WIDTH_MIN + COLUMN_GAP)) as usize).max(1);
        let fitted = (room / columns as f64 - COLUMN_GAP).floor();
        (panel_width, panel_height) = (fitted, (0.66 * fitted).clamp(150.0, panel_height));
    }
    if let AxisKind::Names(names) = &chart.y.kind {
        let is_one_dot_each = names_each_series(&chart.y, chart);
        let row =
            if is_one_dot_each { 22.0 } else { 16.0 + 8.0 * chart.series.len().min(8) as f64 };
        panel_height = row * names.len() as f64;
    }
    PanelGrid { columns, panel_width, panel_height }
}

pub(super) fn draw(chart: &Chart, width: Option<f64>) -> Drawing {
    const USUAL_MARGINS: f64 = 90.0;
    let sideways = chart.on_its_side(grid_of(chart, width, USUAL_MARGINS).panel_width);
    let is_sideways = sideways.is_some();
    let mut chart = sideways.unwrap_or_else(|| chart.clone());
    let notes = chart.take_far_baselines();
    let chart = &chart;
    // A level line has no `x`, and an upright one no `y`.
    let x_values: Vec<_> = chart.points_but_of(Shape::Level).map(|point| point.x).collect();
    let y_values: Vec<_> = chart.points_but_of(Shape::Upright).map(|point| point.y).collect();
    let label_room = width.map_or(200.0, |width| 0.45 * width);
    let y = AxisScale::fit(&chart.y.kind, &y_values, 220.0).shortened(label_room);

    let tick_width = |(_, label): &(f64, String)| text::width(label, TICK_SIZE);
    let title_room = if is_sideways { 8.0 } else { 28.0 };
    let left = EDGE + title_room + y.ticks.iter().map(tick_width).fold(0.0, f64::max).ceil();
    // A report is 900 pixels wide, so long names must take their room from the panels.
    let width = width.or((is_sideways && chart.panels.len() > 1).then_some(900.0));
    let fit_x = |length| AxisScale::fit(&chart.x.kind, &x_values, length).thinned(length);
    let PanelGrid { columns, panel_width: length, panel_height } =
        grid_of(chart, width, left + EDGE);
    let y = y.thinned_upright(panel_height);
    // The last label of the x axis may reach beyond its panel, and needs room there.
    let unfitted = fit_x(length);
    let beyond =
        |tick: &(f64, String)| tick_width(tick) / 2.0 - (1.0 - unfitted.fraction(tick.0)) * length;
    let overhang = unfitted.ticks.last().map_or(0.0, beyond).max(0.0).ceil();
    let panel_width = if width.is_some() { length - overhang } else { length };
    let (x, column_gap) = (fit_x(panel_width), COLUMN_GAP + overhang);
    let grid_width = columns as f64 * (panel_width + column_gap) - column_gap;
    let width = width.unwrap_or(left + grid_width + overhang + EDGE);

    let mut canvas = Canvas::default();
    let mut top = draw_headings(&mut canvas, &chart.title, &chart.subtitle, width);
    top = draw_legend(&mut canvas, chart, top, width - EDGE);
    for (row, notes) in chart.panels.chunks(columns).zip(notes.chunks(columns)) {
        let lines_above = |(panel, notes): (&Panel, &Vec<String>)| -> Vec<_> {
            let wrapped = |text: &str, font: Font| {
                text::wrap(text, ", ", font.size, panel_width).into_iter().map(move |it| (it, font))
            };
            let notes = notes.iter().flat_map(|note| wrapped(note, SMALL_PRINT));
            wrapped(&panel.title, LABEL).chain(notes).collect()
        };
        let titles: Vec<_> = row.iter().zip(notes).map(lines_above).collect();
        top += 12.0 + LINE_HEIGHT * titles.iter().map(Vec::len).max().unwrap_or(0) as f64;
        for (column, (panel, title)) in row.iter().zip(&titles).enumerate() {
            let left = left + column as f64 * (panel_width + column_gap);
            let area = PanelArea {
                left,
                top,
                width: panel_width,
                height: panel_height,
                x: &x,
                y: &y,
                is_sideways,
            };
            canvas.group("panel", &panel.title, |canvas| {
                for (above, (line, font)) in title.iter().rev().enumerate() {
                    let position =
                        (left + panel_width / 2.0, top - 7.0 - above as f64 * LINE_HEIGHT);
                    canvas.text(position, Anchor::Middle, *font, line);
                }
                area.draw(canvas, panel, &chart.series, column == 0);
            });
        }
        let middle = (EDGE + 10.0, top + panel_height / 2.0);
        if !is_sideways {
            canvas.text(
                middle,
                Anchor::Upright,
                fitting(&chart.y.title, panel_height + 30.0),
                &chart.y.title,
            );
        }
        top += panel_height + 24.0;
    }
    let font = fitting(&chart.x.title, grid_width + EDGE);
    canvas.text((left + grid_width / 2.0, top + 13.0), Anchor::Middle, font, &chart.x.title);
    canvas.finish(&chart.title, width, top + 14.0 + EDGE)
}

fn names_each_series(axis: &Axis, chart: &Chart) -> bool {
    let AxisKind::Names(names) = &axis.kind else { return false };
    chart.series.iter().all(|series| names.contains(&series.label))
}

/// The font of an axis title, which shrinks where the title is longer than `room`.
fn fitting(title: &str, room: f64) -> Font {
    Font::plain((room / text::width(title, 1.0)).floor().min(LABEL.size))
}

/// Draws a title and its small print on a canvas of this width. Returns the height used.
pub(crate) fn draw_headings(canvas: &mut Canvas, title: &str, subtitle: &str, width: f64) -> f64 {
    let width = width - 2.0 * EDGE;
    let mut baseline = EDGE - 4.0;
    for (heading, separator, font) in [(title, " ", TITLE), (subtitle, ", ", SMALL_PRINT)] {
        let room = if font.bold { width / 1.08 } else { width };
        for line in text::wrap(heading, separator, font.size, room) {
            baseline += font.size + 4.0;
            canvas.text((EDGE, baseline), Anchor::Start, font, &line);
        }
    }
    baseline + 2.0
}

/// Draws the legend in rows from `top` down, and returns its lower edge.
fn draw_legend(canvas: &mut Canvas, chart: &Chart, top: f64, right: f64) -> f64 {
    // Where an axis names each series, a legend would say the same again.
    if names_each_series(&chart.x, chart) || names_each_series(&chart.y, chart) {
        return top;
    }
    let (mut left, mut middle) = (EDGE, top + 16.0);
    for (index, series) in chart.series.iter().enumerate() {
        let Some(trace) = chart.traces().find(|trace| trace.series == index) else { continue };
        let label = text::shorten(&series.label, LABEL.size, right - EDGE - SWATCH_WIDTH - 6.0);
        let has_line = !matches!(trace.shape, Shape::Dots | Shape::Rings | Shape::Upright);
        let swatch_width = if has_line { SWATCH_WIDTH } else { 10.0 };
        let entry_width = swatch_width + 6.0 + text::width(&label, LABEL.size);
        // A family of several series gets a row of its own.
        let is_kin = |other: &Series| {
            other.style.family == series.style.family && other.style.member.is_some()
        };
        let starts_family = !chart.series[..index].iter().any(is_kin)
            && chart.series[index + 1..].iter().any(is_kin);
        if left > EDGE && (starts_family || left + entry_width > right) {
            (left, middle) = (EDGE, middle + LINE_HEIGHT + 2.0);
        }
        canvas.group("legend", &series.label, |canvas| {
            if has_line {
                canvas.line(series.style.pen(), &[(left, middle), (left + swatch_width, middle)]);
            }
            let centre = (left + swatch_width / 2.0, middle);
            match trace.shape {
                Shape::Level => {}
                Shape::Upright => {
                    let ends = [-6.0, 6.0].map(|down| (centre.0, middle + down));
                    canvas.rules("upright", series.style.colour(), &[ends]);
                }
                Shape::Front | Shape::Rings => canvas.symbol("front", RING, centre, &series.label),
                _ => canvas.symbol("marker", series.style.marker(), centre, &series.label),
            }
            canvas.text((left + swatch_width + 6.0, middle + 4.0), Anchor::Start, LABEL, &label);
        });
        left += entry_width + 14.0;
    }
    middle + 8.0
}
