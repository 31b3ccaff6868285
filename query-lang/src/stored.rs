//! A query as serde sees it. All that a plain one lacks lies in one variant, so a plain one has the
//! same four fields in every release, also in formats that do not name them.

use compact_str::CompactString;
use serde::{Deserialize, Serialize};

use crate::query::Form;
use crate::{
    Atom, Column, Cost, Error, Filter, Mode, Order, Pattern, Query, QueryBuilder, Result, Selector,
};

#[derive(Serialize, Deserialize)]
#[serde(rename = "Query")]
pub(crate) struct Stored {
    form: StoredForm,
    atoms: Vec<Atom>,
    count: bool,
    limit: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Form", rename_all = "snake_case")]
enum StoredForm {
    Everything,
    Select(Vec<CompactString>),
    Ask,
    Paths(Selector, Mode),
    Full { form: Form, filters: Vec<Filter>, cost: Option<Cost>, order: Vec<(Column, Order)> },
}

impl From<Query> for Stored {
    fn from(
        Query { form, pattern: Pattern { atoms, filters }, count, limit, cost, order, .. }: Query,
    ) -> Self {
        let is_plain = filters.is_empty() && cost.is_none() && order.is_empty();
        let form = match form {
            Form::Everything if is_plain => StoredForm::Everything,
            Form::Select(variables) if is_plain => StoredForm::Select(variables),
            Form::Ask if is_plain => StoredForm::Ask,
            Form::Paths(selector, mode) if is_plain => StoredForm::Paths(selector, mode),
            form => StoredForm::Full { form, filters, cost, order },
        };
        Self { form, atoms, count, limit }
    }
}

impl TryFrom<Stored> for Query {
    type Error = Error;

    fn try_from(Stored { form, atoms, count, limit }: Stored) -> Result<Self> {
        let query = match form {
            StoredForm::Everything => Self::unchecked(Form::Everything, atoms.into()),
            StoredForm::Select(variables) => Self::unchecked(Form::Select(variables), atoms.into()),
            StoredForm::Ask => Self::unchecked(Form::Ask, atoms.into()),
            StoredForm::Paths(selector, mode) => {
                Self::unchecked(Form::Paths(selector, mode), atoms.into())
            }
            StoredForm::Full { form, filters, cost, order } => {
                Self { cost, order, ..Self::unchecked(form, Pattern { atoms, filters }) }
            }
        };
        QueryBuilder(Self { count, limit, ..query }).build()
    }
}
