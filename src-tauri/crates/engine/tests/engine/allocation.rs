//! A settled engine allocates nothing.
#![allow(
    unsafe_code,
    reason = "a global allocator cannot be written without it"
)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::scene::*;

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_settled_traversal_allocates_nothing() {
    let mut scene = Scene::quadtree(6).with(|s| s.selector.max_error = 2.0);
    scene.at_height(200.0).at_height(200.001);
    let before = ALLOCATIONS.get();
    assert!(before > 0 && scene.mapper.traverse() > 100);
    for height in [200.0, 200.001, 200.002] {
        scene.mapper.set_view(above(512.0, 512.0, height));
        assert!(!scene.mapper.tick(scene.now, &mut scene.host));
    }
    assert_eq!(ALLOCATIONS.get(), before);
}
