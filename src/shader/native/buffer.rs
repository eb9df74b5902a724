//! The bytes of the code, in three sections, and the references between them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::runtime::Request;
use crate::simd::Lanes;

/// A place in the code or among its constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label(usize);

/// They are laid out in this order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Section {
    Usual,
    /// Code that seldom runs, and would only dilute the rest in the caches.
    Rare,
    Constants,
}

#[derive(Clone, Copy)]
struct Position {
    section: Section,
    offset: usize,
}

/// Bytes that can be filled in only when the label's offset is known.
struct Reference<R> {
    at: Position,
    label: Label,
    relocation: R,
}

/// `R` is the architecture's kind of relocation.
pub struct Buffer<R> {
    sections: [Vec<u8>; 3],
    current: Section,
    labels: Vec<Position>,
    references: Vec<Reference<R>>,
    constants: FxHashMap<Lanes, Label>,
    #[allow(clippy::vec_box, reason = "the code holds their addresses")]
    requests: Vec<Box<Request>>,
}

/// Finished machine code, and what it points to.
pub struct Assembly {
    pub bytes: Vec<u8>,
    label_offsets: Vec<usize>,
    /// Where the rarely run code starts, and where it ends.
    pub rare: Range<usize>,
    #[allow(clippy::vec_box, reason = "the code holds their addresses")]
    pub requests: Vec<Box<Request>>,
}

impl Assembly {
    pub fn offset_of(&self, label: Label) -> usize {
        self.label_offsets[label.0]
    }
}

impl<R> Default for Buffer<R> {
    fn default() -> Self {
        Self {
            sections: Default::default(),
            current: Section::Usual,
            labels: Vec::new(),
            references: Vec::new(),
            constants: FxHashMap::default(),
            requests: Vec::new(),
        }
    }
}

impl<R> Buffer<R> {
    pub fn switch_to(&mut self, section: Section) {
        self.current = section;
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.sections[self.current as usize].extend_from_slice(bytes);
    }

    fn position(&self) -> Position {
        Position { section: self.current, offset: self.sections[self.current as usize].len() }
    }

    /// It can be referred to before it is bound.
    pub fn new_label(&mut self) -> Label {
        self.labels.push(Position { section: Section::Usual, offset: 0 });
        Label(self.labels.len() - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.labels[label.0] = self.position();
    }

    /// Notes that the bytes which follow refer to a label.
    pub fn refer_to(&mut self, label: Label, relocation: R) {
        self.references.push(Reference { at: self.position(), label, relocation });
    }

    /// A place that holds the first `count` lanes. All have the same count.
    pub fn constant(&mut self, lanes: &Lanes, count: usize) -> Label {
        *self.constants.entry(*lanes).or_insert_with(|| {
            let constants = &mut self.sections[Section::Constants as usize];
            self.labels.push(Position { section: Section::Constants, offset: constants.len() });
            constants.extend_from_slice(bytemuck::cast_slice(&lanes.0[..count]));
            Label(self.labels.len() - 1)
        })
    }

    /// The address of a request, which then lives as long as the code.
    pub fn embed(&mut self, request: Request) -> usize {
        let request = Box::new(request);
        let address = std::ptr::from_ref(&*request).expose_provenance();
        self.requests.push(request);
        address
    }

    /// Joins the sections, with `padding` ahead of the constants. For each reference, `relocate` gets the bytes from
    /// there on and the distance from there to the label.
    pub fn link(self, padding: u8, relocate: impl Fn(R, &mut [u8], isize)) -> Assembly {
        let [mut bytes, rare_bytes, constants] = self.sections;
        let rare = bytes.len()..bytes.len() + rare_bytes.len();
        bytes.extend(rare_bytes);
        bytes.resize(bytes.len().next_multiple_of(size_of::<Lanes>()), padding);
        let section_starts = [0, rare.start, bytes.len()];
        bytes.extend(constants);

        let offset_of = |position: Position| section_starts[position.section as usize] + position.offset;
        let label_offsets: Vec<usize> = self.labels.into_iter().map(offset_of).collect();
        for Reference { at, label, relocation } in self.references {
            let at = offset_of(at);
            relocate(relocation, &mut bytes[at..], label_offsets[label.0].wrapping_sub(at).cast_signed());
        }
        Assembly { bytes, label_offsets, rare, requests: self.requests }
    }
}
