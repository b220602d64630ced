//! Keeping a controller's flows across a reboot.

use core::ffi::c_void;
use core::mem::MaybeUninit;

use qbound::Error;
use qbound::admission::{LinkController, NetworkController};
use qbound::wire::Downtime;

use self::qbound_downtime::*;
use crate::boundary::{Call, Choice, Output, run};
use crate::link::qbound_link;
use crate::poisson::qbound_network;
use crate::status::{Reply, qbound_error, qbound_status};

/// What became of the slots between the saving of a controller and its restoring.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum qbound_downtime {
    /// They went unmeasured, as over most reboots, and count as a gap.
    QBOUND_UNMEASURED = 0,
    /// They were kept elsewhere, and all will be observed before the next request.
    QBOUND_REPLAYED = 1,
}

impl Choice for qbound_downtime {
    const ALL: &[Self] = &[QBOUND_UNMEASURED, QBOUND_REPLAYED];
}

fn save(
    call: &Call,
    (image, capacity, length): (*mut c_void, usize, *mut usize),
    write: impl FnOnce(&mut [u8]) -> Result<&[u8], Error>,
) -> Reply {
    let length: Output<'_, usize> = call.output(length, &"length")?;
    let room: &mut [u8] = call.room(image.cast(), capacity, &"image")?;
    let named = |error: Error| -> Error { Error::new(error.kind(), &"image") };
    length.reply(write(room).map_err(named)?.len())
}

/// Saves the settings, the flows and the window to `image`, with a checksum, and gives the length.
/// As many bytes as the controller itself needs are enough. All of `image` is overwritten, even if
/// it proves too short.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_save(
    link: *const qbound_link,
    image: *mut c_void,
    capacity: usize,
    length: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let link: &LinkController<'_> = &call.object(link)?.0;
        save(call, (image, capacity, length), |room: &mut [u8]| link.save(room))
    })
}

/// Takes on what a controller with the same settings saved. Bytes after the image are ignored, so
/// a whole page of flash will do. A damaged or cut-off image is refused whole.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_link_restore(
    link: *mut qbound_link,
    image: *const c_void,
    length: usize,
    downtime: MaybeUninit<qbound_downtime>,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let link: &mut LinkController<'_> = &mut call.object_mut(link)?.0;
        let downtime: Downtime = match qbound_downtime::checked(downtime, &"downtime")? {
            QBOUND_UNMEASURED => Downtime::Unmeasured,
            QBOUND_REPLAYED => Downtime::Replayed,
        };
        link.restore(call.list(image.cast(), length, &"image")?, downtime)
    })
}

/// As qbound_link_save, for the model, the targets and the flows. An open request is left out.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_save(
    network: *const qbound_network,
    image: *mut c_void,
    capacity: usize,
    length: *mut usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let network: &NetworkController<'_> = call.object(network)?.controller;
        save(call, (image, capacity, length), |room: &mut [u8]| network.save(room))
    })
}

/// As qbound_link_restore. It drops an open request.
#[unsafe(no_mangle)]
pub extern "C" fn qbound_network_restore(
    network: *mut qbound_network,
    image: *const c_void,
    length: usize,
    error: *mut qbound_error,
) -> qbound_status {
    run(error, |call: &Call| {
        let network: &mut NetworkController<'_> = call.object_mut(network)?.controller;
        network.restore(call.list(image.cast(), length, &"image")?)
    })
}
