use std::sync::Arc;

use crate::Label;

/// The labels that one step of a path may have: some, or all but some.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LabelSet {
    /// Whether the set is everything *but* the listed labels.
    complement: bool,
    listed: Listed,
}

/// Ascending labels. Nearly every step names one, which needs no allocation.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Listed {
    None,
    One(Label),
    Several(Arc<[Label]>),
}

impl LabelSet {
    /// Just `label`.
    pub fn one(label: Label) -> Self {
        Self { complement: false, listed: Listed::One(label) }
    }

    /// Every label.
    pub fn any() -> Self {
        Self { complement: true, listed: Listed::None }
    }

    /// Just `labels`.
    pub fn of(labels: impl IntoIterator<Item = Label>) -> Self {
        let mut labels = Vec::from_iter(labels);
        labels.sort_unstable();
        labels.dedup();
        let listed = match labels[..] {
            [] => Listed::None,
            [label] => Listed::One(label),
            _ => Listed::Several(labels.into()),
        };
        Self { complement: false, listed }
    }

    /// Every label but `labels`.
    pub fn except(labels: impl IntoIterator<Item = Label>) -> Self {
        Self { complement: true, ..Self::of(labels) }
    }

    /// The members, ascending; or, if [`is_complement`](Self::is_complement), the non-members.
    #[inline]
    pub fn listed(&self) -> &[Label] {
        match &self.listed {
            Listed::None => &[],
            Listed::One(label) => std::slice::from_ref(label),
            Listed::Several(labels) => labels,
        }
    }

    /// Whether the set is given by the labels that it lacks.
    #[inline]
    pub fn is_complement(&self) -> bool {
        self.complement
    }

    /// Whether the set is [`any`](Self::any).
    pub fn is_any(&self) -> bool {
        self.complement && self.listed == Listed::None
    }

    /// The label, if the set is [`one`](Self::one).
    #[inline]
    pub fn single(&self) -> Option<Label> {
        match self.listed {
            Listed::One(label) if !self.complement => Some(label),
            _ => None,
        }
    }

    /// Whether `label` is a member.
    #[inline]
    pub fn contains(&self, label: Label) -> bool {
        self.listed().binary_search(&label).is_ok() != self.complement
    }

    /// The labels that are in any of `sets`.
    pub fn union<'a>(sets: impl Iterator<Item = &'a Self> + Clone) -> Self {
        match sets.clone().find(|set| set.complement) {
            Some(wide) => {
                let lacking = |label: &Label| !sets.clone().any(|set| set.contains(*label));
                Self::except(wide.listed().iter().copied().filter(lacking))
            }
            None => Self::of(sets.flat_map(|set| set.listed()).copied()),
        }
    }
}
