//! Executes recorded commands in order, each on all workers.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use super::{Command, DrawCall, DrawSource, QueryPool, Recording};
use crate::compute::{Dispatcher, Grid};
use crate::log::Topic;
use crate::pool::{Abort, Pool};
use crate::raster::{Attachment, Draw, Pass, Renderer, Work};
use crate::settings::Settings;
use crate::shader::{Environment, Parameter};
use crate::simd::Level;

/// A pass with more draws than this is rendered in parts, which bounds the memory of a long indirect draw.
const MAX_WORK: usize = 1 << 16;

pub struct Engine {
    level: Level,
    pool: Pool,
    renderer: Renderer,
    dispatcher: Dispatcher,
}

/// The execution of one submission.
struct Execution<'a> {
    engine: &'a mut Engine,
    abort: &'a Abort,
    pass: Option<Pass>,
    work: Vec<Work<'a>>,
    counter: Option<&'a AtomicU64>,
    /// The queries that end with the work so far.
    ending: Vec<(&'a QueryPool, u32)>,
}

impl Engine {
    pub fn new(settings: &Settings) -> Self {
        let (renderer, dispatcher) = (Renderer::new(settings), Dispatcher::new(settings));
        Self { level: settings.level, pool: Pool::new(settings.threads), renderer, dispatcher }
    }

    pub fn run(&mut self, recordings: &[Arc<Recording>], abort: &Abort) {
        let mut execution =
            Execution { engine: self, abort, pass: None, work: Vec::new(), counter: None, ending: Vec::new() };
        for recording in recordings {
            execution.run(recording);
        }
    }
}

fn attachments(pass: &mut Pass) -> impl Iterator<Item = &mut Attachment> {
    pass.colors.iter_mut().chain([&mut pass.depth, &mut pass.stencil]).flatten()
}

impl<'a> Execution<'a> {
    fn run(&mut self, recording: &'a Recording) {
        let abort = self.abort;
        for command in recording.commands.iter().take_while(|_| !abort.is_raised()) {
            match command {
                Command::BeginPass(pass) => self.pass = Some(Pass::clone(pass)),
                Command::Draw(call) => self.draw(recording, call),
                Command::Clear(clear) => self.work.push(Work::Clear(clear.clone())),
                Command::EndPass => {
                    self.pass.take().inspect(|pass| self.render(pass));
                }
                Command::Barrier => self.interrupt_pass(),
                Command::Dispatch { pipeline, memory: [push, tables], grid, indirect } => {
                    let Engine { pool, dispatcher, .. } = self.engine;
                    let grid = Grid { count: indirect.map_or(grid.count, |counts| counts.read(0)), ..*grid };
                    Topic::Time.time("dispatch", || {
                        dispatcher.dispatch(pool, abort, pipeline, Environment::new(*push, *tables), grid)
                    });
                }
                Command::Transfer(transfer) => {
                    Topic::Time.time("transfer", || transfer.run(&mut self.engine.pool, self.engine.level))
                }
                Command::SetEvent(event, is_set) => event.set((*is_set).into()),
                Command::BeginQuery(pool, index) => self.counter = pool.counter(*index),
                Command::EndQuery(pool, index) => {
                    self.counter.take_if(|counter| pool.counter(*index).is_some_and(|own| std::ptr::eq(own, *counter)));
                    if self.pass.is_some() { self.ending.push((pool, *index)) } else { pool.finish(*index, 1) }
                }
                Command::WriteTimestamp(pool, index) => self.write_timestamp(pool, *index),
                Command::ResetQueries(pool, range) => pool.reset(range.clone()),
                Command::CopyQueries(pool, read) => _ = pool.read(read),
                Command::Execute(secondary) => self.run(secondary),
            }
        }
    }

    /// The draws of a pass only run when it ends or is interrupted, so a timestamp among them interrupts it.
    fn write_timestamp(&mut self, pool: &QueryPool, index: u32) {
        if !self.work.is_empty() {
            self.interrupt_pass();
        }
        pool.finish(index, self.pass.as_ref().map_or(1, Pass::view_count));
    }

    fn render(&mut self, pass: &Pass) {
        self.engine.renderer.render(&mut self.engine.pool, self.abort, pass, &self.work);
        self.work.clear();
        self.ending.drain(..).for_each(|(pool, index)| pool.finish(index, pass.view_count()));
    }

    /// Renders the pass so far, and lets the rest continue from the attachments.
    fn interrupt_pass(&mut self) {
        let Some(pass) = &mut self.pass else { return };
        let mut first = pass.clone();
        attachments(pass).for_each(|attachment| attachment.clear = None);
        attachments(&mut first).for_each(|attachment| (attachment.store, attachment.resolve) = (true, None));
        self.render(&first);
    }

    fn draw(&mut self, recording: &'a Recording, call: &DrawCall) {
        let count = match call.source {
            DrawSource::Direct(_) => 1,
            DrawSource::Indirect { commands, stride, most, count } => {
                let present = commands.len().div_ceil(stride.max(1).into());
                present.min(count.map_or(most, |count| most.min(count.read(0))).into()) as u32
            }
        };
        for index in (0..count).take(if self.pass.is_some() { usize::MAX } else { 0 }) {
            let words: [u32; 5] = match call.source {
                DrawSource::Direct(words) => words,
                DrawSource::Indirect { commands, stride, .. } => {
                    std::array::from_fn(|word| commands.read(u64::from(index) * u64::from(stride) + 4 * word as u64))
                }
            };
            let mut environment = Environment::new(call.memory[0], call.memory[1]);
            environment.set(Parameter::DrawIndex, &[index]);
            let [vertex_offset, first_instance] =
                if call.indices.is_some() { [words[3], words[4]] } else { [0, words[3]] };
            self.work.push(Work::Draw(Draw {
                pipeline: &recording.pipelines[call.pipeline],
                state: &recording.states[call.state],
                environment,
                indices: call.indices,
                first: words[2],
                count: words[0],
                vertex_offset: vertex_offset as i32,
                first_instance,
                instance_count: words[1],
                samples_passed: self.counter,
            }));
            if self.work.len() >= MAX_WORK {
                self.interrupt_pass();
            }
        }
    }
}
