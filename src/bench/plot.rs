//! The times as an SVG chart: a line for each case, with a mark for each engine on a logarithmic scale.

use super::{Measurement, Outcome};
use crate::engine::Engine;

const LEFT: f64 = 350.0;
const SCALE_WIDTH: f64 = 520.0;
const TOP: f64 = 84.0;
const LINE: f64 = 17.0;

/// Engines differ in shape as well as colour, for print and for the colour-blind.
const MARKS: [(&str, &str); 7] = [
    ("#0072b2", "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0-9 0"),
    ("#d55e00", "m-4-4h8v8h-8z"),
    ("#009e73", "m0-5l5 9h-10z"),
    ("#cc79a7", "m0-5.5l5.5 5.5-5.5 5.5-5.5-5.5z"),
    ("#e69f00", "m0 5l5-9h-10z"),
    ("#56b4e9", "m-5 0l9-5v10z"),
    ("#000000", "m5 0l-9-5v10z"),
];

/// Every text in the chart is one of the suite's own names, so none needs escaping.
pub(crate) fn plot(engines: &[Engine], measurements: &[Measurement]) -> String {
    let exponent = |outcome: &Outcome| Some(outcome.milliseconds()?.max(0.001).log10());
    let exponents = || measurements.iter().flat_map(|measurement| &measurement.outcomes).filter_map(exponent);
    let least = exponents().reduce(f64::min).unwrap_or(0.0).floor();
    let most = exponents().fold(least + 1.0, f64::max).ceil();
    let x = |exponent: f64| LEFT + SCALE_WIDTH * (exponent - least) / (most - least);
    let (width, bottom) = (LEFT + SCALE_WIDTH + 40.0, TOP + LINE * measurements.len() as f64);

    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{}" font-family="sans-serif" font-size="12">"#,
            bottom + 12.0
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        r#"<text x="12" y="24" font-size="15" font-weight="bold">Median time to solve, on a logarithmic scale</text>"#
            .to_owned(),
        text(12.0, 48.0, "start", "No mark: the engine refused or ran out of time."),
    ];
    for (position, engine) in engines.iter().enumerate() {
        let left = LEFT + 75.0 * position as f64;
        svg.extend([mark(position, left, 44.0), text(left + 10.0, 48.0, "start", engine.name())]);
    }
    for (line, Measurement { case, outcomes }) in measurements.iter().enumerate() {
        let y = TOP + LINE * (line as f64 + 0.5);
        if line % 2 == 0 {
            let top = y - LINE / 2.0;
            svg.push(format!(r#"<rect y="{top}" width="100%" height="{LINE}" fill-opacity="0.05"/>"#));
        }
        svg.extend([text(12.0, y + 4.0, "start", &case.graph), text(205.0, y + 4.0, "start", case.query.name)]);
        let marks = outcomes.iter().enumerate();
        svg.extend(marks.filter_map(|(position, outcome)| Some(mark(position, x(exponent(outcome)?), y))));
    }
    for exponent in least as i32..=most as i32 {
        let x = x(exponent.into());
        let unit = ["µs", "ms", "s"].into_iter().zip([-3, 0, 3]).rfind(|unit| unit.1 <= exponent);
        let (unit, base) = unit.unwrap_or(("µs", exponent));
        svg.push(format!(r#"<path d="M{x:.1} {TOP}V{bottom}" stroke="black" stroke-opacity="0.2"/>"#));
        svg.push(text(x, TOP - 8.0, "middle", &format!("{} {unit}", 10f64.powi(exponent - base))));
    }
    svg.join("\n") + "\n</svg>\n"
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y}" text-anchor="{anchor}">{words}</text>"#)
}

fn mark(engine: usize, x: f64, y: f64) -> String {
    let (colour, shape) = MARKS[engine % MARKS.len()];
    format!(r#"<path d="M{x:.1} {y}{shape}" fill="{colour}" fill-opacity="0.85"/>"#)
}
