//! Converts the BGRA8 rows of a swapchain image to the pixels of a visual.

use x11rb::protocol::xproto::{ImageOrder, Setup, VisualClass, Visualtype};

use crate::resource::Subresource;
use crate::wsi::BYTES_PER_TEXEL;

/// Blue, green and red, where an image's own bytes have them.
const IMAGE_COLOR_MASKS: [u32; 3] = [0xff, 0xff00, 0xff_0000];

/// How the server wants the pixels of a visual.
#[derive(Clone, Copy)]
pub struct PixelLayout {
    pub depth: u8,
    bytes_per_pixel: usize,
    row_alignment: usize,
    is_big_endian: bool,
    /// Blue, green and red.
    color_masks: [u32; 3],
    /// The bits of the depth that hold no colour.
    alpha_mask: u32,
}

impl PixelLayout {
    /// `None` for a visual that has a palette, or pixels that are not whole bytes.
    pub fn of_visual(setup: &Setup, id: u32) -> Option<Self> {
        let VisualOfDepth { visual, depth } = find_visual(setup, id)?;
        let format = setup.pixmap_formats.iter().find(|format| format.depth == depth)?;
        let has_masks = [VisualClass::TRUE_COLOR, VisualClass::DIRECT_COLOR].contains(&visual.class);
        if !has_masks || !matches!(format.bits_per_pixel, 8 | 16 | 24 | 32) {
            return None;
        }

        let depth_mask = !u32::MAX.unbounded_shl(depth.into());
        Some(Self {
            depth,
            bytes_per_pixel: usize::from(format.bits_per_pixel / 8),
            row_alignment: usize::from(format.scanline_pad / 8),
            is_big_endian: setup.image_byte_order == ImageOrder::MSB_FIRST,
            color_masks: [visual.blue_mask, visual.green_mask, visual.red_mask],
            alpha_mask: depth_mask & !(visual.blue_mask | visual.green_mask | visual.red_mask),
        })
    }

    /// The bytes of a row, with its padding.
    pub fn pitch(&self, width: u32) -> usize {
        (width as usize * self.bytes_per_pixel).next_multiple_of(self.row_alignment)
    }

    /// Whether the rows of an image can be copied as they are.
    fn matches_images(&self) -> bool {
        self.bytes_per_pixel == BYTES_PER_TEXEL && !self.is_big_endian && self.color_masks == IMAGE_COLOR_MASKS
    }
}

struct VisualOfDepth<'a> {
    visual: &'a Visualtype,
    depth: u8,
}

fn find_visual(setup: &Setup, id: u32) -> Option<VisualOfDepth<'_>> {
    for depth in setup.roots.iter().flat_map(|screen| &screen.allowed_depths) {
        if let Some(visual) = depth.visuals.iter().find(|visual| visual.visual_id == id) {
            return Some(VisualOfDepth { visual, depth: depth.depth });
        }
    }
    None
}

/// The nearest value to an 8-bit one that the bits of a mask can hold.
fn scale_to_mask(value: usize, mask: u32) -> u32 {
    let shift = mask.trailing_zeros();
    let largest = u64::from(mask) >> shift;
    (((value as u64 * largest + 127) / 255) << shift) as u32
}

/// Turns texels into the pixels of one visual.
pub struct Encoder {
    pub layout: PixelLayout,
    /// Whether the visual has alpha, and the image's must not reach it.
    replaces_alpha: bool,
    /// For each byte of a texel, what each of its values adds to the pixel.
    tables: [[u32; 256]; BYTES_PER_TEXEL],
}

impl Encoder {
    pub fn new(layout: PixelLayout, is_opaque: bool) -> Self {
        let table = |mask| std::array::from_fn(|value| scale_to_mask(value, mask));
        let [blue, green, red] = layout.color_masks.map(table);
        let alpha = if is_opaque { [layout.alpha_mask; 256] } else { table(layout.alpha_mask) };
        Self { layout, replaces_alpha: is_opaque && layout.alpha_mask != 0, tables: [blue, green, red, alpha] }
    }

    /// Fills `pixels` with the image's rows from `top` on.
    pub fn encode(&self, image: &Subresource, top: u32, pixels: &mut [u8]) {
        let [width, ..] = image.extent;
        let mut texels = Vec::new();
        for (row, y) in pixels.chunks_mut(self.layout.pitch(width)).zip(top..) {
            let source = image.row([0, y, 0], width);
            if self.layout.matches_images() {
                source.read_bytes(row);
                if self.replaces_alpha {
                    make_opaque(row);
                }
            } else {
                texels.resize(width as usize, [0; BYTES_PER_TEXEL]);
                source.read_bytes(texels.as_flattened_mut());
                self.convert(&texels, row);
            }
        }
    }

    fn convert(&self, texels: &[[u8; BYTES_PER_TEXEL]], row: &mut [u8]) {
        for (texel, target) in texels.iter().zip(row.chunks_exact_mut(self.layout.bytes_per_pixel)) {
            let mut pixel = 0;
            for (&value, table) in texel.iter().zip(&self.tables) {
                pixel |= table[usize::from(value)];
            }

            target.copy_from_slice(&pixel.to_le_bytes()[..target.len()]);
            if self.layout.is_big_endian {
                target.reverse();
            }
        }
    }
}

fn make_opaque(row: &mut [u8]) {
    for [_blue, _green, _red, alpha] in row.as_chunks_mut().0 {
        *alpha = u8::MAX;
    }
}
