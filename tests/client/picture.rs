//! Labelled sheets of pictures, saved as PNG.

use std::fs::File;
use std::io::BufWriter;

const MARGIN: usize = 8;
const LABEL_HEIGHT: usize = 14;
const LETTER_WIDTH: usize = 8;
/// The rows between the top of a label and its letters.
const LABEL_PADDING: usize = 2;
const BACKGROUND: [u8; 3] = [24, 24, 28];
const TEXT: [u8; 3] = [235, 235, 235];

/// A grid of equally sized pictures, each under a line of text.
pub struct Sheet {
    cell_width: usize,
    cell_height: usize,
    columns: usize,
    count: usize,
    pixels: Vec<[u8; 3]>,
}

impl Sheet {
    pub fn new([width, height]: [u32; 2], columns: usize) -> Self {
        Self { cell_width: width as usize, cell_height: height as usize, columns, count: 0, pixels: Vec::new() }
    }

    fn width(&self) -> usize {
        self.columns * (self.cell_width + MARGIN) + MARGIN
    }

    /// Adds a picture in reading order. The label is ASCII, at eight pixels a letter.
    pub fn add(&mut self, label: &str, picture: &[[u8; 4]]) {
        assert!(label.len() * LETTER_WIDTH <= self.cell_width, "the label {label:?} is wider than its picture");
        let width = self.width();
        let left = MARGIN + self.count % self.columns * (self.cell_width + MARGIN);
        let top = MARGIN + self.count / self.columns * (LABEL_HEIGHT + self.cell_height + MARGIN);
        self.count += 1;
        self.pixels.resize(width * (top + LABEL_HEIGHT + self.cell_height + MARGIN), BACKGROUND);

        self.draw_label(label, left, top + LABEL_PADDING);
        for (index, &[red, green, blue, _]) in picture.iter().enumerate() {
            let (x, y) = (index % self.cell_width, index / self.cell_width);
            self.pixels[(top + LABEL_HEIGHT + y) * width + left + x] = [red, green, blue];
        }
    }

    fn draw_label(&mut self, label: &str, left: usize, top: usize) {
        let width = self.width();
        for (index, letter) in label.bytes().enumerate() {
            let glyph = font8x8::legacy::BASIC_LEGACY[usize::from(letter)];
            for (y, row) in glyph.into_iter().enumerate() {
                for x in (0..LETTER_WIDTH).filter(|x| row >> x & 1 != 0) {
                    self.pixels[(top + y) * width + left + LETTER_WIDTH * index + x] = TEXT;
                }
            }
        }
    }

    /// Writes the sheet to the path in the program's first argument, or to `default`, and says where.
    pub fn save(&self, default: &str) -> Result<(), png::EncodingError> {
        let path = std::env::args().nth(1).unwrap_or_else(|| default.to_owned());
        let (width, height) = (self.width(), self.pixels.len() / self.width());
        let mut encoder = png::Encoder::new(BufWriter::new(File::create(&path)?), width as u32, height as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        println!("wrote {path}");
        Ok(())
    }
}

/// An 8x8 picture that no reflection maps to itself: a letter F on a gradient.
pub fn motif() -> [[u8; 4]; 64] {
    const LETTER_ROWS: [u8; 8] = [0, 0x7c, 0x04, 0x04, 0x1c, 0x04, 0x04, 0];
    std::array::from_fn(|index| {
        let (x, y) = (index as u8 % 8, index as u8 / 8);
        let is_letter = LETTER_ROWS[usize::from(y)] >> x & 1 != 0;
        if is_letter { [255, 220, 60, 255] } else { [15 * x, 30 + 10 * y, 200 - 15 * x, 255] }
    })
}
