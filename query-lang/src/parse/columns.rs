//! The grammar of columns, costs and orders.

use super::{Kind, Parsed, Parser, Problem};
use crate::{Column, Cost, Order, QueryBuilder};

type OfProperty = fn(String, String) -> Column;

const OF_PROPERTIES: [(&str, OfProperty); 3] =
    [("sum", Column::Sum), ("min", Column::Min), ("max", Column::Max)];

const NO_EDGE_COLUMNS: &str = "expected a property of a vertex, such as `?y.size`; those of edges can only be tested, or added along a path with `BY`";

impl Parser<'_> {
    /// None if no column comes next.
    pub(super) fn column(&mut self) -> Parsed<Option<Column>> {
        if let Some(variable) = self.take(Kind::Variable) {
            let variable = variable[1..].to_owned();
            return Ok(Some(match self.sign(b'.') {
                true => Column::Property(variable, self.property()?),
                false => Column::Variable(variable),
            }));
        }
        if self.keyword("distance") {
            return Ok(Some(Column::Distance));
        }
        let function = OF_PROPERTIES.iter().find(|(name, _)| self.keyword(name));
        if function.is_none() && !self.keyword("count") {
            return Ok(None);
        }
        self.expect(Kind::Sign(b'('), "`(`")?;
        if function.is_some() && matches!(self.peek().kind, Kind::Word | Kind::Quoted) {
            return Err(self.blame(self.at, Problem::Other(NO_EDGE_COLUMNS)));
        }
        let variable = self.expect(Kind::Variable, "a variable")?[1..].to_owned();
        let column = match function {
            Some((_, column)) => {
                self.expect(Kind::Sign(b'.'), "`.` and a property")?;
                column(variable, self.property()?)
            }
            None => Column::Count(variable),
        };
        self.expect(Kind::Sign(b')'), "`)`").map(|_| Some(column))
    }

    /// Adds any `BY` and `ORDER BY` to `query`.
    #[inline]
    pub(super) fn cost_and_order(&mut self, mut query: QueryBuilder) -> Parsed<QueryBuilder> {
        if self.late_keyword("by") {
            let is_last = self.kind_ahead(1) != Kind::End && self.keyword("last");
            query = query.by(if is_last { Cost::Last } else { Cost::Sum }(self.property()?));
        }
        if !self.late_keyword("order") {
            return Ok(query);
        }
        if !self.keyword("by") {
            return Err(self.expected("BY"));
        }
        loop {
            let column = self.column()?.ok_or_else(|| {
                self.expected("a column, such as ?x, ?x.age, COUNT(?x) or DISTANCE")
            })?;
            let is_descending = !self.keyword("asc") && self.keyword("desc");
            query = query
                .order_by(column, if is_descending { Order::Descending } else { Order::Ascending });
            if !self.sign(b',') {
                return Ok(query);
            }
        }
    }
}
