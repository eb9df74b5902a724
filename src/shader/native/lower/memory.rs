//! Lowers accesses. A regular load becomes one test of its whole span, and then the cheapest loads that its pattern
//! allows.

use super::{Derived, Lowering, View};
use crate::shader::ir::{Access, AccessOperands, Call, CallSite, Form, Rate, Region, Value};
use crate::shader::native::machine::{Class, Home, Instruction, MemoryOperation, Operation, Parts, Variable};
use crate::shader::native::runtime::Request;
use crate::simd::{Lanes, set_bits};

/// What the lanes of one part read of a regular load.
#[derive(Clone, Copy)]
struct PartLoad<'a> {
    address: Variable,
    /// In bytes from the address, for each lane.
    offsets: &'a [u32],
    /// The bytes that each lane reads.
    size: u32,
    /// A bit for each of their words that is wanted.
    words: u8,
}

impl PartLoad<'_> {
    /// The offset of each wanted word within a lane's bytes.
    fn word_offsets(self) -> impl Iterator<Item = u32> {
        set_bits(self.words).map(|word| 4 * word as u32)
    }
}

impl Lowering<'_> {
    pub(super) fn access(&mut self, site: &CallSite) {
        let access = site.call.access().expect("all other calls are steps");
        let operands = AccessOperands::from_list(&site.operands);
        let bias = self.schedule.function.known(operands.bias).expect("lowering gives each access a bias");
        let request = Request { call: site.call, bias };
        if matches!(site.call, Call::Load(_)) && access.form == Form::Regular {
            return self.regular_load(&site.results, request, access, &operands);
        }

        let mut memory = self.memory_operation(request, access, &operands);
        for (parts, &result) in memory.results.iter_mut().zip(&site.results) {
            if result.is_defined() {
                let View::Varying(variables) = self.view(result) else { unreachable!("these results differ by lane") };
                *parts = variables;
            }
        }
        let written: Parts = memory.results.iter().flatten().copied().collect();
        let read = memory.operands();
        let operation = if site.call.has_effect() { Operation::Scatter(memory) } else { Operation::Gather(memory) };
        self.push(operation, &written, &read);
        for result in site.used_results() {
            self.write_back(result);
        }
    }

    /// It has no results yet.
    fn memory_operation(
        &mut self,
        request: Request,
        access: Access,
        operands: &AccessOperands<Value>,
    ) -> Box<MemoryOperation> {
        let is_regular = access.form == Form::Regular;
        let data_count = match request.call {
            Call::Store(_) => access.count.into(),
            Call::Atomic(..) => 2,
            _ => 0,
        };
        Box::new(MemoryOperation {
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
            data: std::array::from_fn(|i| if i < data_count { self.vectors(operands.data[i]) } else { Parts::new() }),
            results: Default::default(),
        })
    }

    /// One that is the same for all groups is put together ahead of the loop over them.
    fn address(&mut self, base: [Value; 2]) -> Variable {
        let key = Derived::Address(base);
        if let Some(&address) = self.derived.get(&key) {
            return address;
        }
        let words = base.map(|word| self.word(word));
        let is_same_for_batch = base.iter().all(|&word| self.schedule.rates.of(word) < Rate::Group);
        if !is_same_for_batch || self.preheader.is_none() {
            return self
                .derive(key, |lowering| lowering.temporary(Class::Address, Operation::AddressFromWords, &words));
        }

        let address = self.new_variable(Class::Address, Home::Spill);
        self.preheader.get_or_insert_default().push(Instruction {
            operation: Operation::AddressFromWords,
            results: Parts::from_slice(&[address]),
            operands: Parts::from_slice(&words),
            is_partial: false,
        });
        // It is in no scope, and so stays for the rest of the kernel.
        self.derived.insert(key, address);
        address
    }

    /// The base plus the index times the stride.
    fn element_address(&mut self, operands: &AccessOperands<Value>, stride: u32) -> Variable {
        let base = self.address(operands.base);
        if self.schedule.function.constant(operands.index) == Some(0) {
            return base;
        }
        let index = self.word(operands.index);
        let key = Derived::ElementAddress { base: operands.base, index: operands.index, stride };
        self.derive(key, |lowering| {
            lowering.temporary(Class::Address, Operation::ElementAddress(stride), &[base, index])
        })
    }

    fn regular_load(&mut self, results: &[Value], request: Request, access: Access, operands: &AccessOperands<Value>) {
        let address = if access.is_in_bounds {
            self.element_address(operands, access.stride)
        } else {
            let memory = self.memory_operation(request, access, operands);
            let read = memory.operands();
            self.temporary(Class::Address, Operation::CheckedAddress(memory), &read)
        };
        // A checked address is that of the span, and so has the displacement in it already.
        let origin = if access.is_in_bounds { 0 } else { access.span(&request.bias).start };
        let offsets = Lanes::from_fn(|lane| (access.offset(request.bias.0[lane], lane) - origin) as u32);

        if self.is_uniform(operands.bias) && access.region != Region::Private {
            self.load_uniform(results, address, offsets.0[0]);
        } else {
            self.load_varying(results, address, &offsets, access.size() as u32);
        }
    }

    /// All lanes read the same words.
    fn load_uniform(&mut self, results: &[Value], address: Variable, offset: u32) {
        for (word, &result) in (0..).zip(results) {
            if result.is_defined() {
                let class = self.preferred_class(result);
                self.write_uniform(result, class, Operation::LoadWord(offset + 4 * word), &[address]);
            }
        }
    }

    fn load_varying(&mut self, results: &[Value], address: Variable, offsets: &Lanes, size: u32) {
        let mut words = 0;
        for (word, result) in results.iter().enumerate() {
            words |= u8::from(result.is_defined()) << word;
        }

        // For each part, a vector for each wanted word. Parts with the same offsets share them.
        let mut loaded: Vec<Parts> = Vec::new();
        for part_offsets in offsets.0.chunks(self.part_lanes) {
            let twin = offsets.0.chunks(self.part_lanes).zip(&loaded).find(|(earlier, _)| *earlier == part_offsets);
            let vectors = match twin {
                Some((_, vectors)) => vectors.clone(),
                None => self.load_part(PartLoad { address, offsets: part_offsets, size, words }),
            };
            loaded.push(vectors);
        }

        for (position, &result) in results.iter().filter(|result| result.is_defined()).enumerate() {
            let parts: Parts = loaded.iter().map(|vectors| vectors[position]).collect();
            self.write_parts(result, &parts);
        }
    }

    /// Gives a vector for each wanted word, in the cheapest way.
    fn load_part(&mut self, load: PartLoad<'_>) -> Parts {
        let PartLoad { address, offsets, size, words } = load;
        let mut distinct = offsets.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let lowest = distinct[0];
        let highest = distinct[distinct.len() - 1];

        let steps_by = |bytes: u32| (0..).zip(offsets).all(|(lane, &offset)| offset == lowest + lane * bytes);
        if let Some(bytes) = [1, 2, 4].into_iter().find(|&bytes| size <= bytes && steps_by(bytes)) {
            let vector =
                self.vector_temporary(Operation::LoadVector { offset: lowest, bytes: bytes as u8 }, &[address]);
            return Parts::from_slice(&[vector]);
        }

        let lanes = self.part_lanes as u32;
        let is_within_vector =
            highest - lowest < 4 * lanes && offsets.iter().all(|offset| (offset - lowest).is_multiple_of(4));
        if is_within_vector && distinct.len() > 2 {
            return self.load_and_permute(load, lowest);
        }

        // In instructions.
        let blending_cost = (2 * distinct.len() as u32 - 1) * words.count_ones();
        let transposing_cost = 3 * lanes / 2 + 2 * words.count_ones();
        if blending_cost <= transposing_cost {
            self.broadcast_and_blend(load, &distinct)
        } else {
            self.load_and_transpose(load)
        }
    }

    /// For each word, one vector from the lowest offset on holds what all lanes want.
    fn load_and_permute(&mut self, load: PartLoad<'_>, lowest: u32) -> Parts {
        let order: Vec<u32> = load.offsets.iter().map(|offset| (offset - lowest) / 4).collect();
        let order = self.pattern(&order);
        let mut vectors = Parts::new();
        for word_offset in load.word_offsets() {
            let operation = Operation::LoadVector { offset: lowest + word_offset, bytes: 4 };
            let window = self.vector_temporary(operation, &[load.address]);
            vectors.push(self.vector_temporary(Operation::Permute, &[window, order]));
        }
        vectors
    }

    /// For each word, a load for each of the `distinct` offsets goes to the lanes that have that.
    fn broadcast_and_blend(&mut self, load: PartLoad<'_>, distinct: &[u32]) -> Parts {
        let mut vectors = Parts::new();
        for word_offset in load.word_offsets() {
            let mut blended = None;
            for &offset in distinct {
                let word = self.vector_temporary(Operation::LoadWord(offset + word_offset), &[load.address]);
                let lanes =
                    (0..).zip(load.offsets).fold(0, |lanes, (lane, &own)| lanes | (u16::from(own == offset) << lane));
                blended = Some(self.blend(blended, word, lanes));
            }
            vectors.extend(blended);
        }
        vectors
    }

    /// Each lane loads its own record.
    fn load_and_transpose(&mut self, load: PartLoad<'_>) -> Parts {
        let vectors: Parts = load.word_offsets().map(|_| self.new_variable(Class::Vector, Home::Spill)).collect();
        let offsets = Box::new(Lanes::from_fn(|lane| load.offsets[lane % load.offsets.len()]));
        self.push(Operation::LoadRecords { offsets, words: load.words }, &vectors, &[load.address]);
        vectors
    }
}
