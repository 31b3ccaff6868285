//! An answer in aligned columns.

use std::ops::ControlFlow;

use pathlace_planner::{Found, Names, Outcome, Shape};

use super::Error;
use super::grid::Grid;
use super::paths::PathText;
use super::printer::{Buffer, Ending, Printer, Statistics, columns, single_value};
use super::text::printable;

pub(super) struct Table<'n> {
    names: &'n Names<'n>,
    grid: Grid,
    paths: PathText,
}

impl<'n> Table<'n> {
    pub(super) fn new(shape: &Shape, names: &'n Names<'n>, on_terminal: bool) -> Self {
        let noun = if shape.is_paths() { "path" } else { "row" };
        let grid = Grid::new(columns(shape).iter().map(shown).collect(), noun, on_terminal);
        Self { names, grid, paths: PathText::default() }
    }

    fn row(&mut self, cells: Vec<String>, out: &mut Buffer<'_>) -> ControlFlow<()> {
        self.grid.row(cells, &mut |text| out.text(text))
    }
}

fn shown(value: impl ToString) -> String {
    printable(&value.to_string()).into_owned()
}

impl Printer for Table<'_> {
    fn found(&mut self, found: Found<'_>, out: &mut Buffer<'_>) -> Result<ControlFlow<()>, Error> {
        let names = self.names;
        let flow = match (found, found.walk()) {
            (Found::Rows(batch), _) => batch.rows().try_for_each(|row| {
                self.row(row.map(|vertex| shown(names.vertex(vertex))).collect(), out)
            }),
            (Found::Values(batch), _) => {
                batch.rows().try_for_each(|row| self.row(row.map(shown).collect(), out))
            }
            (_, Some(walk)) => {
                let path = shown(self.paths.of(walk, names));
                self.row([path].into_iter().chain(found.cost().map(shown)).collect(), out)
            }
            _ => ControlFlow::Continue(()),
        };
        out.drain()?;
        Ok(flow)
    }

    fn end(&mut self, ending: &Ending, _: Option<&Statistics>, out: &mut Buffer<'_>) {
        if let Some((_, value)) = ending.as_ref().ok().and_then(|&outcome| single_value(outcome)) {
            return out.text(&format!("{value}\n"));
        }
        let rows = if let Ok(Outcome::Listed(rows)) = ending { Some(*rows) } else { None };
        self.grid.end(rows, &mut |text| out.text(text));
    }
}
