//! A table's charted columns as dots on a logarithmic axis, a line for each row.

use std::path::Path;

use anyhow::Result;
use plotters::prelude::*;

use super::{Cell, Table};

/// Okabe and Ito's colours, which most colour-blind readers tell apart.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];
const ROW_HEIGHT: u32 = 24;

/// Returns false if the table has nothing to draw.
pub(super) fn draw(table: &Table, file: &Path) -> Result<bool> {
    let series = Vec::from_iter(
        (0..table.columns.len()).filter(|&at| table.charted.contains(&table.columns[at])),
    );
    let cells = || table.rows.iter().flat_map(|row| series.iter().map(|&at| &row[at]));
    let values = || cells().filter_map(Cell::value);
    let (Some(low), Some(high)) = (values().reduce(f64::min), values().reduce(f64::max)) else {
        return Ok(false);
    };
    let is_time = cells().any(|cell| matches!(cell, Cell::Seconds(_)));
    let names = Vec::from_iter(table.rows.iter().rev().map(|row| {
        let texts = row.iter().map_while(|cell| {
            if let Cell::Text(text) = cell { Some(text.replace('`', "")) } else { None }
        });
        Vec::from_iter(texts).join(", ")
    }));
    let rows = names.len() as i32;
    let area = SVGBackend::new(file, (860, 80 + ROW_HEIGHT * rows as u32)).into_drawing_area();
    area.fill(&WHITE)?;
    let longest = names.iter().map(|name| name.chars().count()).max().unwrap_or(0) as u32;
    let axis = if is_time { low / 2.0 } else { low.min(1.0) / 1.5 }..high * 2.0;
    let mut chart = ChartBuilder::on(&area)
        .caption(&table.title, ("sans-serif", 18))
        .margin(10)
        .margin_right(170)
        .x_label_area_size(24)
        .y_label_area_size(20 + 6 * longest)
        .build_cartesian_2d(axis.log_scale(), -1..rows)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .y_labels(names.len() + 2)
        .label_style(("sans-serif", 13))
        .y_label_formatter(&|&row| names.get(row as usize).cloned().unwrap_or_default())
        .x_label_formatter(&|&value| {
            if is_time { Cell::Seconds(value) } else { Cell::Ratio(value) }.to_string()
        })
        .draw()?;
    for (place, (&at, colour)) in (0..).zip(series.iter().zip(COLOURS.iter().cycle())) {
        let dots =
            table.rows.iter().rev().zip(0..).filter_map(|(row, y)| Some((row[at].value()?, y)));
        chart.draw_series(dots.map(|dot| Circle::new(dot, 5, colour.filled())))?;
        let y = 50 + 20 * place;
        area.draw(&Circle::new((705, y), 5, colour.filled()))?;
        area.draw(&Text::new(&*table.columns[at], (716, y - 5), ("sans-serif", 13)))?;
    }
    area.present()?;
    Ok(true)
}
