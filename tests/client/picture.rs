//! Labelled sheets of pictures, saved as PNG.

use std::fs::File;
use std::io::BufWriter;

const MARGIN: usize = 8;
const LABEL_HEIGHT: usize = 14;
const BACKGROUND: [u8; 3] = [24, 24, 28];
const TEXT: [u8; 3] = [235, 235, 235];

/// A grid of equally sized pictures, each under a line of text.
pub struct Sheet {
    cell: [usize; 2],
    columns: usize,
    count: usize,
    pixels: Vec<[u8; 3]>,
}

impl Sheet {
    pub fn new(cell: [u32; 2], columns: usize) -> Self {
        Self { cell: cell.map(|size| size as usize), columns, count: 0, pixels: Vec::new() }
    }

    fn width(&self) -> usize {
        self.columns * (self.cell[0] + MARGIN) + MARGIN
    }

    /// Adds a picture in reading order. The label is ASCII, at eight pixels a letter.
    pub fn add(&mut self, label: &str, picture: &[[u8; 4]]) {
        assert!(label.len() * 8 <= self.cell[0], "the label {label:?} is wider than its picture");
        let width = self.width();
        let left = MARGIN + self.count % self.columns * (self.cell[0] + MARGIN);
        let top = MARGIN + self.count / self.columns * (LABEL_HEIGHT + self.cell[1] + MARGIN);
        self.count += 1;
        self.pixels.resize(width * (top + LABEL_HEIGHT + self.cell[1] + MARGIN), BACKGROUND);
        for (index, letter) in label.bytes().enumerate() {
            for (y, row) in font8x8::legacy::BASIC_LEGACY[usize::from(letter)].into_iter().enumerate() {
                for x in (0..8).filter(|x| row >> x & 1 != 0) {
                    self.pixels[(top + 2 + y) * width + left + 8 * index + x] = TEXT;
                }
            }
        }
        for (index, &[r, g, b, _]) in picture.iter().enumerate() {
            let (x, y) = (index % self.cell[0], index / self.cell[0]);
            self.pixels[(top + LABEL_HEIGHT + y) * width + left + x] = [r, g, b];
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
    std::array::from_fn(|index| {
        let (x, y) = (index as u8 % 8, index as u8 / 8);
        let is_letter = [0, 0x7c, 0x04, 0x04, 0x1c, 0x04, 0x04, 0][usize::from(y)] >> x & 1_u8 != 0;
        if is_letter { [255, 220, 60, 255] } else { [15 * x, 30 + 10 * y, 200 - 15 * x, 255] }
    })
}
