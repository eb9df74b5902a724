//! Executes recorded commands in order, each on all workers.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::command::{Command, DrawCall, Recording};
use super::query::QueryPool;
use crate::compute::{self, Dispatcher, Grid};
use crate::log::Topic;
use crate::pool::{Abort, Pool};
use crate::raster::{Attachment, Draw, Pass, Renderer, Work};
use crate::resource::Span;
use crate::settings::Settings;
use crate::shader::{Environment, Parameter};
use crate::simd::SimdLevel;
use crate::transfer::Transfer;

/// A pass with more draws than this is rendered in parts, which bounds the memory of a long indirect draw.
const MAX_PENDING_WORK: usize = 1 << 16;

/// A device's workers, and the memory that they keep between submissions.
pub struct Engine {
    level: SimdLevel,
    pool: Pool,
    renderer: Renderer,
    dispatcher: Dispatcher,
}

impl Engine {
    pub fn new(settings: &Settings) -> Self {
        Self {
            level: settings.level,
            pool: Pool::new(settings.threads),
            renderer: Renderer::new(settings),
            dispatcher: Dispatcher::new(settings),
        }
    }

    /// Executes the command buffers of one submission, or gives up once `abort` is raised.
    pub fn run(&mut self, recordings: &[Arc<Recording>], abort: &Abort) {
        let mut execution = Execution {
            engine: self,
            abort,
            pass: None,
            pending_work: Vec::new(),
            samples_passed: None,
            ending_queries: Vec::new(),
        };
        for recording in recordings {
            execution.run(recording);
        }
    }
}

/// A query whose end is recorded within a pass. Its result is known once the draws before it have been rendered.
struct EndingQuery<'a> {
    pool: &'a QueryPool,
    index: u32,
}

/// The execution of one submission.
struct Execution<'a> {
    engine: &'a mut Engine,
    abort: &'a Abort,
    /// The render pass that has begun and not ended.
    pass: Option<Pass>,
    /// Its draws and clears, which only run when it ends or is interrupted.
    pending_work: Vec<Work<'a>>,
    /// The counter of the active occlusion query.
    samples_passed: Option<&'a AtomicU64>,
    ending_queries: Vec<EndingQuery<'a>>,
}

impl<'a> Execution<'a> {
    fn run(&mut self, recording: &'a Recording) {
        for command in &recording.commands {
            if self.abort.is_raised() {
                return;
            }
            match command {
                Command::BeginPass(pass) => self.pass = Some(Pass::clone(pass)),
                Command::Draw(call) => self.draw(recording, call),
                Command::Clear(clear) => self.pending_work.push(Work::Clear(clear.clone())),
                Command::EndPass => self.end_pass(),
                Command::Barrier => self.interrupt_pass(),
                Command::Dispatch { pipeline, memory, grid, indirect } => {
                    self.dispatch(pipeline, Environment::new(memory.push_data, memory.tables), *grid, *indirect);
                }
                Command::Transfer(transfer) => self.transfer(transfer),
                Command::SetEvent(event) => event.set(1),
                Command::ResetEvent(event) => event.set(0),
                Command::BeginQuery { pool, query } => self.samples_passed = pool.counter(*query),
                Command::EndQuery { pool, query } => self.end_query(pool, *query),
                Command::WriteTimestamp { pool, query } => self.write_timestamp(pool, *query),
                Command::ResetQueries { pool, queries } => pool.reset(queries.clone()),
                Command::CopyQueries { pool, read } => {
                    pool.read(read);
                }
                Command::Execute(secondary) => self.run(secondary),
            }
        }
    }

    fn dispatch(
        &mut self,
        pipeline: &compute::Pipeline,
        environment: Environment,
        mut grid: Grid,
        indirect_counts: Option<Span>,
    ) {
        if let Some(counts) = indirect_counts {
            grid.count = counts.read(0);
        }
        let Engine { pool, dispatcher, .. } = self.engine;
        Topic::Time.time("dispatch", || dispatcher.dispatch(pool, self.abort, pipeline, environment, grid));
    }

    fn transfer(&mut self, transfer: &Transfer) {
        Topic::Time.time("transfer", || transfer.run(&mut self.engine.pool, self.engine.level));
    }

    fn end_query(&mut self, pool: &'a QueryPool, index: u32) {
        if let Some(active) = self.samples_passed
            && let Some(own) = pool.counter(index)
            && std::ptr::eq(own, active)
        {
            self.samples_passed = None;
        }

        if self.pass.is_some() {
            self.ending_queries.push(EndingQuery { pool, index });
        } else {
            pool.finish(index, 1);
        }
    }

    /// A timestamp must come after the draws before it, so it interrupts their pass.
    fn write_timestamp(&mut self, pool: &QueryPool, index: u32) {
        if !self.pending_work.is_empty() {
            self.interrupt_pass();
        }
        let view_count = self.pass.as_ref().map_or(1, Pass::view_count);
        pool.finish(index, view_count);
    }

    /// Adds the draws of one command to the pass. Outside a pass there are none.
    fn draw(&mut self, recording: &'a Recording, call: &DrawCall) {
        if self.pass.is_none() {
            return;
        }

        for draw_index in 0..call.draw_count() {
            let mut environment = Environment::new(call.memory.push_data, call.memory.tables);
            environment.set(Parameter::DrawIndex, &[draw_index]);

            let parameters = call.parameters(draw_index);
            self.pending_work.push(Work::Draw(Draw {
                pipeline: &recording.pipelines[call.pipeline],
                state: &recording.states[call.state],
                environment,
                indices: call.indices,
                first: parameters.first,
                count: parameters.count,
                vertex_offset: parameters.vertex_offset,
                first_instance: parameters.first_instance,
                instance_count: parameters.instance_count,
                samples_passed: self.samples_passed,
            }));

            if self.pending_work.len() >= MAX_PENDING_WORK {
                self.interrupt_pass();
            }
        }
    }

    fn end_pass(&mut self) {
        if let Some(pass) = self.pass.take() {
            self.render(&pass);
        }
    }

    /// Renders the pass so far, and lets the rest continue from the attachments.
    fn interrupt_pass(&mut self) {
        let Some(rest) = &mut self.pass else { return };

        let mut first_part = rest.clone();
        for attachment in attachments(&mut first_part) {
            attachment.store = true;
            attachment.resolve = None;
        }
        for attachment in attachments(rest) {
            attachment.clear = None;
        }

        self.render(&first_part);
    }

    /// Runs the pending work, and makes the queries available that waited for it.
    fn render(&mut self, pass: &Pass) {
        self.engine.renderer.render(&mut self.engine.pool, self.abort, pass, &self.pending_work);
        self.pending_work.clear();

        for EndingQuery { pool, index } in self.ending_queries.drain(..) {
            pool.finish(index, pass.view_count());
        }
    }
}

fn attachments(pass: &mut Pass) -> impl Iterator<Item = &mut Attachment> {
    pass.colors.iter_mut().chain([&mut pass.depth, &mut pass.stencil]).flatten()
}
