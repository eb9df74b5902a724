//! Hands image instructions to the sampler, once for each pair of descriptors that their lanes name.

use super::texture_cache::{DescriptorAddresses, Lookup, SITES, TextureCache};
use crate::sampler::{self, Action, Operation, Request, Scratch, Stride};
use crate::shader::ir::ImageOperands;
use crate::shader::program::{Arguments, MAX_GROUPS, lane_as_u64};
use crate::simd::{Column, Groups, LaneCell, Lanes, Simd, outline};

/// A worker's state for image instructions.
pub struct ImageCalls {
    cache: TextureCache,
    /// Counts the draws.
    draw: u64,
    scratch: Box<Scratch>,
    /// What the sampler remembers for each instruction.
    strides: Box<[[Stride; 2]; SITES]>,
    /// The mask that the sampler is given.
    served: Box<[LaneCell; MAX_GROUPS]>,
}

impl Default for ImageCalls {
    fn default() -> Self {
        Self {
            cache: TextureCache::default(),
            draw: 0,
            scratch: Box::default(),
            strides: Box::new(std::array::from_fn(|_| Default::default())),
            served: Box::new(std::array::from_fn(|_| LaneCell::default())),
        }
    }
}

/// A lane of a batch.
#[derive(Clone, Copy)]
struct BatchLane {
    group: usize,
    lane: usize,
}

/// The operands that hold each lane's [`DescriptorAddresses`].
struct AddressColumns<'a> {
    words: [Column<'a>; 4],
}

impl AddressColumns<'_> {
    #[inline(always)]
    fn of_lane(&self, BatchLane { group, lane }: BatchLane) -> DescriptorAddresses {
        let [image_low, image_high, sampler_low, sampler_high] = self.words;
        DescriptorAddresses {
            image: lane_as_u64([image_low, image_high], group, lane),
            sampler: lane_as_u64([sampler_low, sampler_high], group, lane),
        }
    }

    /// Of the `lanes` of a group, those that have the descriptors of `leader`.
    #[inline(always)]
    fn agreeing<S: Simd>(&self, s: S, group: usize, mut lanes: S::V, leader: BatchLane) -> S::V {
        for &word in &self.words {
            lanes = s.and(lanes, s.eq(s.get(word, group), s.int(word.lane(leader.group, leader.lane))));
        }
        lanes
    }

    /// A lane whose descriptors all active lanes have, if there is one.
    #[inline(always)]
    fn common_leader<S: Simd>(&self, s: S, mask: Column<'_>, arguments: &Arguments<'_>) -> Option<BatchLane> {
        if self.words.iter().all(|word| word.is_uniform()) {
            return Some(BatchLane { group: 0, lane: 0 });
        }
        let mut first = None;
        for group in arguments.groups {
            let active = arguments.active(s, mask, group);
            if active == 0 {
                continue;
            }
            let leader = *first.get_or_insert(BatchLane { group, lane: active.trailing_zeros() as usize });
            if active & !s.bits(self.agreeing(s, group, s.truth(true), leader)) != 0 {
                return None;
            }
        }
        first
    }
}

/// The lanes that have not been served yet.
struct Waiting {
    lanes: [u16; MAX_GROUPS],
    /// Those that have any.
    groups: Groups,
}

impl Waiting {
    #[inline(always)]
    fn new<S: Simd>(s: S, mask: Column<'_>, arguments: &Arguments<'_>) -> Self {
        let mut waiting = Self { lanes: [0; _], groups: Groups::NONE };
        for group in arguments.groups {
            waiting.lanes[group] = arguments.active(s, mask, group);
            waiting.groups.insert_if(group, waiting.lanes[group] != 0);
        }
        waiting
    }

    #[inline(always)]
    fn first(&self) -> Option<BatchLane> {
        let mut groups = self.groups;
        let group = groups.next()?;
        Some(BatchLane { group, lane: self.lanes[group].trailing_zeros() as usize })
    }

    /// Moves the lanes that have the descriptors of `leader` to the mask `served`, and gives the groups that had any.
    #[inline(always)]
    fn serve<S: Simd>(
        &mut self,
        s: S,
        addresses: &AddressColumns<'_>,
        leader: BatchLane,
        served: Column<'_>,
    ) -> Groups {
        let mut served_groups = Groups::NONE;
        for group in std::mem::take(&mut self.groups) {
            let lanes = addresses.agreeing(s, group, s.mask(self.lanes[group]), leader);
            s.set(served, group, lanes);
            served_groups.insert_if(group, s.any(lanes));
            self.lanes[group] &= !s.bits(lanes);
            self.groups.insert_if(group, self.lanes[group] != 0);
        }
        served_groups
    }
}

impl ImageCalls {
    /// Notes that descriptors may have changed.
    pub fn begin_draw(&mut self) {
        self.draw += 1;
    }

    /// `site` tells the instruction from the others of its program.
    #[inline(always)]
    pub fn call<S: Simd>(&mut self, s: S, site: usize, operation: &Operation, arguments: &Arguments<'_>) {
        outline!(s, {
            let addresses = AddressColumns { words: arguments.operands(ImageOperands::ADDRESSES) };
            let mask = arguments.operand(ImageOperands::MASK);
            let served = Column::new(&*self.served);
            let mut request = Request {
                operands: outline!(s, arguments.operands(ImageOperands::INPUTS)),
                results: arguments.results(),
                groups: arguments.groups,
                mask: served,
                keeps_unmasked_lanes: false,
                strides: &self.strides[site % SITES],
            };

            if let Some(leader) = addresses.common_leader(s, mask, arguments) {
                // What only reads may as well do so in all lanes.
                if matches!(operation.action, Action::Store | Action::Atomic(_)) {
                    for group in arguments.groups {
                        s.set(served, group, s.mask(arguments.active(s, mask, group)));
                    }
                }
                let lookup = Lookup { addresses: addresses.of_lane(leader), draw: self.draw };
                return sampler::execute(s, self.cache.texture(site, operation, lookup), &request, &self.scratch);
            }

            // Each round serves all lanes that have the descriptors of the first lane still waiting.
            let mut waiting = Waiting::new(s, mask, arguments);
            for result in request.results.iter().flatten() {
                for group in arguments.groups {
                    result.set(group, Lanes::ZERO);
                }
            }
            request.keeps_unmasked_lanes = true;
            while let Some(leader) = waiting.first() {
                request.groups = waiting.serve(s, &addresses, leader, served);
                let lookup = Lookup { addresses: addresses.of_lane(leader), draw: self.draw };
                sampler::execute(s, self.cache.texture(site, operation, lookup), &request, &self.scratch);
            }
        });
    }
}
