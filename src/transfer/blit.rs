//! Blits, which are the sampler with unnormalised coordinates.

use std::cell::Cell;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::for_rows;
use crate::pool::Pool;
use crate::resource::{Image, Surface, ViewRequest};
use crate::sampler::{self, Action, Dimension, LodSource, Operation, Request, SamplerState, Scratch, Texture, operand};
use crate::simd::{Alu, Column, Groups, LaneCell, Lanes, Level, Simd, WIDTH, dispatch, each};

const GROUPS: usize = 16;
/// Rows that share one set of scratch buffers.
const BAND: u32 = 16;

#[derive(Clone, Debug)]
pub struct Blit {
    pub source: Arc<Image>,
    /// One level of the source, from the first layer on.
    pub view: ViewRequest,
    pub state: SamplerState,
    pub target: Surface,
    pub layers: u32,
    /// Two corners in the source, and two in the target.
    pub corners: [[vk::Offset3D; 2]; 2],
}

impl Blit {
    pub(super) fn run(&self, pool: &mut Pool, level: Level) {
        let dimension = if self.source.is_volume { Dimension::Volume } else { Dimension::Plane };
        let operation =
            Operation { arrayed: !self.source.is_volume, ..Operation::new(Action::Sample, dimension, LodSource::Base) };
        // SAFETY: the descriptor is the image's own, and the application keeps its memory alive while the blit runs.
        let texture = unsafe { Texture::new(operation, &self.source.descriptor(&self.view), &self.state) };
        let [from, to] = self.corners.map(|corners| corners.map(|corner| [corner.x, corner.y, corner.z]));
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let [a, b] = to.map(|corner| (corner[axis].max(0) as u32).min(self.target.extent[axis]));
            a.min(b)..a.max(b)
        });
        let coordinate = |axis: usize, index: u32| {
            let [from, to] = [from, to].map(|corners| corners.map(|corner| f64::from(corner[axis])));
            ((from[0] + (f64::from(index) + 0.5 - to[0]) * (from[1] - from[0]) / (to[1] - to[0])) as f32).to_bits()
        };
        let across: Vec<Lanes> =
            xs.clone().step_by(WIDTH).map(|x| Lanes::from_fn(|lane| coordinate(0, x + lane as u32))).collect();
        let (depth, bands) = (zs.len() as u32, (ys.len() as u32).div_ceil(BAND));
        for_rows(
            pool,
            [bands, depth.saturating_mul(self.layers)],
            u64::from(BAND) * 16 * xs.len() as u64,
            |band, slice| {
                let (scratch, z, layer) = (Scratch::default(), zs.start + slice % depth, slice / depth);
                let (columns, uniforms): ([[LaneCell; GROUPS]; 5], [LaneCell; 4]) = Default::default();
                let mut operands = [Column::uniform(&uniforms[0]); operand::COUNT];
                operands[..4].copy_from_slice(&[
                    Column::new(&columns[4]),
                    Column::uniform(&uniforms[1]),
                    Column::uniform(&uniforms[2]),
                    Column::uniform(&uniforms[3]),
                ]);
                uniforms[2].set(Lanes::splat(coordinate(2, z)));
                uniforms[3].set(Lanes::splat((layer as f32).to_bits()));
                let strides = Default::default();
                let results = each!(k in 4 => Some(Column::new(&columns[k])));
                for y in ys.clone().skip((band * BAND) as usize).take(BAND as usize) {
                    uniforms[1].set(Lanes::splat(coordinate(1, y)));
                    for (part, x) in across.chunks(GROUPS).zip(xs.clone().step_by(GROUPS * WIDTH)) {
                        columns[4].iter().zip(part).for_each(|(cell, lanes)| cell.set(*lanes));
                        let groups = Groups::covering(part.len() * WIDTH);
                        let request = Request {
                            operands,
                            results,
                            groups,
                            mask: operands[operand::LOD],
                            merge: false,
                            strides: &strides,
                        };
                        dispatch!(level, s => sampler::execute(s, &texture, &request, &scratch));
                        write(level, &self.target.layer(layer), [x, y, z], xs.end, &columns);
                    }
                }
            },
        );
    }
}

fn write(level: Level, target: &Surface, [left, y, z]: [u32; 3], right: u32, columns: &[[Cell<Lanes>; GROUPS]; 5]) {
    dispatch!(level, s => for (group, x) in (left..right).step_by(WIDTH).enumerate().take(GROUPS) {
        let texel = each!(k in 4 => s.load(&columns[k][group].get().0));
        let words = target.format.encode(s, &if target.format.is_integer() { texel } else { each!(k in 4 => s.canonical(texel[k])) });
        target.write_texels([x, y, z], right - x, &each!(k in 4 => s.lanes(words[k])));
    });
}
