//! The array type behind graphs and indexes.
#![allow(unsafe_code)]

use std::fs::File;
use std::ops::{Index, Range};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::ptr::NonNull;
use std::slice::SliceIndex;
use std::sync::Arc;
use std::{fmt, io};

use bytemuck::Pod;
use memmap2::Mmap;

use crate::Reservation;
use crate::storage::{Mapping, Unverified};

/// An immutable array of plain integers, either owned or in a memory-mapped file. Clones share
/// their contents.
///
/// Index it like a slice. A mapped array [verifies](crate::storage) what is asked for and
/// little more, so `&array[..]` reads all of it.
pub struct Flat<T: Pod> {
    items: NonNull<[T]>,
    /// Keeps `items` alive and in place.
    owner: Arc<dyn Owner>,
    /// Present if its file's checksums were not consulted when that was loaded.
    unverified: Option<Arc<Unverified>>,
}

// SAFETY: a `Flat` is a shared reference to `[T]` together with its `Send + Sync` owner.
unsafe impl<T: Pod + Sync> Send for Flat<T> {}
// SAFETY: as above.
unsafe impl<T: Pod + Sync> Sync for Flat<T> {}

// Its items never change, so no panic can leave them half changed.
impl<T: Pod> UnwindSafe for Flat<T> {}
impl<T: Pod> RefUnwindSafe for Flat<T> {}

/// What holds the items of a [`Flat`].
trait Owner: Send + Sync {
    /// Gives back the memory of some of its bytes, if they can be read from a file again.
    fn release(&self, _bytes: Range<usize>) {}
}

impl Owner for Mapping {}
impl<T: Send + Sync> Owner for (Vec<T>, Option<Reservation>) {}

/// A temporary file.
impl Owner for Mmap {
    #[cfg(unix)]
    fn release(&self, bytes: Range<usize>) {
        let advice = memmap2::UncheckedAdvice::DontNeed;
        // SAFETY: the map is read-only, and of a file that nobody can write to any more. So whoever
        // still borrows these bytes reads the same ones again. If the system refuses, they stay.
        let _ = unsafe { self.unchecked_advise_range(advice, bytes.start, bytes.len()) };
    }
}

pub(crate) fn map(file: &File) -> io::Result<Mmap> {
    // SAFETY: we never write to a file once it is saved: a change is a new file and a rename.
    // That nobody else does is the documented condition of loading one.
    unsafe { Mmap::map(file) }
}

impl<T: Pod> Flat<T> {
    /// Views some bytes of `file`, unless they are out of bounds, misaligned or not whole items.
    pub(crate) fn view(
        file: &Arc<Mapping>,
        bytes: Range<usize>,
        is_verified: bool,
    ) -> Option<Self> {
        let items = NonNull::from(bytemuck::try_cast_slice(file.bytes().get(bytes.clone())?).ok()?);
        let unverified = (!is_verified).then(|| Arc::new(Unverified::new(file.clone(), bytes)));
        Some(Self { items, owner: file.clone(), unverified })
    }

    /// Views all of a temporary `file`, which holds at least one item and is written to no more.
    pub(crate) fn of_temporary(file: &File) -> io::Result<Self> {
        let owner = Arc::new(map(file)?);
        Ok(Self { items: NonNull::from(bytemuck::cast_slice(&owner[..])), owner, unverified: None })
    }

    /// Cuts it into `N` equal parts, which share its allocation.
    pub(crate) fn split<const N: usize>(&self) -> [Self; N] {
        let length = self.len() / N;
        let part = |place| NonNull::from(&self.raw()[place * length..][..length]);
        std::array::from_fn(|place| Self { items: part(place), ..self.clone() })
    }

    /// Lets go of the memory of some `items`, if they lie in a temporary file. They can still be read.
    pub(crate) fn release(&self, items: Range<usize>) {
        self.owner
            .release(items.start * size_of::<T>()..items.end.min(self.len()) * size_of::<T>());
    }

    /// The number of items.
    #[inline]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there is no item.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The size of the contents.
    pub fn bytes(&self) -> usize {
        self.len() * size_of::<T>()
    }

    /// An item or a range of them, if it is within bounds.
    #[inline]
    pub fn get<I: SliceIndex<[T]>>(&self, index: I) -> Option<&I::Output> {
        self.raw().get(index).map(|part| self.verified(part))
    }

    /// Whether no read of it has to be verified any more.
    #[inline(always)]
    pub(crate) fn is_verified(&self) -> bool {
        self.unverified.as_ref().is_none_or(|array| array.is_done() || self.is_empty())
    }

    /// As [`get`](Self::get), for a loop that has asked [`is_verified`](Self::is_verified) once.
    #[inline(always)]
    pub(crate) fn get_as<const IS_VERIFIED: bool, I: SliceIndex<[T]>>(
        &self,
        index: I,
    ) -> Option<&I::Output> {
        debug_assert!(!IS_VERIFIED || self.is_verified());
        if IS_VERIFIED { self.raw().get(index) } else { self.get(index) }
    }

    /// As for a slice, but it verifies only the items that it looks at.
    pub(crate) fn partition_point(&self, is_before: impl Fn(T) -> bool) -> usize {
        self.raw().partition_point(|item| is_before(*self.verified(item)))
    }

    /// Whether an ascending `part` has `wanted`. It verifies only the items that it looks at, and so
    /// not all of a hub's row.
    #[inline]
    pub(crate) fn has_in(&self, part: Range<usize>, wanted: T) -> bool
    where
        T: Ord,
    {
        match self.is_verified() {
            true => self.raw()[part].binary_search(&wanted).is_ok(),
            false => {
                self.raw()[part].binary_search_by(|item| self.verified(item).cmp(&wanted)).is_ok()
            }
        }
    }

    #[inline]
    fn raw(&self) -> &[T] {
        // SAFETY: `items` was borrowed from the value inside `owner`. While we hold that `Arc`
        // the value is neither moved, dropped nor lent mutably, so the borrow still stands.
        unsafe { self.items.as_ref() }
    }

    #[inline]
    fn verified<'a, U: ?Sized>(&self, part: &'a U) -> &'a U {
        if let Some(array) = &self.unverified
            && !array.is_done()
        {
            array.verify_or_unwind(std::ptr::from_ref(part).addr(), size_of_val(part));
        }
        part
    }
}

impl<T: Pod, I: SliceIndex<[T]>> Index<I> for Flat<T> {
    type Output = I::Output;

    #[inline]
    fn index(&self, index: I) -> &I::Output {
        self.verified(&self.raw()[index])
    }
}

impl<T: Pod + Send + Sync> Flat<T> {
    /// Takes `items`, and keeps any `memory` that is reserved for them as long as they live.
    pub(crate) fn owning(mut items: Vec<T>, memory: Option<Reservation>) -> Self {
        items.shrink_to_fit();
        let owner = Arc::new((items, memory));
        Self { items: NonNull::from(owner.0.as_slice()), owner, unverified: None }
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Flat<T> {
    fn from(items: Vec<T>) -> Self {
        Self::owning(items, None)
    }
}

impl<T: Pod + Send + Sync> FromIterator<T> for Flat<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<T: Pod + Send + Sync> Default for Flat<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Pod> Clone for Flat<T> {
    fn clone(&self) -> Self {
        Self { items: self.items, owner: self.owner.clone(), unverified: self.unverified.clone() }
    }
}

impl<T: Pod> fmt::Debug for Flat<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Flat({} items)", self.len())
    }
}
