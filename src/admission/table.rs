//! The fixed table of admitted flows.
//!
//! No totals are kept beside it. They are summed from it when needed, so they cannot drift.

use core::slice::IterMut;

use crate::error::{Error, ErrorKind};

/// Room for one flow in a controller's table: lend it `[FlowEntry::EMPTY; N]`.
#[derive(Clone, Copy, Debug)]
pub struct FlowEntry<F>(Option<Admitted<F>>);

impl<F> FlowEntry<F> {
    /// Holds no flow.
    pub const EMPTY: Self = Self(None);

    #[cfg(feature = "wire")]
    pub(crate) const fn admitted(&self) -> Option<&Admitted<F>> {
        self.0.as_ref()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Admitted<F> {
    pub(crate) id: u32,
    /// The slot, or for a census the window, during which it was admitted.
    pub(crate) slot: u64,
    pub(crate) flow: F,
}

/// The flows in the order of their admission, then the empty entries.
#[derive(Debug)]
pub(crate) struct Table<'a, F> {
    entries: &'a mut [FlowEntry<F>],
}

impl<'a, F: Copy> Table<'a, F> {
    pub(crate) fn new(entries: &'a mut [FlowEntry<F>]) -> Self {
        entries.fill(FlowEntry::EMPTY);
        Self { entries }
    }

    /// The table that was left in `entries`.
    #[cfg(feature = "wire")]
    pub(crate) const fn resume(entries: &'a mut [FlowEntry<F>]) -> Self {
        Self { entries }
    }

    #[cfg(feature = "wire")]
    pub(crate) const fn entries(&mut self) -> &mut [FlowEntry<F>] {
        self.entries
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Admitted<F>> + Clone {
        self.entries.iter().map_while(|entry: &FlowEntry<F>| entry.0.as_ref())
    }

    pub(crate) fn flows(&self) -> impl Iterator<Item = (u32, F)> {
        self.iter().map(|admitted: &Admitted<F>| (admitted.id, admitted.flow))
    }

    /// The position that a new flow `id` would take.
    pub(crate) fn vacancy(&self, id: u32) -> Result<usize, Error> {
        for (position, entry) in self.entries.iter().enumerate() {
            match &entry.0 {
                None => return Ok(position),
                Some(admitted) if admitted.id == id => {
                    return Err(Error::new(
                        ErrorKind::Duplicate,
                        &"id: that flow is already admitted",
                    ));
                }
                Some(_) => {}
            }
        }
        Err(Error::new(ErrorKind::Full, &"flows"))
    }

    pub(crate) fn insert(&mut self, admitted: Admitted<F>) -> Result<(), Error> {
        self.vacancy(admitted.id).map(|position: usize| self.put(position, admitted))
    }

    /// `position` comes from [`Table::vacancy`].
    pub(crate) fn put(&mut self, position: usize, admitted: Admitted<F>) {
        if let Some(entry) = self.entries.get_mut(position) {
            entry.0 = Some(admitted);
        }
    }

    /// Closes the hole, so that the table depends on which flows are in it and not on who left.
    pub(crate) fn remove(&mut self, id: u32) -> Result<F, Error> {
        const UNKNOWN: Error = Error::new(ErrorKind::Unknown, &"id");
        let position: usize =
            self.iter().position(|admitted: &Admitted<F>| admitted.id == id).ok_or(UNKNOWN)?;
        let mut entries: IterMut<'_, FlowEntry<F>> =
            self.entries.get_mut(position..).ok_or(UNKNOWN)?.iter_mut();
        let mut hole: &mut FlowEntry<F> = entries.next().ok_or(UNKNOWN)?;
        let removed: Option<Admitted<F>> = hole.0.take();
        for entry in entries.take_while(|entry: &&mut FlowEntry<F>| entry.0.is_some()) {
            *hole = *entry;
            hole = entry;
        }
        hole.0 = None;
        removed.map(|admitted: Admitted<F>| admitted.flow).ok_or(UNKNOWN)
    }
}
