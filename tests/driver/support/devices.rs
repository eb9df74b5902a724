//! Runs a scene under every setting of the driver, and demands features of it.

use std::ffi::CStr;
use std::fmt::Debug;

use bytemuck::Pod;

use super::assertions::assert_same_bits;
use crate::client::{Gpu, Options, Settings};

/// Runs `scene` on a new device for each of [`Settings::ALL`], demands the same bytes from all, and returns them.
pub fn everywhere<T: Pod + Debug>(scene: impl Fn(&Gpu) -> Vec<T>) -> Vec<T> {
    let gpu = Gpu::new();
    let first = scene(&gpu);
    // The settings mean nothing to another driver.
    if !gpu.is_texelite() {
        return first;
    }
    for &settings in &Settings::ALL[1..] {
        let other = scene(&Gpu::with(Options { settings: Some(settings), robust: true, ..Options::default() }));
        assert_same_bits(&other, &first, &format!("{settings:?} against {:?}", Settings::USUAL));
    }
    first
}

impl Gpu {
    /// Demands `supported` of Texelite. Another driver, run to check the tests themselves, may lack the feature.
    #[track_caller]
    pub fn must_support(&self, what: impl Debug, supported: bool) -> bool {
        assert!(supported || !self.is_texelite(), "Texelite lacks {what:?}");
        supported
    }

    /// Like [`Self::must_support`], for an extension.
    #[track_caller]
    pub fn must_have(&self, extension: &CStr) -> bool {
        self.must_support(extension, self.has_extension(extension))
    }
}
