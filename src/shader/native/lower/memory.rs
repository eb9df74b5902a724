//! Lowers accesses. A regular load becomes one test of its whole span, and then the cheapest loads that its pattern allows.

use super::{Derived, Lowering, View};
use crate::shader::ir::{Access, AccessOperands, Call, CallSite, Form, Rate, Region, Value};
use crate::shader::native::machine::{Class, Home, Instruction, MemoryOperation, Operation, Parts, Variable};
use crate::shader::native::runtime::Request;
use crate::simd::Lanes;

impl Lowering<'_> {
    fn address(&mut self, base: [Value; 2]) -> Variable {
        let is_fixed = base.iter().all(|&word| self.schedule.rates.of(word) < Rate::Group);
        if let Some(&address) = self.derived.get(&Derived::Address(base)) {
            return address;
        }
        let words = base.map(|word| self.word(word));
        if !is_fixed || self.ahead.is_none() {
            return self.derive(Derived::Address(base), |lowering| {
                lowering.temporary(Class::Address, Operation::Join, &words)
            });
        }
        let address = self.variable(Class::Address, Home::Spill);
        let join = Instruction {
            operation: Operation::Join,
            results: [address][..].into(),
            operands: words[..].into(),
            is_partial: false,
        };
        self.ahead.get_or_insert_default().push(join);
        self.derived.insert(Derived::Address(base), address);
        address
    }

    pub(super) fn access(&mut self, site: &CallSite) {
        let access = site.call.access().expect("all other calls are steps");
        let operands = AccessOperands::from_list(&site.operands);
        let bias = self.schedule.function.known(operands.bias).expect("lowering gives each access a bias");
        let request = Request { call: site.call, bias };
        if matches!(site.call, Call::Load(_)) && access.form == Form::Regular {
            return self.regular_load(site, request, access, &operands);
        }
        let (mut memory, mut read) = self.memory_operation(request, access, &operands);
        let mut written = Parts::new();
        for (parts, &result) in
            memory.results.iter_mut().zip(&site.results).filter(|(_, result)| **result != Value::UNDEFINED)
        {
            let View::Varying(variables) = self.view(result) else { unreachable!("these results differ by lane") };
            written.extend_from_slice(&variables);
            *parts = variables;
        }
        read.extend(memory.index.iter().chain(&memory.mask).chain(memory.data.iter().flatten()).copied());
        self.push(
            if site.call.has_effect() { Operation::Scatter(memory) } else { Operation::Gather(memory) },
            &written,
            &read,
        );
        site.used_results().for_each(|result| self.publish(result));
    }

    /// Also gives the scalars that it reads.
    fn memory_operation(
        &mut self,
        request: Request,
        access: Access,
        operands: &AccessOperands<Value>,
    ) -> (Box<MemoryOperation>, Parts) {
        let is_regular = access.form == Form::Regular;
        let data_count = match request.call {
            Call::Store(_) => access.count.into(),
            Call::Atomic(..) => 2,
            _ => 0,
        };
        let memory = MemoryOperation {
            request,
            access,
            base: self.address(operands.base),
            limit: self.word(operands.limit),
            first_index: self.word(if is_regular { operands.index } else { operands.first_index }),
            highest_index: self.word(if is_regular { operands.index } else { operands.highest_index }),
            differing_lanes: self.word(operands.differing_lanes),
            mask_bits: self.word(operands.mask_bits),
            index: if is_regular { Parts::new() } else { self.vectors(operands.index) },
            mask: if matches!(request.call, Call::Store(_)) { self.vectors(operands.mask) } else { Parts::new() },
            data: std::array::from_fn(|k| if k < data_count { self.vectors(operands.data[k]) } else { Parts::new() }),
            results: Default::default(),
        };
        let scalars = [
            memory.base,
            memory.limit,
            memory.first_index,
            memory.highest_index,
            memory.differing_lanes,
            memory.mask_bits,
        ];
        (Box::new(memory), Parts::from_slice(&scalars))
    }

    fn regular_load(&mut self, site: &CallSite, request: Request, access: Access, operands: &AccessOperands<Value>) {
        let mut origin = 0;
        let address = if !access.is_in_bounds {
            origin = access.span(&request.bias).start;
            let (memory, read) = self.memory_operation(request, access, operands);
            self.temporary(Class::Address, Operation::Locate(memory), &read)
        } else if self.schedule.function.constant(operands.index) == Some(0) {
            self.address(operands.base)
        } else {
            let key = Derived::Advanced { base: operands.base, index: operands.index, stride: access.stride };
            let terms = [self.address(operands.base), self.word(operands.index)];
            self.derive(key, |lowering| lowering.temporary(Class::Address, Operation::Advance(access.stride), &terms))
        };
        let offsets = Lanes::from_fn(|lane| (access.offset(request.bias.0[lane], lane) - origin) as u32);
        let wanted = (0..).zip(&site.results).filter(|(_, result)| **result != Value::UNDEFINED);
        if self.is_uniform(operands.bias) && access.region != Region::Private {
            for (word, &result) in wanted {
                self.write_uniform(
                    result,
                    self.class_for(result),
                    Operation::LoadWord(offsets.0[0] + 4 * word),
                    &[address],
                );
            }
            return;
        }
        let words = wanted.clone().fold(0, |words, (word, _)| words | 1 << word);
        let mut loaded: Vec<(&[u32], Parts)> = Vec::new();
        for offsets in offsets.0.chunks(self.part_lanes) {
            let earlier = loaded.iter().find(|(others, _)| *others == offsets).map(|(_, vectors)| vectors.clone());
            let vectors = earlier.unwrap_or_else(|| self.load_part(address, offsets, words, access.size() as u32));
            loaded.push((offsets, vectors));
        }
        for (position, (_, &result)) in wanted.enumerate() {
            let parts: Parts = loaded.iter().map(|(_, vectors)| vectors[position]).collect();
            self.write_parts(result, &parts);
        }
    }

    /// A vector for each word whose bit is set, of the `size` bytes at each lane's offset.
    fn load_part(&mut self, address: Variable, offsets: &[u32], words: u8, size: u32) -> Parts {
        let lanes = self.part_lanes as u32;
        let first = offsets.iter().copied().min().unwrap_or(0);
        let last = offsets.iter().copied().max().unwrap_or(0);
        let mut distinct = offsets.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let steps_by =
            |bytes: u32| size <= bytes && (0..).zip(offsets).all(|(lane, &offset)| offset == first + lane * bytes);
        let is_in_window = last - first < 4 * lanes && offsets.iter().all(|offset| (offset - first).is_multiple_of(4));
        // In instructions.
        let blending_cost = (2 * distinct.len() as u32 - 1) * words.count_ones();
        let transposing_cost = 3 * lanes / 2 + 2 * words.count_ones();
        let starts = (0..4).filter(|word| words >> word & 1 != 0).map(|word| 4 * word);
        if let Some(bytes) = [1, 2, 4].into_iter().find(|&bytes| steps_by(bytes)) {
            let vector =
                self.temporary(Class::Vector, Operation::LoadVector { offset: first, bytes: bytes as u8 }, &[address]);
            [vector][..].into()
        } else if is_in_window && distinct.len() > 2 {
            let order = self.pattern(&offsets.iter().map(|offset| (offset - first) / 4).collect::<Vec<_>>());
            let permuted = |start: u32| {
                let window = self.temporary(
                    Class::Vector,
                    Operation::LoadVector { offset: first + start, bytes: 4 },
                    &[address],
                );
                self.temporary(Class::Vector, Operation::Permute, &[window, order])
            };
            starts.map(permuted).collect()
        } else if blending_cost <= transposing_cost {
            let blended = |start: u32| {
                distinct.iter().fold(None, |others, &offset| {
                    let word = self.temporary(Class::Vector, Operation::LoadWord(offset + start), &[address]);
                    let bits = (0..).zip(offsets).fold(0, |bits, (lane, &own)| bits | u16::from(own == offset) << lane);
                    Some(self.blend(others, word, bits))
                })
            };
            starts.filter_map(blended).collect()
        } else {
            let results: Parts = starts.map(|_| self.variable(Class::Vector, Home::Spill)).collect();
            let offsets = Box::new(Lanes::from_fn(|lane| offsets[lane % offsets.len()]));
            self.push(Operation::LoadRecords { offsets, words }, &results, &[address]);
            results
        }
    }
}
