//! Settles the type of each column of a [`Sheet`], and hands its values to the builder.
//!
//! The user's word comes first, then the file's, and then the cells. Where those leave two readings,
//! the table's other columns decide, since one program wrote them all.

use pathlace_graph_core::properties::{Kind, Value};
use rayon::prelude::*;

use super::infer::{Finding, examine};
use super::sheet::Column;
use super::types::is_gap;
use super::{Owner, Sheet, ValueType};
use crate::collector::Collector;
use crate::conflicts::second_value;
use crate::error::Fault;
use crate::report::{excerpt, shell_word};

impl Sheet {
    pub(crate) fn settle(self, owner: Owner, out: &mut Collector<'_>) -> Result<(), Fault> {
        let options = out.options;
        let examined = |column: &Column| match options
            .stated_type(&column.heading.name)
            .or(column.heading.declared)
        {
            Some(value_type) => Finding::Is { value_type, rules_out_rival: false },
            None => examine(column.cells()),
        };
        let findings: Vec<_> = self.columns.par_iter().map(examined).collect();
        for (column, finding) in self.columns.iter().zip(findings) {
            let mut settling = Settling { sheet: &self, column, owner, out };
            let value_type = settling.choose(finding)?;
            settling.hand_over(value_type)?;
            let is_telling = options.stated_type(&column.heading.name).is_some()
                || !matches!(finding, Finding::Is { rules_out_rival: false, .. });
            if value_type.has_rival() && is_telling {
                out.report.spellings.insert(column.heading.name.clone(), value_type.to_string());
            }
        }
        Ok(())
    }
}

struct Settling<'s, 'o> {
    sheet: &'s Sheet,
    column: &'s Column,
    owner: Owner,
    out: &'s mut Collector<'o>,
}

impl<'s> Settling<'s, '_> {
    fn name(&self) -> &'s str {
        &self.column.heading.name
    }

    /// The flag that has the column read as `value_type`.
    fn flag(&self, value_type: ValueType) -> String {
        format!("--type {}", shell_word(&format!("{}={value_type}", self.name())))
    }

    fn say_which(&self, rivals: [ValueType; 2]) -> String {
        format!("say which with {} or {}", self.flag(rivals[0]), self.flag(rivals[1]))
    }

    fn cell(&self, row: usize) -> String {
        format!("`{}` in `{}`", excerpt(self.column.cell(row)), self.name())
    }

    fn warn(&mut self, row: usize, rest: &str) {
        self.out.warn(Some(self.sheet.lines[row]), format!("{} {rest}", self.cell(row)));
    }

    /// The rows whose cells are not of `value_type`.
    fn strays(&self, value_type: ValueType) -> impl Iterator<Item = usize> + use<'s> {
        let is_stray = move |cell: &str| value_type.read(cell).is_none() && !is_gap(cell);
        self.column.cells().enumerate().filter(move |(_, cell)| is_stray(cell)).map(|found| found.0)
    }

    /// The type, which fits that of the property in any graph that is being changed or earlier file.
    fn choose(&mut self, finding: Finding) -> Result<ValueType, Fault> {
        let (name, options) = (self.name(), self.out.options);
        let stored = options.earlier.as_ref().and_then(|earlier| {
            let property = self.owner.properties(&earlier.graph).find(name)?;
            (property.count() > 0).then(|| property.kind())
        });
        let is_stated = options.stated_type(name).is_some();
        let known = match stored.or(self.owner.kind_so_far(self.out.builder, name)) {
            Some(Kind::Text) if !is_stated => return Ok(ValueType::Text),
            Some(known) => known,
            None => return Ok(self.decide(finding)),
        };
        let usual = ValueType::of(known);
        let own = match finding {
            Finding::Text | Finding::TooLong { .. } if self.strays(usual).next().is_none() => usual,
            _ => self.decide(finding),
        };
        let first_value = self.column.cells().position(|cell| !is_gap(cell));
        let Some(first_value) = first_value.filter(|_| !own.kind().is_like(known)) else {
            return Ok(if own.kind().is_like(known) { own } else { usual });
        };
        let row = self.strays(usual).next().unwrap_or(first_value);
        if let (Finding::Either { rivals, row }, Kind::Time, Some(_)) = (finding, known, stored) {
            return Err(Fault::at(
                self.sheet.lines[row],
                format!(
                    "{} could start with the day or the month; {}",
                    self.cell(row),
                    self.say_which(rivals)
                ),
            ));
        }
        let (noun, flag) = (
            usual.noun(),
            self.flag(
                if let Finding::Nearly { value_type, .. } = finding
                    && value_type.kind().is_like(known)
                {
                    value_type
                } else {
                    usual
                },
            ),
        );
        if stored.is_none() {
            self.warn(row, &format!("is no {noun}, as the earlier values are, so all become text; {flag} takes it as missing"));
            return Ok(ValueType::Text);
        }
        let cause = format!(
            "{} is no {noun}, as the graph's values are; {flag} takes it as missing",
            self.cell(row)
        );
        Err(Fault::at(self.sheet.lines[row], cause))
    }

    /// The type by the column and its table alone. What is in doubt stays text, which loses nothing.
    fn decide(&mut self, finding: Finding) -> ValueType {
        let as_number = self.flag(ValueType::Number);
        match finding {
            Finding::Text => {}
            Finding::Is { value_type, .. } => return value_type,
            Finding::Either { rivals, row } => return self.choose_between(rivals, row),
            Finding::Nearly { value_type, row, strays } => {
                let (noun, flag, text) =
                    (value_type.noun(), self.flag(value_type), self.flag(ValueType::Text));
                let more = if strays > 1 {
                    format!(" (nor are {} more)", strays - 1)
                } else {
                    String::new()
                };
                self.warn(row, &format!("is no {noun}{more}, so the whole column is text; {flag} takes such cells as missing, and {text} keeps them"));
            }
            Finding::TooLong { row } => {
                self.warn(row, &format!("is too long for an integer, so the whole column is text; {as_number} rounds it"));
            }
            Finding::TwoCurrencies { row } => {
                self.warn(row, &format!("is in another currency than the amounts above it, so the whole column is text; {as_number} drops the signs"));
            }
        }
        ValueType::Text
    }

    fn choose_between(&mut self, rivals: [ValueType; 2], row: usize) -> ValueType {
        let mut earlier = self.out.options.earlier.iter().flat_map(|earlier| &earlier.spellings);
        if let Some(&(_, own)) =
            earlier.find(|(name, own)| name == self.name() && rivals.contains(own))
        {
            return own;
        }
        if let [&usual] =
            Vec::from_iter(rivals.iter().filter(|rival| self.out.habits.contains(rival)))[..]
        {
            return usual;
        }
        let cell = self.column.cell(row);
        // A semicolon delimits where the comma is the decimal mark. Dates with dots start with the day.
        let (likelier, is_sure) = match (rivals[0], self.out.has_semicolons) {
            (ValueType::Number, false) => (0, true),
            (ValueType::Number, true) => (usize::from(cell.contains(',')), false),
            _ if cell.split(' ').next().is_some_and(|date| date.contains('.')) => (0, false),
            _ => {
                let advice = self.say_which(rivals);
                self.warn(row, &format!("could start with the day or the month, so the whole column is text; {advice}"));
                return ValueType::Text;
            }
        };
        if !is_sure {
            let (value, flag) =
                (rivals[likelier].read(cell).unwrap_or_default(), self.flag(rivals[1 - likelier]));
            self.warn(row, &format!("is read as {value}; {flag} reads it the other way"));
        }
        rivals[likelier]
    }

    fn hand_over(&mut self, value_type: ValueType) -> Result<(), Fault> {
        let (mut first_stray, mut strays) = (None, 0);
        // So that the property is known, although it may have no value.
        let unused = if self.owner == Owner::Edges { self.out.builder.new_row() } else { 0 };
        self.set(unused, 0, &Value::Missing)?;
        let places = self.sheet.rows.scan().zip(self.sheet.lines.scan());
        for (at, (cell, (row, line))) in self.column.cells().zip(places).enumerate() {
            match value_type.read(cell).filter(|_| !cell.is_empty()) {
                Some(value) => self.set(row, line, &value)?,
                None if is_gap(cell) => {}
                None => (first_stray, strays) = (first_stray.or(Some(at)), strays + 1),
            }
            self.out.progress(cell.len())?;
        }
        if let Some(first) = first_stray {
            let more =
                if strays == 1 { String::new() } else { format!(", as are {} more", strays - 1) };
            self.warn(
                first,
                &format!("is no {}, and is taken as missing{more}", value_type.noun()),
            );
        }
        Ok(())
    }

    #[inline]
    fn set(&mut self, row: u32, line: u64, value: &Value<'_>) -> Result<(), Fault> {
        let (name, origin) = (self.name(), self.out.origin(line));
        match self.owner {
            Owner::Edges => Ok(self.out.builder.set_row_value(row, name, value)?),
            Owner::Vertices if self.out.builder.set_vertex_value(row, name, value, origin)? => {
                Ok(())
            }
            Owner::Vertices => self.refuse_second_value(line),
        }
    }

    fn refuse_second_value(&mut self, line: u64) -> Result<(), Fault> {
        let cause = second_value(self.name());
        match self.out.owner {
            Owner::Vertices => self.out.bad_line(line, cause)?,
            // A graph's own file, such as GraphML, is still good for its edges.
            Owner::Edges => self.out.warn(Some(line), format!("{cause}, which it keeps")),
        }
        Ok(())
    }
}
