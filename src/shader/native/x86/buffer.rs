//! The bytes of the code, in three sections, and the references between them.

use rustc_hash::FxHashMap;

use crate::shader::native::Label;
use crate::simd::Lanes;

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Section {
    #[default]
    Usual,
    Rare,
    Constants,
}

/// Four bytes that will hold the distance from the end of their instruction to a label.
struct Reference {
    section: Section,
    offset: usize,
    /// The bytes of the instruction that follow them.
    trailing: usize,
    label: Label,
}

#[derive(Default)]
pub struct Buffer {
    sections: [Vec<u8>; 3],
    pub section: Section,
    labels: Vec<(Section, usize)>,
    references: Vec<Reference>,
    constants: FxHashMap<Lanes, Label>,
}

impl Buffer {
    pub fn extend(&mut self, bytes: &[u8]) {
        self.sections[self.section as usize].extend_from_slice(bytes);
    }

    fn offset(&self) -> usize {
        self.sections[self.section as usize].len()
    }

    pub fn new_label(&mut self) -> Label {
        self.labels.push((Section::Usual, 0));
        Label(self.labels.len() - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label.0] = (self.section, self.offset());
    }

    pub fn refer_to(&mut self, label: Label, trailing: usize) {
        self.references.push(Reference { section: self.section, offset: self.offset(), trailing, label });
        self.extend(&[0; 4]);
    }

    /// A place that holds the first `count` lanes. All have the same count.
    pub fn constant(&mut self, lanes: &Lanes, count: usize) -> Label {
        *self.constants.entry(*lanes).or_insert_with(|| {
            let constants = &mut self.sections[Section::Constants as usize];
            self.labels.push((Section::Constants, constants.len()));
            constants.extend_from_slice(bytemuck::cast_slice(&lanes.0[..count]));
            Label(self.labels.len() - 1)
        })
    }

    /// The bytes, the offset of each label, and the range of the rare code.
    pub fn link(self) -> (Vec<u8>, Vec<usize>, std::ops::Range<usize>) {
        const TRAP: u8 = 0xcc;
        let [mut bytes, rare, constants] = self.sections;
        let rare_range = bytes.len()..bytes.len() + rare.len();
        bytes.extend(rare);
        bytes.resize(bytes.len().next_multiple_of(size_of::<Lanes>()), TRAP);
        let starts = [0, rare_range.start, bytes.len()];
        bytes.extend(constants);
        let labels: Vec<usize> =
            self.labels.iter().map(|&(section, offset)| starts[section as usize] + offset).collect();
        for Reference { section, offset, trailing, label } in self.references {
            let at = starts[section as usize] + offset;
            let distance = labels[label.0].wrapping_sub(at + 4 + trailing) as u32;
            bytes[at..at + 4].copy_from_slice(&distance.to_le_bytes());
        }
        (bytes, labels, rare_range)
    }
}
