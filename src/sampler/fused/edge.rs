//! Has the general stages filter the queue's footprints that are at an edge.

use super::FusedKernel;
use super::interior::blend_slices;
use super::queue::{Entry, FootprintQueue, Tag};
use crate::sampler::accumulate::FootprintReader;
use crate::sampler::address::{AddressStage, FootprintIndex, Plain};
use crate::sampler::compare::DepthTest;
use crate::sampler::decode::Decode;
use crate::sampler::footprint::{Footprint, FourTaps, OneTap};
use crate::simd::{BilinearTaps, Simd, TexelKind, WIDTH, each, outline};

impl FusedKernel<'_> {
    /// Sets the value of each entry that is at an edge. An entry stands for one or two `slices`.
    #[inline(always)]
    pub(super) fn filter_edges<S: Simd, D: Decode>(&self, s: S, decoder: D, slices: u32, queue: &mut FootprintQueue) {
        let reader = FootprintReader { texture: self.texture, decoder, reference: self.request.reference() };
        let filter = self.texture.state.mag_filter;
        let footprint = &mut queue.edge;

        for (entry, tag) in queue.entries[..queue.count].iter_mut().zip(&queue.tags) {
            if !tag.has(Tag::AT_EDGE) {
                continue;
            }
            let group = tag.group();
            let probe = tag.probe();
            let mut value = [s.int(0); 4];
            for slice in 0..slices {
                let is_second_level = tag.has(Tag::SECOND_LEVEL);
                let first_texel = [0, 0, u32::from(tag.has(Tag::SECOND_SLICE)) + slice];
                self.address_edge(s, group, FootprintIndex { filter, probe, is_second_level, first_texel }, footprint);

                let of_slice = if !self.is_linear() {
                    reader.texel(s, footprint, 0, group)
                } else if let Some(average) = self.filter_copies(s, decoder, footprint, entry) {
                    average
                } else {
                    reader.average(s, footprint, group)
                };
                value = if slice == 0 { of_slice } else { blend_slices::<S, D>(s, entry, [value, of_slice]) };
            }
            each!(i in 4 => if i < D::COUNT { entry.value[i] = s.lanes(value[i]) });
        }
    }

    /// The general address stage for one entry. It is not generic in the decoder, so it is compiled once.
    #[inline(always)]
    fn address_edge<S: Simd>(&self, s: S, group: usize, index: FootprintIndex, out: &mut Footprint) {
        let Self { texture, points, .. } = *self;
        if self.is_linear() {
            outline!(s, AddressStage::<S, Plain<FourTaps>>::new(s, texture, points, index).footprint(group, out));
        } else {
            outline!(s, AddressStage::<S, Plain<OneTap>>::new(s, texture, points, index).footprint(group, out));
        }
    }

    /// A level's own filter saves so much on sRGB that it pays to copy the texels side by side for it. `None` for
    /// other texels, if some are the border, or if the level has no such filter.
    #[inline(always)]
    fn filter_copies<S: Simd, D: Decode>(
        &self,
        s: S,
        decoder: D,
        footprint: &Footprint,
        entry: &Entry,
    ) -> Option<[S::V; 4]> {
        let kind = decoder.texel_kind(DepthTest::<S> { comparison: None, reference: s.int(0) })?;
        if !matches!(kind, TexelKind::CurvedBytes(_)) || footprint.outside != [0; 4] {
            return None;
        }

        let base = self.texture.memory.pointer();
        let mut rows = [[[0_u32; 2]; WIDTH]; 2];
        let (offsets_by_row, _) = footprint.offsets.as_chunks::<2>();
        for (row, offsets) in rows.iter_mut().zip(offsets_by_row) {
            for (lane, pair) in row.iter_mut().enumerate() {
                // SAFETY: the address stage keeps every offset inside the texture's image.
                *pair = each!(x in 2 => unsafe {
                    base.add(offsets[x].0[lane] as usize).cast::<u32>().read_unaligned()
                });
            }
        }

        let bases = each!(y in 2 => rows[y].as_ptr().cast());
        let pair_offsets = s.lanes(s.shl_by(s.lane_index(), const { size_of::<[u32; 2]>().ilog2() }));
        // SAFETY: each offset is that of a pair.
        unsafe { s.bilinear(kind, &BilinearTaps { bases, rows: [&pair_offsets; 2], fractions: &entry.fractions }) }
    }
}
