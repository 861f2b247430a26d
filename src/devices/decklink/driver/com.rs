//! The driver's reference-counted objects, and the objects of ours that it calls.

use std::ffi::{c_ulong, c_void};
use std::ptr::{self, NonNull};
use std::sync::Arc;

use super::abi::*;
use crate::fault::{Fault, Result};

/// Calls a method from an [`Object`]'s table. The caller vouches for the arguments.
macro_rules! call {
    ($object:expr, $($method:ident).+ ($($argument:expr),*)) => {
        ($object.table().$($method).+.expect("a table has no empty slot"))(
            $object.as_ptr() $(, $argument)*
        )
    };
}
pub(super) use call;

/// One reference to an object whose table is a `T`.
#[repr(transparent)]
pub struct Object<T>(NonNull<*const T>);

// SAFETY: the driver's objects may be called, retained and released from any thread.
unsafe impl<T> Send for Object<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Object<T> {}

impl<T> Object<T> {
    /// Takes over a reference.
    ///
    /// # Safety
    /// `object` is null, or is a live object whose table begins with a `T`.
    pub unsafe fn adopt(object: *mut c_void) -> Option<Self> {
        NonNull::new(object.cast()).map(Self)
    }

    /// Adds a reference to an object that is only lent.
    ///
    /// # Safety
    /// As for [`Object::adopt`].
    pub unsafe fn retain(object: *mut c_void) -> Option<Self> {
        // SAFETY: the caller vouches for the object.
        let object = unsafe { Self::adopt(object) }?;
        // SAFETY: it is alive for as long as it is lent.
        unsafe { call!(object.unknown(), retain()) };
        Some(object)
    }

    /// Takes the object that a method returns through its last argument.
    ///
    /// # Safety
    /// When `method` succeeds, it stores what [`Object::adopt`] requires.
    pub unsafe fn returned(method: impl FnOnce(*mut *mut c_void) -> DlResult) -> Option<Self> {
        let mut object = ptr::null_mut();
        // SAFETY: the caller vouches for what is stored.
        (method(&mut object) == DL_OK).then(|| unsafe { Self::adopt(object) })?
    }

    /// Another interface of the same object.
    ///
    /// # Safety
    /// `iid` names the interface whose table is a `U`.
    pub unsafe fn query<U>(&self, iid: DlIid) -> Option<Object<U>> {
        // SAFETY: the caller vouches for the type.
        unsafe { Object::returned(|object| call!(self.unknown(), query(iid, object))) }
    }

    pub fn as_ptr(&self) -> *mut c_void {
        self.0.as_ptr().cast()
    }

    pub fn table(&self) -> &T {
        // SAFETY: an object begins with a pointer to its table, and the driver is never unloaded.
        unsafe { &**self.0.as_ptr() }
    }

    fn unknown(&self) -> &Object<DlUnknown> {
        // SAFETY: every table begins with a `DlUnknown`.
        unsafe { self.base() }
    }

    /// # Safety
    /// A `T` begins with a `Base`.
    pub unsafe fn base<Base>(&self) -> &Object<Base> {
        // SAFETY: both are one pointer, and the caller vouches for the table.
        unsafe { &*ptr::from_ref(self).cast() }
    }
}

impl<T> Clone for Object<T> {
    fn clone(&self) -> Self {
        // SAFETY: our own reference keeps the object alive.
        unsafe { call!(self.unknown(), retain()) };
        Self(self.0)
    }
}

impl<T> Drop for Object<T> {
    fn drop(&mut self) {
        // SAFETY: this gives up the one reference that we hold.
        unsafe { call!(self.unknown(), release()) };
    }
}

impl Object<DlList> {
    /// # Safety
    /// The list's items have tables of type `T`.
    pub unsafe fn items<T>(self) -> impl Iterator<Item = Object<T>> {
        // SAFETY: the caller vouches for the type.
        std::iter::from_fn(move || unsafe { Object::returned(|item| call!(self, next(item))) })
    }
}

/// The value that a method returns through a pointer, if it succeeds.
pub fn fetch<T: Default>(method: impl FnOnce(*mut T) -> DlResult) -> Option<T> {
    let mut value = T::default();
    (method(&mut value) == DL_OK).then_some(value)
}

/// `action` completes "the card will not …".
pub fn check(result: DlResult, action: impl std::fmt::Display) -> Result<()> {
    let remedy = match result {
        DL_OK => return Ok(()),
        DL_IN_USE => "close whatever else is using it; some cards cannot capture and play at once",
        _ => "check that it is plugged in, and that Desktop Video Setup offers this for it",
    };
    Err(Fault::new(format!("the card will not {action} (error {result:#x})"), remedy))
}

/// Reads a UUID as the header writes it.
pub const fn iid(text: &[u8; 37]) -> DlIid {
    let (mut value, mut at) = (0u128, 0);
    while at < text.len() {
        if let Some(digit) = (text[at] as char).to_digit(16) {
            value = value << 4 | digit as u128;
        }
        at += 1;
    }
    DlIid { bytes: value.to_be_bytes() }
}

/// An object of ours for the driver to call. It lives in an `Arc`, whose count the driver shares.
#[repr(C)]
pub struct Listener<T: 'static, State> {
    table: &'static T,
    iid: DlIid,
    pub state: State,
}

impl<T, State: Send + Sync> Listener<T, State> {
    /// What a listener's table must begin with.
    pub const UNKNOWN: DlUnknown = DlUnknown {
        query: Some(Self::query),
        retain: Some(Self::retain),
        release: Some(Self::release),
    };

    pub fn new(table: &'static T, iid: DlIid, state: State) -> Arc<Self> {
        Arc::new(Self { table, iid, state })
    }

    pub fn as_ptr(self: &Arc<Self>) -> *mut c_void {
        Arc::as_ptr(self).cast_mut().cast()
    }

    /// Runs the body of a callback. A panic never unwinds into the driver: the program's panic
    /// hook aborts, as would the `extern "C"` function that calls this.
    ///
    /// # Safety
    /// `this` came from [`Listener::as_ptr`], and the driver holds a reference to it.
    pub unsafe fn answer(this: *mut c_void, body: impl FnOnce(&State)) -> DlResult {
        // SAFETY: the caller vouches for the pointer.
        body(unsafe { &(*this.cast::<Self>()).state });
        DL_OK
    }

    unsafe extern "C" fn query(
        this: *mut c_void,
        wanted: DlIid,
        out: *mut *mut c_void,
    ) -> DlResult {
        const UNKNOWN: DlIid = iid(DL_IID_UNKNOWN);
        if out.is_null() {
            return DL_BAD_POINTER;
        }
        // SAFETY: the driver passes a listener that it holds, and a place for the answer.
        unsafe {
            if [UNKNOWN.bytes, (*this.cast::<Self>()).iid.bytes].contains(&wanted.bytes) {
                Self::retain(this);
                out.write(this);
                DL_OK
            } else {
                out.write(ptr::null_mut());
                DL_NO_INTERFACE
            }
        }
    }

    unsafe extern "C" fn retain(this: *mut c_void) -> c_ulong {
        // SAFETY: the driver passes a live listener. The reference made here is the driver's.
        let held = unsafe {
            Arc::increment_strong_count(this.cast::<Self>());
            std::mem::ManuallyDrop::new(Arc::from_raw(this.cast::<Self>()))
        };
        Arc::strong_count(&held) as c_ulong
    }

    unsafe extern "C" fn release(this: *mut c_void) -> c_ulong {
        // SAFETY: the driver gives up a reference that it took with `retain`.
        let held = unsafe { Arc::from_raw(this.cast::<Self>()) };
        (Arc::strong_count(&held) - 1) as c_ulong
    }
}
