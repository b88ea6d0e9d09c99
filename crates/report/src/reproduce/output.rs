//! A figure's files: an SVG for each panel, the plotted numbers as CSV, and a page.

use super::design::FigureRuns;
use super::plot::{Mark, Origin, Plot, PlottedSeries, Subplot};
use crate::report::chart::Chart;
use crate::report::escape::csv_cell;
use crate::report::html::{self, escape, paragraphs};
use crate::report::{PaperWidth, number, replace_file};
use anyhow::Result;
use std::fs;
use std::path::{Path, PathBuf};
use vitis_tables::text::formulas::guarded;

const FIGURES_FOLDER: &str = "figures";
const INDEX: &str = "index";
/// The page leaves the numbers of a larger panel to the CSV file.
const ROWS_MAX: usize = 120;

/// Returns the path of the page.
pub(super) fn save(
    design: &FigureRuns,
    plots: &[Plot],
    out: &Path,
    paper: Option<PaperWidth>,
) -> Result<PathBuf> {
    let (folder, experiment) = (out.join(FIGURES_FOLDER), design.experiment);
    let name = &experiment.name;
    let mut body = String::new();
    for plot in plots {
        let (stem, chart) = (format!("{name}{}", plot.panel.name), plot.to_chart(design));
        let (file, svg) = (format!("{stem}.svg"), chart.draw(None).to_svg());
        if let Some(width) = paper {
            // A quick look must not pass for the figure, so its cautions stay.
            let bare =
                Chart { title: String::new(), subtitle: design.cautions.join(", "), ..chart };
            width.save(out, &stem, &bare.draw(Some(width.pixels())), &bare.to_csv())?;
        }
        replace_file(&folder.join(&file), &svg)?;
        body += &format!(
            "<section>\n<h2>{}</h2>\n<figure>\n{svg}<figcaption><a href=\"{file}\">SVG</a>\
             </figcaption>\n</figure>\n{}{}</section>\n",
            escape(&plot.panel.title),
            paragraphs(&gaps(plot)),
            table(plot),
        );
    }
    replace_file(&folder.join(format!("{name}.csv")), csv(design, plots))?;

    let mut notes = vec![format!("After {}.", experiment.source)];
    if !design.cautions.is_empty() {
        notes.push(format!("Not the figure's own setting: {}.", design.cautions.join("; ")));
    }
    notes.extend(experiment.notes.iter().cloned());
    let header = format!(
        "{}<nav>\n<a href=\"{name}.csv\">The numbers</a>\n\
         <a href=\"{INDEX}.html\">All figures</a>\n</nav>\n",
        paragraphs(&notes)
    );
    let page = folder.join(format!("{name}.html"));
    let title = format!("{name}: {}", experiment.title);
    replace_file(&page, html::document(&title, "figure", &header, &body))?;
    replace_file(&folder.join(format!("{INDEX}.html")), index(&folder)).map(|()| page)
}

/// Names the series that are not drawn, so that none goes missing in silence.
fn gaps(plot: &Plot) -> Vec<String> {
    let empty = super::distinct(plot.series().filter(|it| it.marks.is_empty()).map(|it| &it.label));
    empty.iter().map(|label| format!("The runs of “{label}” did not measure this.")).collect()
}

fn marks<'a>(plot: &'a Plot) -> impl Iterator<Item = (&'a Subplot, &'a PlottedSeries, &'a Mark)> {
    plot.subplots.iter().flat_map(|subplot| {
        subplot
            .series
            .iter()
            .flat_map(move |it| it.marks.iter().map(move |mark| (subplot, it, mark)))
    })
}

/// Each of our values beside the paper's and the formula's at the same x.
fn table(plot: &Plot) -> String {
    let is_level = |mark: &Mark| mark.x.is_nan();
    let ours = || marks(plot).filter(|(_, series, _)| series.origin == Origin::Measured);
    if !(1..=ROWS_MAX).contains(&ours().count()) {
        return String::new();
    }
    let others = [(Origin::Published, "Paper"), (Origin::Formula, "Formula")];
    let others: Vec<_> = others
        .into_iter()
        .filter(|(origin, _)| plot.series().any(|it| it.origin == *origin))
        .collect();
    let mut heads = ["Series", &plot.panel.x_title, &plot.panel.y_title].map(String::from).to_vec();
    heads.extend(others.iter().map(|(_, head)| (*head).to_owned()));
    let rows = ours().map(|(subplot, series, mark)| {
        let name = [&series.label, &subplot.title].map(String::as_str).join("; ");
        let x = match plot.panel.x_names.get(mark.x as usize) {
            _ if is_level(mark) => "any".to_owned(),
            Some(name) => name.clone(),
            None => number::short(mark.x),
        };
        let mut cells = vec![name.trim_end_matches("; ").to_owned(), x, format!("{:.4}", mark.y)];
        cells.extend(others.iter().map(|(origin, _)| {
            let same =
                subplot.series.iter().find(|it| it.origin == *origin && it.label == series.label);
            let found =
                same.and_then(|it| it.marks.iter().find(|it| it.x == mark.x || is_level(mark)));
            found.map_or("–".to_owned(), |other| number::short(other.y.mean))
        }));
        cells
    });
    html::table("numbers results", &heads, rows)
}

fn csv(design: &FigureRuns, plots: &[Plot]) -> String {
    let cell = |value: Option<f64>| value.filter(|it| it.is_finite()).map(|it| it.to_string());
    let mut text = "figure,panel,part,series,origin,x,y,y_low,y_high,seeds,cautions\n".to_owned();
    for plot in plots {
        for (subplot, series, &Mark { x, y, seeds }) in marks(plot) {
            let is_measured = series.origin == Origin::Measured;
            let cells = [
                Some(guarded(&design.experiment.name).into()),
                Some(guarded(&plot.panel.name).into()),
                Some(csv_cell(&subplot.title)),
                Some(csv_cell(&series.label)),
                Some(series.origin.name().to_owned()),
                cell(Some(x)),
                cell(Some(y.mean)),
                cell(y.margin.map(|_| y.low())),
                cell(y.margin.map(|_| y.high())),
                is_measured.then(|| seeds.to_string()),
                is_measured.then(|| csv_cell(&design.cautions.join("; "))),
            ];
            text += &(cells.map(Option::unwrap_or_default).join(",") + "\n");
        }
    }
    text
}

/// Links every figure in the folder, also those of earlier commands.
fn index(folder: &Path) -> String {
    let files = fs::read_dir(folder).into_iter().flatten().flatten();
    let names = files.filter_map(|file| {
        Some(file.file_name().to_str()?.strip_suffix(".csv")?.to_owned())
            .filter(|name| folder.join(format!("{name}.html")).exists())
    });
    let mut names: Vec<_> = names.collect();
    names.sort_by(|left, right| super::catalogue::order(left).cmp(&super::catalogue::order(right)));
    let link = |name: &String| {
        // Earlier commands may have drawn a user's own file, so only the page knows its title.
        let page = fs::read_to_string(folder.join(format!("{name}.html"))).unwrap_or_default();
        let name = escape(name);
        let after = page.split_once(&format!("<h1>{name}")).map_or("", |(_, rest)| rest);
        let title = after.split('<').next().unwrap_or_default();
        format!("<p><a href=\"./{name}.html\">{name}</a>{title}</p>\n")
    };
    html::document("Figures", "figures", "", &names.iter().map(link).collect::<String>())
}
