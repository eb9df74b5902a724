//! Expands the rows of [`table`] into the list of all formats.

use std::sync::LazyLock;

use smallvec::SmallVec;
use vulkanalia_sys::{self as vk, ImageAspectFlags as Aspect};

use super::table::{self, CompressedPair, DepthStencil, YcbcrDepth, YcbcrVariant};
use super::{ALPHA, Channel, Component, Format, FormatId, Layout, Numeric, RED};

/// The formats in the order of their `VkFormat` values. The first is `VK_FORMAT_UNDEFINED`.
/// It lies in the library's own memory, so nothing is left on the heap when that is unloaded.
pub static FORMATS: LazyLock<SmallVec<[Format; 256]>> = LazyLock::new(|| all_formats().into_iter().collect());

fn all_formats() -> Vec<Format> {
    let expander = Expander::new();

    let mut formats = expander.plain.clone();
    for row in table::DEPTH_STENCIL {
        formats.push(expander.depth_stencil(row));
    }
    for pair in table::compressed_pairs() {
        formats.extend(expander.compressed(pair));
    }
    for depth in table::YCBCR_DEPTHS {
        for (name, variant) in depth.names().into_iter().zip(table::YCBCR_VARIANTS) {
            formats.push(expander.ycbcr(name, &depth, variant));
        }
    }

    formats.sort_by_key(|format| format.vk);
    for format in &mut formats {
        format.id = expander.id_of(format.vk);
    }
    formats
}

/// Makes the formats that refer to plain ones.
struct Expander {
    plain: Vec<Format>,
    /// Those of all formats, sorted. An id is a position in it, so ids are known before their formats are made.
    names: Vec<vk::Format>,
}

impl Expander {
    fn new() -> Self {
        let mut plain = Vec::new();
        for &(first, fields, numerics) in table::PLAIN {
            for (step, &numeric) in numerics.iter().enumerate() {
                plain.push(parse_plain(table::after(first, step), fields, numeric));
            }
        }

        let mut names: Vec<vk::Format> = plain.iter().map(|format| format.vk).collect();
        names.extend(table::DEPTH_STENCIL.map(|row| row.name));
        names.extend(table::compressed_pairs().flat_map(|pair| pair.names()));
        names.extend(table::YCBCR_DEPTHS.iter().flat_map(YcbcrDepth::names));
        names.sort();
        Self { plain, names }
    }

    fn id_of(&self, name: vk::Format) -> FormatId {
        FormatId(self.names.binary_search(&name).expect("the table refers to its own formats") as u16)
    }

    fn copy_of_plain(&self, name: vk::Format) -> Format {
        self.plain.iter().find(|format| format.vk == name).expect("the format is plain").clone()
    }

    fn depth_stencil(&self, row: DepthStencil) -> Format {
        Format {
            vk: row.name,
            aspects: Aspect::DEPTH | Aspect::STENCIL,
            layout: Layout::DepthStencil(self.id_of(row.depth)),
            ..self.copy_of_plain(row.depth)
        }
    }

    fn compressed(&self, pair: CompressedPair) -> [Format; 2] {
        std::array::from_fn(|twin| {
            let decoded = pair.decoded[twin];
            let mut format = Format {
                vk: pair.names()[twin],
                bytes: pair.bytes,
                block: pair.block,
                layout: Layout::Compressed { scheme: pair.scheme, decoded: self.id_of(decoded) },
                ..self.copy_of_plain(decoded)
            };
            format.channels[pair.channels..].fill(Channel::default());
            format
        })
    }

    fn ycbcr(&self, name: vk::Format, depth: &YcbcrDepth, variant: YcbcrVariant) -> Format {
        let components = variant.places.map(|place| Component {
            plane: place.plane,
            format: self.id_of(depth.plain_format(place.read_as)),
            channel: place.channel,
        });
        // Red is always in the last plane.
        let planes = components[RED].plane + 1;

        let mut format = Format {
            vk: name,
            // In a single plane, two texels share their chroma samples and so form a block.
            block: if planes == 1 { [2, 1] } else { [1, 1] },
            layout: Layout::Ycbcr { components, planes, subsampling: variant.subsampling },
            ..self.copy_of_plain(depth.rgba)
        };
        format.channels[ALPHA] = Channel::default();
        format
    }
}

/// A plain format from its fields, such as `"B5 G6 R5"`. It has no id yet.
fn parse_plain(name: vk::Format, fields: &str, numeric: Numeric) -> Format {
    let mut format = Format {
        id: FormatId::default(),
        vk: name,
        bytes: 0,
        block: [1, 1],
        numeric,
        channels: Default::default(),
        padding_bits: 0,
        aspects: Aspect::COLOR,
        layout: Layout::Plain,
    };

    let mut offset = 0;
    for field in fields.split_whitespace() {
        let (letter, width) = field.split_at(1);
        let bits = width.parse().expect("the table gives each field's width");
        let channel = Channel { offset, bits };
        match letter {
            "D" | "S" => {
                format.aspects = if letter == "D" { Aspect::DEPTH } else { Aspect::STENCIL };
                format.channels[RED] = channel;
            }
            "E" => format.layout = Layout::SharedExponent,
            // Only the video formats start with padding.
            "X" if offset == 0 => format.padding_bits = bits,
            "X" => {}
            _ => format.channels["RGBA".find(letter).expect("the table has no other letters")] = channel,
        }
        offset += bits;
    }

    format.bytes = offset / 8;
    format
}
