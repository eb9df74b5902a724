//! Dispatches. A workgroup is one batch, so its barriers cost nothing. Small workgroups without shared memory share a
//! batch, each starting at a subgroup.

use spirv::{BuiltIn, ExecutionModel};

use crate::lock::Mutex;
use crate::pool::{Abort, Pool};
use crate::settings::Settings;
use crate::shader::batch::{Arguments, Executor, Footprint, Host, LANES, MAX_LANES, MIN_LANES, Program, WIDE_LANES};
use crate::shader::ir::{Builder, Call, StageOp, Value};
use crate::shader::spirv::{Shader, Source};
use crate::shader::{Environment, Error, Input, Parameter, Stage};
use crate::simd::{Alu, Lanes, Level, Primitives, Simd, WIDTH, dispatch};

/// The lane inputs are the workgroup's id, the global id, the local id, and the local index.
const GLOBAL_ID: u8 = 3;
const LOCAL_ID: u8 = 6;
const LOCAL_INDEX: u8 = 9;

#[derive(Debug)]
pub struct Pipeline {
    program: Program,
    size: [u32; 3],
    /// For each subgroup of a workgroup: the local id and index of its lanes, and the lanes that exist.
    subgroups: Vec<([Lanes; 4], u16)>,
    workgroups_in_batch: usize,
}

struct ComputeStage;

impl Stage for ComputeStage {
    fn input(&mut self, b: &Builder, _: Input) -> Value {
        b.int(0)
    }

    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, component: u32) -> Option<Value> {
        let (axis, input) = (component.min(2) as u8, |input| b.call(Call::Stage(StageOp::LaneInput(input)), &[], 1)[0]);
        Some(match built_in {
            BuiltIn::WorkgroupId => input(axis),
            BuiltIn::LocalInvocationId => input(LOCAL_ID + axis),
            BuiltIn::LocalInvocationIndex => input(LOCAL_INDEX),
            BuiltIn::GlobalInvocationId => input(GLOBAL_ID + axis),
            _ => return None,
        })
    }
}

impl Pipeline {
    pub fn new(source: Source<'_>, settings: &Settings) -> Result<Self, Error> {
        let (shader, b) = (Shader::parse(source, ExecutionModel::GLCompute)?, Builder::default());
        let size @ [width, height, depth] = shader.modes.workgroup_size;
        let subgroup = |first: u32| {
            let id = |of: &dyn Fn(u32) -> u32| Lanes::from_fn(|lane| of(first + lane as u32));
            let live = (1 << (width * height * depth - first).min(WIDTH as u32)) - 1_u32;
            ([id(&|i| i % width), id(&|i| i / width % height), id(&|i| i / width / height), id(&|i| i)], live as u16)
        };
        let subgroups: Vec<_> = (0..width * height * depth).step_by(WIDTH).map(subgroup).collect();
        let may_widen = !shader.modes.has_shared_memory;
        let lanes = (subgroups.len() * WIDTH).next_power_of_two().max(if may_widen { LANES } else { MIN_LANES });
        let footprint = Footprint { may_widen, ..shader.translate(&b, lanes, &mut ComputeStage)?.footprint };
        let program = Program::new(b.finish(), footprint, settings);
        let workgroups_in_batch = if may_widen { program.footprint.lanes / WIDTH / subgroups.len() } else { 1 };
        Ok(Self { program, size, subgroups, workgroups_in_batch })
    }
}

struct Batch<'a> {
    pipeline: &'a Pipeline,
    level: Level,
    workgroups: [[u32; 3]; WIDE_LANES / WIDTH],
}

impl Host for Batch<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        let (StageOp::LaneInput(input), Some(result)) = (op, arguments.result(0)) else { return };
        let (pipeline, part) = (self.pipeline, if input == LOCAL_INDEX { 3 } else { usize::from(input % 3) });
        let (scale, has_local) = match input {
            ..GLOBAL_ID => (1, false),
            GLOBAL_ID..LOCAL_ID => (pipeline.size[part], true),
            _ => (0, true),
        };
        dispatch!(self.level, s => {
            let count = pipeline.subgroups.len();
            let workgroups = &self.workgroups[..pipeline.workgroups_in_batch];
            for (subgroup, (locals, _)) in pipeline.subgroups.iter().enumerate() {
                let local = s.and(s.load(&locals[part].0), s.truth(has_local));
                for (index, id) in workgroups.iter().enumerate() {
                    s.set(result, index * count + subgroup, s.add(s.int(id[part % 3].wrapping_mul(scale)), local));
                }
            }
        });
    }
}

/// The workgroups of a dispatch.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub base: [u32; 3],
    pub count: [u32; 3],
}

/// The memory that dispatching keeps.
pub struct Dispatcher {
    level: Level,
    executors: Vec<Mutex<Option<Box<Executor>>>>,
}

impl Dispatcher {
    pub fn new(settings: &Settings) -> Self {
        Self { level: settings.level, executors: (0..settings.threads).map(|_| Mutex::default()).collect() }
    }

    pub fn dispatch(
        &self,
        pool: &mut Pool,
        abort: &Abort,
        pipeline: &Pipeline,
        mut environment: Environment,
        grid: Grid,
    ) {
        environment.set(Parameter::GroupCount, &grid.count);
        let [width, height, depth] = grid.count.map(|count| count as usize);
        let (total, packed) = (width.saturating_mul(height).saturating_mul(depth), pipeline.workgroups_in_batch);
        let chunk = total.div_ceil(packed).div_ceil(64 * pool.size()).max(1) * packed;
        pool.for_each(total.div_ceil(chunk), |worker, item| {
            let mut executor = self.executors[worker].lock();
            let executor = executor.get_or_insert_with(|| Box::new(Executor::new(self.level)));
            executor.invalidate();
            executor.prepare(&pipeline.program, environment);
            let (first, end) = (item * chunk, total.min((item * chunk).saturating_add(chunk)));
            let (mut batch, mut live) =
                (Batch { pipeline, level: self.level, workgroups: [[0; 3]; _] }, [0; MAX_LANES / WIDTH]);
            live.iter_mut().zip(pipeline.subgroups.iter().cycle()).for_each(|(live, subgroup)| *live = subgroup.1);
            let mut next = [first % width, first / width % height, first / width / height];
            for start in (first..end).step_by(packed).take_while(|_| !abort.is_raised()) {
                let count = packed.min(end - start);
                for id in &mut batch.workgroups[..count] {
                    *id = [0, 1, 2].map(|axis| grid.base[axis].wrapping_add(next[axis] as u32));
                    next = match next {
                        [x, y, z] if x + 1 < width => [x + 1, y, z],
                        [_, y, z] if y + 1 < height => [0, y + 1, z],
                        [.., z] => [0, 0, z + 1],
                    };
                }
                executor.run_masked(&pipeline.program, &live, count * pipeline.subgroups.len(), &mut batch, abort);
            }
        });
    }
}
