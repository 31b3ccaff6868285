//! The numbers that stand for terms while a query runs.
//!
//! A vertex keeps its own. After the vertices come the labels that are not vertices too, and then the terms
//! that only the query has. Each term has one id, so joins and `DISTINCT` never look at a text.

use std::borrow::Cow;
use std::cell::RefCell;
use std::hash::BuildHasher;

use elsa::FrozenVec;
use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use oxrdf::{BlankNodeRef, LiteralRef, NamedNode, NamedNodeRef, Term, TermRef};
use pathlace_graph_core::{Budget, Error, Graph, Label, Naming, Reservation, Result, Vertex};

pub(crate) type Id = u32;

pub(crate) const UNBOUND: Id = Id::MAX;

/// In a graph that is not RDF, a name is an IRI in this namespace, unless it is an IRI by itself. It is
/// also the base, and the meaning of the prefix `:`.
pub const PLAIN_NAMESPACE: &str = "pathlace:";

/// What a term of the query takes beside its text: a box, and a slot in a table that doubles.
const BYTES_PER_TERM: usize = 80;

pub(crate) struct Terms<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) is_rdf: bool,
    first_label: Id,
    first_own: Id,
    /// As in N-Triples.
    own: FrozenVec<Box<str>>,
    places: RefCell<HashTable<u32>>,
    hasher: DefaultHashBuilder,
    of_labels: RefCell<HashMap<Label, Id>>,
    memory: Reservation,
}

/// A term, which borrows its text unless that had to be unescaped or completed.
pub(crate) enum Decoded<'t> {
    Borrowed(TermRef<'t>),
    Owned(Term),
}

impl Decoded<'_> {
    #[inline]
    pub(crate) fn as_ref(&self) -> TermRef<'_> {
        match self {
            Self::Borrowed(term) => *term,
            Self::Owned(term) => term.as_ref(),
        }
    }

    pub(crate) fn into_owned(self) -> Term {
        match self {
            Self::Borrowed(term) => term.into_owned(),
            Self::Owned(term) => term,
        }
    }
}

impl<'g> Terms<'g> {
    pub(crate) fn new(graph: &'g Graph, budget: &Budget) -> Self {
        let first_label = graph.vertex_bound() as Id;
        Self {
            graph,
            is_rdf: matches!(graph.naming(), Naming::Rdf(_)),
            first_label,
            first_own: first_label.saturating_add(graph.label_bound() as Id),
            own: FrozenVec::new(),
            places: RefCell::default(),
            hasher: DefaultHashBuilder::default(),
            of_labels: RefCell::default(),
            memory: budget.empty_reservation(),
        }
    }

    pub(crate) fn id(&self, term: TermRef<'_>) -> Result<Id> {
        match term {
            TermRef::NamedNode(iri) if !self.is_rdf => {
                let name = plain_name(iri.as_str());
                self.in_the_graph(&name)
                    .map_or_else(|| self.own_id(&plain_iri(&name).as_ref().to_string()), Ok)
            }
            _ if self.is_rdf => self.id_of_text(&term.to_string()),
            _ => self.own_id(&term.to_string()),
        }
    }

    /// In an RDF graph, that of the term which is written `text`.
    pub(crate) fn id_of_text(&self, text: &str) -> Result<Id> {
        self.in_the_graph(text).map_or_else(|| self.own_id(text), Ok)
    }

    fn in_the_graph(&self, name: &str) -> Option<Id> {
        self.graph.vertex(name).or_else(|| Some(self.first_label + self.graph.label(name)?))
    }

    fn own_id(&self, text: &str) -> Result<Id> {
        let (mut places, hash) = (self.places.borrow_mut(), self.hasher.hash_one(text));
        if let Some(place) = places.find(hash, |&place| self.own[place as usize] == *text) {
            return Ok(self.first_own + place);
        }
        let place = self.own.len() as u32;
        let id = self
            .first_own
            .checked_add(place)
            .filter(|&id| id != UNBOUND)
            .ok_or(Error::OutOfMemory)?;
        self.memory.grow(BYTES_PER_TERM + text.len())?;
        self.own.push(text.into());
        places.insert_unique(hash, place, |&place| self.hasher.hash_one(&self.own[place as usize]));
        Ok(id)
    }

    pub(crate) fn of_label(&self, label: Label) -> Id {
        let as_vertex = || self.graph.vertex(self.graph.label_name(label));
        *self
            .of_labels
            .borrow_mut()
            .entry(label)
            .or_insert_with(|| as_vertex().unwrap_or(self.first_label + label))
    }

    #[inline]
    pub(crate) fn vertex(&self, id: Id) -> Option<Vertex> {
        (id < self.first_label).then_some(id)
    }

    pub(crate) fn label(&self, id: Id) -> Option<Label> {
        match self.vertex(id) {
            Some(vertex) => self.graph.label(self.graph.vertex_name(vertex)),
            None => (id < self.first_own).then(|| id - self.first_label),
        }
    }

    /// The graph's name for it, or else its text in N-Triples.
    #[inline]
    pub(crate) fn text(&self, id: Id) -> &str {
        match id {
            _ if id < self.first_label => self.graph.vertex_name(id),
            _ if id < self.first_own => self.graph.label_name(id - self.first_label),
            _ => &self.own[(id - self.first_own) as usize],
        }
    }

    #[inline]
    fn is_plain_name(&self, id: Id) -> bool {
        !self.is_rdf && id < self.first_own
    }

    #[inline]
    pub(crate) fn is_literal(&self, id: Id) -> bool {
        !self.is_plain_name(id) && self.text(id).starts_with('"')
    }

    pub(crate) fn is_blank(&self, id: Id) -> bool {
        !self.is_plain_name(id) && self.text(id).starts_with('_')
    }

    #[inline]
    pub(crate) fn term(&self, id: Id) -> Decoded<'_> {
        if self.is_plain_name(id) { plain_iri(self.text(id)) } else { decode(self.text(id)) }
    }

    /// For people: its [`name`](Self::name), or else its text.
    pub(crate) fn shown(&self, id: Id) -> Cow<'_, str> {
        self.name(id).unwrap_or_else(|| self.text(id).into())
    }

    /// The name that the graph has for it, or would have. None if it can hold no such term.
    pub(crate) fn name(&self, id: Id) -> Option<Cow<'_, str>> {
        let text = self.text(id);
        match self.is_rdf || self.is_plain_name(id) {
            true => Some(text.into()),
            false => Some(plain_name(text.strip_prefix('<')?.strip_suffix('>')?)),
        }
    }
}

#[inline]
fn decode(text: &str) -> Decoded<'_> {
    fn iri(text: &str) -> NamedNodeRef<'_> {
        NamedNodeRef::new_unchecked(
            text.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(text),
        )
    }
    let literal = text.strip_prefix('"').and_then(|rest| rest.rsplit_once('"'));
    if literal.is_some_and(|(value, _)| value.contains('\\'))
        && let Ok(term) = text.parse()
    {
        return Decoded::Owned(term);
    }
    Decoded::Borrowed(match (literal, text.strip_prefix("_:")) {
        (Some((value, rest)), _) => match (rest.strip_prefix('@'), rest.strip_prefix("^^")) {
            (Some(language), _) => {
                LiteralRef::new_language_tagged_literal_unchecked(value, language)
            }
            (_, Some(datatype)) => LiteralRef::new_typed_literal(value, iri(datatype)),
            _ => LiteralRef::new_simple_literal(value),
        }
        .into(),
        (_, Some(label)) => BlankNodeRef::new_unchecked(label).into(),
        _ => iri(text).into(),
    })
}

fn plain_name(iri: &str) -> Cow<'_, str> {
    iri.strip_prefix(PLAIN_NAMESPACE)
        .map_or(iri.into(), |name| percent_encoding::percent_decode_str(name).decode_utf8_lossy())
}

/// The IRI that stands for `name`, in a graph that is not RDF.
pub fn plain_term(name: &str) -> Term {
    plain_iri(name).into_owned()
}

pub(crate) fn plain_iri(name: &str) -> Decoded<'_> {
    if name.contains(':')
        && !name.starts_with(PLAIN_NAMESPACE)
        && let Ok(iri) = NamedNodeRef::new(name)
    {
        return Decoded::Borrowed(iri.into());
    }
    let mut iri = String::with_capacity(PLAIN_NAMESPACE.len() + name.len()) + PLAIN_NAMESPACE;
    for (at, letter) in name.char_indices() {
        // Two slashes at the start would bring a host.
        let is_kept = letter.is_alphanumeric()
            || "-._~:/@!$&'()*+,;=".contains(letter) && !(at == 0 && name.starts_with("//"));
        match is_kept {
            true => iri.push(letter),
            false => iri.extend(
                letter.encode_utf8(&mut [0; 4]).bytes().map(percent_encoding::percent_encode_byte),
            ),
        }
    }
    Decoded::Owned(NamedNode::new_unchecked(iri).into())
}
