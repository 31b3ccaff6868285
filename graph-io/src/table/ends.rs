//! Chooses the two columns of a header that hold the ends of edges.
//!
//! Ends come as a *pair*: two names that are the same but for a word and its opposite, as
//! `from_address` and `to_address` are. All pairs are listed, the values strike out those that hold
//! times or amounts, and the surest kind wins. If two of that kind are left, neither is chosen.

use super::evidence::{Headed, is_number, most_alike};
use super::names::{Marker, Name, identifier_rank};

/// Why two columns are a pair, the surest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// `:START_ID` and `:END_ID`.
    Marked,
    /// `source` and `target`, or `from_id` and `to_id`.
    Plain,
    /// `from_address` and `to_address`, or `payer` and `payee`.
    Described,
    /// `source` and `target_id`, or `source` and `destination`.
    Uneven,
    /// `protein1` and `protein2`, or `Person.id` twice.
    Numbered,
    /// `from` and `target`.
    Mixed,
}

/// Opposites, in groups whose words may stand for each other.
const OPPOSITES: &[(Kind, &[[&str; 2]])] = &[
    (Kind::Plain, &[["subject", "object"], ["subj", "obj"], ["sub", "obj"]]),
    (
        Kind::Plain,
        &[
            ["source", "target"],
            ["src", "dst"],
            ["src", "dest"],
            ["src", "tgt"],
            ["origin", "destination"],
            ["orig", "dest"],
        ],
    ),
    (Kind::Plain, &[["from", "to"]]),
    (Kind::Plain, &[["head", "tail"]]),
    (Kind::Plain, &[["start", "end"]]),
    (Kind::Described, &[["child", "parent"]]),
    (Kind::Described, &[["sender", "receiver"], ["sender", "recipient"]]),
    (Kind::Numbered, &[["1", "2"], ["a", "b"], ["x", "y"], ["u", "v"], ["left", "right"]]),
];

/// Endings that make an actor and the one acted on: `payer` and `payee`, `citing` and `cited`.
const ENDINGS: [[&str; 2]; 4] = [["er", "ee"], ["or", "ee"], ["ing", "ed"], ["er", "ed"]];

/// With one of these, `col1` and `col2` are a series and no pair.
const THIRDS: [(&str, &str); 4] = [("1", "0"), ("1", "3"), ("a", "c"), ("x", "z")];

/// Opposites that as often bound a span of time or of places.
const SPANS: [&str; 2] = ["from", "start"];

/// What a table tells about its ends besides who they are, as in `src_port` or `start_year`.
const ASPECTS: &[&str] =
    &["type", "kind", "category", "label", "source", "port", "time", "date", "year", "pos"];

/// No header is compared beyond so many columns, since that is quadratic.
const MOST_COLUMNS: usize = 500;

#[derive(Clone, Debug)]
struct Pair {
    columns: [usize; 2],
    kind: Kind,
    /// The first of its opposites.
    word: &'static str,
    /// What its names have in common.
    stem: String,
}

/// What a header says about the ends.
pub(crate) enum Ends {
    /// These columns. It is a `guess` if their names alone would not be enough.
    Found {
        columns: [usize; 2],
        is_guess: bool,
    },
    Either([[usize; 2]; 2]),
    /// The one pair that it has holds times or amounts.
    Quantities([usize; 2]),
}

/// Whether `name` is one that headers use for an end.
pub(super) fn is_end_word(name: &Name) -> bool {
    let plain = OPPOSITES.iter().filter(|group| group.0 == Kind::Plain).flat_map(|group| group.1);
    let mut words = plain.flatten().chain(&["node1", "node2"]);
    name.marker.is_some() || words.any(|word| name.means(word))
}

/// None if the row does not look like a header of edges. It may be `known` to be a header of something.
pub(crate) fn choose(table: &Headed<'_>, is_known: bool) -> Option<Ends> {
    let mut pairs = pairs(table);
    pairs.retain(|pair| {
        is_known || pair.kind <= Kind::Plain && pair.word != "1" || !could_be_data(pair, table)
    });
    let surest = pairs.iter().min_by_key(|pair| pair.kind)?.clone();
    pairs.retain(|pair| pair.kind == Kind::Marked || !holds_no_names(pair, table));
    pairs.extend(stands_anyway(&surest, &pairs, table).then(|| surest.clone()));
    let Some(kind) = pairs.iter().map(|pair| pair.kind).min() else {
        return (surest.kind == Kind::Plain).then_some(Ends::Quantities(surest.columns));
    };
    // In `From Bank, Account, To Bank, Account`, the twins are as likely.
    pairs.retain(|pair| pair.kind == kind || kind == Kind::Described && pair.word.is_empty());
    prefer(&mut pairs, |pair| !is_span(pair, table, |_| true));
    let all = pairs.clone();
    pairs.retain(|pair| !all.iter().any(|other| other.outranks(pair)));
    // A second `source` tells where a row came from.
    let shared = |pair: &Pair| {
        let [sources, targets] = pair.columns.map(|at| table.values(at).distinct());
        sources.intersection(&targets).count()
    };
    if let [first, second, ..] = &pairs[..]
        && pairs.iter().all(|pair| pair.word == first.word && pair.stem == first.stem)
    {
        pairs = vec![if shared(second) > shared(first) { second } else { first }.clone()];
    }
    Some(match &pairs[..] {
        [first, rest @ ..] => match rest.iter().find(|other| other.columns != first.columns) {
            Some(second) => Ends::Either([first.columns, second.columns]),
            None => Ends::Found { columns: first.columns, is_guess: kind >= Kind::Numbered },
        },
        [] => unreachable!("no pair outranks those that outrank it"),
    })
}

/// Whether the `surest` pair is kept whatever its values are. Vertices can be dates or section numbers,
/// if nothing else could be one: none of the pairs that are `left`, and for a span no two other columns.
fn stands_anyway(surest: &Pair, left: &[Pair], table: &Headed<'_>) -> bool {
    let others = table.columns().filter(|at| !surest.columns.contains(at));
    let has_names_elsewhere = || others.filter(|&at| table.values(at).are_text()).count() >= 2;
    matches!(surest.kind, Kind::Plain | Kind::Uneven | Kind::Mixed)
        && match SPANS.contains(&surest.word) {
            true => left.is_empty() && !(holds_quantities(surest, table) && has_names_elsewhere()),
            false => left.iter().all(|pair| pair.kind > surest.kind.max(Kind::Described)),
        }
}

/// The columns that are half of any pair, and so tell of the ends and not of the edge.
pub(super) fn paired_columns(table: &Headed<'_>) -> impl Iterator<Item = usize> {
    pairs(table).into_iter().flat_map(|pair| pair.columns)
}

/// Keeps the pairs that pass `test`, if any does.
fn prefer(pairs: &mut Vec<Pair>, test: impl Fn(&Pair) -> bool) {
    if pairs.iter().any(&test) {
        pairs.retain(test);
    }
}

impl Pair {
    /// What its ends are, and how surely it identifies them: `stop` and 1, for `from_stop_id`.
    fn subject(&self) -> (&str, usize) {
        let cuts = self.stem.char_indices().map(|(at, _)| self.stem.split_at(at));
        let mut ranked = cuts.filter_map(|(subject, rest)| Some((subject, identifier_rank(rest)?)));
        ranked.next().unwrap_or((&self.stem, 0))
    }

    /// Whether `other` only tells more about the same ends.
    fn outranks(&self, other: &Self) -> bool {
        let ((subject, rank), (other_subject, other_rank)) = (self.subject(), other.subject());
        self.word == other.word
            && if subject == other_subject {
                rank < other_rank
            } else {
                other_subject.starts_with(subject)
            }
    }
}

fn pairs(table: &Headed<'_>) -> Vec<Pair> {
    let names = &table.names[..table.names.len().min(MOST_COLUMNS)];
    let marked = |marker| table.names.iter().position(|name| name.marker == Some(marker));
    if let (Some(source), Some(target)) = (marked(Marker::Source), marked(Marker::Target)) {
        let columns = [source, target];
        return vec![Pair { columns, kind: Kind::Marked, word: "", stem: String::new() }];
    }
    let [sources, targets] = [0, 1].map(|end| sides(names, end));
    let mut pairs = Vec::new();
    for source in &sources {
        for target in targets.iter().filter(|target| target.column != source.column) {
            let is_series = THIRDS.iter().any(|&(first, third)| {
                first == source.word
                    && names.iter().any(|name| name.without(third).as_ref() == Some(&source.stem))
            });
            pairs.extend(kind_of(source, target).filter(|_| !is_series).map(|kind| Pair {
                columns: [source.column, target.column],
                kind,
                word: source.word,
                stem: source.stem.clone(),
            }));
        }
    }
    pairs.extend(twins(table));
    // A table of a tree has a row for each child: `id` and `parent_id`.
    let id = names.iter().position(|name| name.plain == "id").filter(|_| pairs.is_empty());
    let parent = names.iter().position(|name| name.means("parent"));
    pairs.extend(id.zip(parent).map(|(id, parent)| Pair {
        columns: [id, parent],
        kind: Kind::Described,
        word: "child",
        stem: String::new(),
    }));
    pairs
}

/// A name with one of two opposites in it.
struct Side {
    column: usize,
    /// The place of its group among the [`OPPOSITES`]. None for one of the [`ENDINGS`].
    group: Option<usize>,
    word: &'static str,
    stem: String,
}

/// The names that could be the source (`end` 0), or the target (1).
fn sides(names: &[Name], end: usize) -> Vec<Side> {
    let mut sides = Vec::new();
    for (column, name) in names.iter().enumerate() {
        for (group, (_, opposites)) in OPPOSITES.iter().enumerate() {
            for word in opposites.iter().map(|words| words[end]) {
                let group = Some(group);
                sides.extend(name.without(word).map(|stem| Side { column, group, word, stem }));
            }
        }
        for word in ENDINGS.map(|words| words[end]) {
            let root = name.words.first().and_then(|first| first.strip_suffix(word));
            sides.extend(root.filter(|root| root.len() >= 3).map(|root| Side {
                column,
                group: None,
                word,
                stem: root.to_owned() + &name.words[1..].concat(),
            }));
        }
    }
    sides
}

fn kind_of(source: &Side, target: &Side) -> Option<Kind> {
    let (words, is_even) = ([source.word, target.word], source.stem == target.stem);
    let identify = [source, target].iter().all(|side| identifier_rank(&side.stem).is_some());
    let (Some(group), Some(other_group)) = (source.group, target.group) else {
        return (is_even && ENDINGS.contains(&words)).then_some(Kind::Described);
    };
    let (kind, opposites) = OPPOSITES[group];
    match kind {
        _ if group != other_group => (identify
            && [kind, OPPOSITES[other_group].0] == [Kind::Plain; 2])
            .then_some(Kind::Mixed),
        // KGTK's.
        Kind::Numbered
            if is_even && words == ["1", "2"] && source.stem.starts_with("node") && identify =>
        {
            Some(Kind::Plain)
        }
        Kind::Plain if is_even && opposites.contains(&words) => {
            Some(if identify { Kind::Plain } else { Kind::Described })
        }
        _ if is_even && opposites.contains(&words) => Some(kind),
        Kind::Numbered => None,
        _ => (identify || is_even).then_some(Kind::Uneven),
    }
}

/// One name twice, or with the `.1` that pandas gives a second one; or LDBC's `Person.id` and `Post.id`.
fn twins(table: &Headed<'_>) -> Vec<Pair> {
    let cells = &table.header.cells[..table.names.len().min(MOST_COLUMNS)];
    let pair = |columns: [usize; 2]| {
        let stem = table.names[columns[0]].plain.clone();
        Pair { columns, kind: Kind::Numbered, word: "", stem }
    };
    if matches!(cells, [first, second, ..] if first.ends_with(".id") && second.ends_with(".id")) {
        return vec![pair([0, 1])];
    }
    let twin = |(at, cell): (usize, &String)| {
        let is_twin = |other: &String| matches!(other.strip_prefix(cell), Some("" | ".1"));
        let later = cells[at + 1..].iter().position(is_twin).filter(|_| !cell.is_empty())?;
        Some(pair([at, at + 1 + later]))
    };
    cells.iter().enumerate().filter_map(twin).collect()
}

/// Whether the row may as well be the edge `gene1 gene2`, with no header above it.
fn could_be_data(pair: &Pair, table: &Headed<'_>) -> bool {
    let (header, values) = (table.header, pair.columns.map(|at| table.values(at)));
    let is_label_word = |name| super::label::rank(name).is_some();
    if pair.kind != Kind::Numbered && table.names.iter().any(is_label_word) {
        return false;
    }
    let rows = table.data.iter().filter(|row| row.cells != header.cells);
    let ends = pair.columns.map(|at| header.cell(at));
    let recurs = rows.clone().any(|row| {
        let is_end = pair.columns.iter().any(|&at| ends.contains(&row.cell(at)));
        is_end || row.cells.iter().zip(&header.cells).any(|(a, b)| a == b && !a.is_empty())
    });
    if recurs || pair.kind != Kind::Numbered && pair.word != "1" {
        return recurs;
    }
    if table.data.is_empty() {
        return pair.kind == Kind::Numbered && !ends[0].ends_with(".id");
    }
    if header.cells.iter().any(|cell| is_number(cell) || cell.contains(':')) {
        return true;
    }
    let stem = |cell: &str| cell.replace(|c: char| c.is_numeric(), "");
    let is_kin = |cell: &str| stem(cell) == stem(ends[0]);
    let are_pairs = rows.take(3).all(|row| {
        let [source, target] = pair.columns.map(|at| row.cell(at));
        source.ends_with('1') && target.ends_with('2') && stem(source) == stem(target)
    });
    let is_wordy = match pair.word {
        "" => table.names[pair.columns[0]].ends_with(&["id"]),
        _ if table.names.iter().any(is_label_word) => true,
        _ => pair.stem.len() > 1 && pair.stem.starts_with(char::is_alphabetic),
    };
    !values.iter().all(|own| own.are_numbers())
        && (!is_wordy || are_pairs || values.iter().any(|own| own.iter().any(is_kin)))
}

/// Whether its columns hold anything but the names of vertices, for all that the header says.
fn holds_no_names(pair: &Pair, table: &Headed<'_>) -> bool {
    let values = pair.columns.map(|at| table.values(at));
    if holds_quantities(pair, table)
        || !table.data.is_empty() && values.iter().any(|own| own.is_empty())
        || pair.word == "start" && is_span(pair, table, |_| true)
    {
        return true;
    }
    // `phone1` and `phone2` share no value, where `employee` and `manager` do.
    let is_doubtful = pair.kind == Kind::Numbered
        || identifier_rank(&pair.stem).is_none()
            && !ENDINGS.iter().any(|words| words[0] == pair.word);
    let others = table
        .columns()
        .filter(|&at| table.values(at).are_text() || table.names[at].ends_with(&["id"]));
    let is_outdone = || {
        let others = others
            .filter(|at| !pair.columns.contains(at) && table.values(*at).distinct().len() > 1);
        values[0].distinct().is_disjoint(&values[1].distinct())
            && most_alike(table.data, others)
                .is_some_and(|other| !pairs(table).iter().any(|pair| pair.columns == other))
    };
    ASPECTS.iter().any(|aspect| {
        pair.stem.ends_with(aspect)
            && table.names[pair.columns[0]].words.iter().any(|word| word == aspect)
    }) || is_doubtful && is_outdone()
}

fn holds_quantities(pair: &Pair, table: &Headed<'_>) -> bool {
    let values = pair.columns.map(|at| table.values(at));
    values.iter().any(|own| own.are_quantities())
        || is_span(pair, table, |year| (1800..=2100).contains(&year))
        || values.iter().all(|own| own.are_timestamps()) && is_span(pair, table, |_| true)
}

/// Whether `pair` runs from a whole number to one no less in each row, and all of them pass `test`.
fn is_span(pair: &Pair, table: &Headed<'_>, test: impl Fn(i64) -> bool) -> bool {
    let [starts, ends] = pair.columns.map(|at| table.values(at));
    let passes = |cell: &str| cell.parse().is_ok_and(&test);
    let number = |cell: &str| cell.parse::<i64>().ok();
    SPANS.contains(&pair.word)
        && identifier_rank(&pair.stem).is_none_or(|rank| rank == 0)
        && !table.names[pair.columns[0]].ends_with(&["id"])
        && starts.all(passes)
        && ends.iter().all(passes)
        && table.data.iter().all(|row| {
            let [start, end] = pair.columns.map(|at| number(row.cell(at)));
            start.zip(end).is_none_or(|(start, end)| start <= end)
        })
}
