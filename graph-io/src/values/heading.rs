use super::ValueType;

/// The name of a property, and its type if the file tells that.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heading {
    pub(crate) name: String,
    pub(crate) declared: Option<ValueType>,
}

impl Heading {
    pub(crate) fn named(name: &str) -> Self {
        Self { name: name.to_owned(), declared: None }
    }

    /// What a header's `cell` says: `miles`, or as for Neo4j and Gremlin `miles:int`, `:LABEL` or
    /// `~id`. None if the column is not to be read.
    pub(crate) fn parse(cell: &str) -> Option<Self> {
        let marked = cell.rsplit_once(':').map(|(name, marker)| {
            (name, marker.split(['(', '{']).next().unwrap_or(marker).to_ascii_lowercase())
        });
        let heading = match &marked {
            Some((_, marker)) if marker == "ignore" => return None,
            Some(("", marker)) => Self::named(marker),
            Some((name, marker)) => match declared_type(marker) {
                declared @ Some(_) => Self { name: (*name).to_owned(), declared },
                None => Self::named(cell),
            },
            None => Self::named(cell.trim_start_matches('~')),
        };
        (!heading.name.is_empty()).then_some(heading)
    }

    /// With a type as GraphML, Neo4j and Gremlin name them.
    pub(crate) fn typed(name: &str, type_name: &str) -> Self {
        Self { name: name.to_owned(), declared: declared_type(&type_name.to_ascii_lowercase()) }
    }
}

fn declared_type(name: &str) -> Option<ValueType> {
    Some(match name {
        "int" | "integer" | "long" | "short" | "byte" => ValueType::Integer,
        "float" | "double" => ValueType::Real,
        "bool" | "boolean" => ValueType::Truth,
        "date" | "datetime" | "localdatetime" => ValueType::Time,
        "string" | "char" | "point" | "duration" | "localtime" => ValueType::Text,
        list if list.ends_with("[]") => ValueType::Text,
        _ => return None,
    })
}
