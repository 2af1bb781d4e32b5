//! The table and the chart of docs/performance.md.

use crate::{cost::Cost, operations::Row};

pub fn table(measured: &[(&Row, Cost)]) -> String {
    let mut table = String::from(
        "| Operation | Compute units | Budget | Drift | Bytes | Accounts | Block units |\n|---|--:|--:|--:|--:|--:|--:|\n",
    );
    for (row, cost) in measured {
        let figures = [
            Some(cost.compute_units),
            row.budget,
            row.drift,
            Some(cost.bytes as u64),
            Some(cost.accounts as u64),
            Some(cost.block_units),
        ];
        let cells = figures.map(|figure| figure.map(grouped).unwrap_or_default());
        table += &format!("| {} | {} |\n", row.name, cells.join(" | "));
    }
    table
}

/// Bars for the operations that were also measured on Drift, as SVG.
pub fn chart(measured: &[(&Row, Cost)]) -> String {
    const LABELS: u64 = 290;
    const BARS: u64 = 420;
    const ROW: usize = 40;
    let compared: Vec<_> =
        measured.iter().filter_map(|(row, cost)| Some((row.name, cost.compute_units, row.drift?))).collect();
    let longest = compared.iter().map(|(_, _, drift)| *drift).max().unwrap_or(1);
    let height = 48 + compared.len() * ROW;

    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 780 {height}' font-family='sans-serif' font-size='12'>\n\
         <rect width='780' height='{height}' fill='#fff'/>\n\
         <text x='{LABELS}' y='22' font-size='14'>Compute units: <tspan fill='#0b7285' font-weight='bold'>Ballast</tspan> and \
         <tspan fill='#868e96' font-weight='bold'>Drift v2 (2024)</tspan></text>\n"
    );
    for (place, (name, ballast, drift)) in compared.into_iter().enumerate() {
        let top = 40 + place * ROW;
        svg += &format!("<text x='{}' y='{}' text-anchor='end'>{name}</text>\n", LABELS - 8, top + 19);
        for (units, colour, top) in [(ballast, "#0b7285", top), (drift, "#adb5bd", top + 15)] {
            let width = (units * BARS).div_ceil(longest);
            svg += &format!(
                "<rect x='{LABELS}' y='{top}' width='{width}' height='14' fill='{colour}'/><text x='{}' y='{}'>{}</text>\n",
                LABELS + width + 5,
                top + 11,
                grouped(units)
            );
        }
    }
    svg + "</svg>\n"
}

fn grouped(figure: u64) -> String {
    match figure / 1000 {
        0 => figure.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), figure % 1000),
    }
}
