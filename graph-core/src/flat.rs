//! The array type behind graphs and indexes.

#![allow(unsafe_code)]

use std::fmt;
use std::ops::{Deref, Range};
use std::ptr::NonNull;
use std::sync::Arc;

use bytemuck::Pod;

/// An immutable array of plain integers, either owned or borrowed from shared bytes such as a
/// memory-mapped file. It reads as a slice at no extra cost, and clones share their contents.
pub struct Flat<T: Pod> {
    items: NonNull<[T]>,
    /// Keeps `items` alive and in place.
    owner: Arc<dyn Send + Sync>,
}

// SAFETY: a `Flat` is a shared reference to `[T]` together with its `Send + Sync` owner.
unsafe impl<T: Pod + Sync> Send for Flat<T> {}
// SAFETY: as above.
unsafe impl<T: Pod + Sync> Sync for Flat<T> {}

impl<T: Pod> Flat<T> {
    /// Views the bytes `range` of `owner` as an array, without copying them.
    ///
    /// Returns `None` if the range is out of bounds, misaligned, or not a whole number of items.
    pub fn view<B>(owner: &Arc<B>, range: Range<usize>) -> Option<Self>
    where
        B: Deref<Target = [u8]> + Send + Sync + 'static,
    {
        let items = bytemuck::try_cast_slice(owner.get(range)?).ok()?;
        Some(Self { items: NonNull::from(items), owner: owner.clone() })
    }

    /// The size of the contents.
    pub fn bytes(&self) -> usize {
        size_of_val::<[T]>(self)
    }
}

impl<T: Pod> Deref for Flat<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: `items` was borrowed from the value inside `owner`. While we hold that `Arc`
        // the value is neither moved, dropped nor lent mutably, so the borrow still stands.
        unsafe { self.items.as_ref() }
    }
}

impl<T: Pod + Send + Sync> From<Vec<T>> for Flat<T> {
    fn from(mut items: Vec<T>) -> Self {
        items.shrink_to_fit();
        let owner = Arc::new(items);
        Self { items: NonNull::from(owner.as_slice()), owner }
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
        Self { items: self.items, owner: self.owner.clone() }
    }
}

impl<T: Pod> fmt::Debug for Flat<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Flat({} items)", self.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_view_outlives_the_handle_it_came_from() {
        let bytes = Arc::new(vec![1u8; 32]);
        let start = bytes.as_ptr().align_offset(4);
        let view = Flat::<u32>::view(&bytes, start..start + 8).unwrap();
        assert!(Flat::<u32>::view(&bytes, start + 1..start + 9).is_none());
        assert!(Flat::<u32>::view(&bytes, start..start + 7).is_none());
        assert!(Flat::<u32>::view(&bytes, start..start + 64).is_none());
        drop(bytes);
        assert_eq!(*view, [0x0101_0101; 2]);
    }
}
