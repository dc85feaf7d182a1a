//! One query's use of the device: buffers within its budget, dispatches and read-backs, all counted.

use std::cell::Cell;
use std::ops::Deref;
use std::sync::mpsc;

use bytemuck::Pod;
use wgpu::BufferUsages;

use super::device::{Gpu, too_little_memory};
use super::kernel::{Binding, Kernel};
use crate::base::{Budget, Reservation, Result};

pub(super) const STORAGE: BufferUsages = BufferUsages::STORAGE.union(BufferUsages::COPY_SRC);

pub(super) struct Job<'a> {
    pub gpu: &'a Gpu,
    pub budget: &'a Budget,
    pub dispatches: Counter,
    pub read_backs: Counter,
    pub bytes_uploaded: Counter,
    pub bytes_read_back: Counter,
}

#[derive(Default)]
pub(super) struct Counter(Cell<u64>);

impl Counter {
    fn add(&self, amount: u64) {
        self.0.update(|count| count + amount);
    }

    pub fn get(&self) -> u64 {
        self.0.get()
    }
}

/// Device memory counts against the budget too: on many devices it is the machine's own.
pub(super) struct Buffer {
    raw: wgpu::Buffer,
    _memory: Reservation,
}

impl Deref for Buffer {
    type Target = wgpu::Buffer;

    fn deref(&self) -> &wgpu::Buffer {
        &self.raw
    }
}

/// A kernel with its buffers.
pub(super) struct Call {
    kernel: Kernel,
    buffers: wgpu::BindGroup,
}

/// How many workgroups run.
#[derive(Clone, Copy)]
pub(super) enum Size<'a> {
    Fixed(u32),
    /// As an earlier kernel wrote at this offset.
    Indirect(&'a Buffer, u64),
}

impl<'a> Job<'a> {
    pub fn new(gpu: &'a Gpu, budget: &'a Budget) -> Self {
        let [dispatches, read_backs, bytes_uploaded, bytes_read_back] = Default::default();
        Self { gpu, budget, dispatches, read_backs, bytes_uploaded, bytes_read_back }
    }

    /// It is filled with zeros.
    pub fn buffer(&self, size: u64, usage: BufferUsages) -> Result<Buffer> {
        let most = self.gpu.max_buffer;
        if size > most {
            return Err(too_little_memory(format!(
                "the query needs a GPU buffer of {size} bytes; the limit is {most}"
            )));
        }
        let memory = self.budget.reserve(size as usize)?;
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        let raw = self.gpu.device.create_buffer(&descriptor);
        self.gpu.check()?;
        Ok(Buffer { raw, _memory: memory })
    }

    /// The buffer has room for one item even if there is none, as a binding must.
    pub fn upload<T: Pod>(&self, items: &[T], usage: BufferUsages) -> Result<Buffer> {
        let bytes: &[u8] = bytemuck::cast_slice(items);
        let buffer = self.buffer(bytes.len().max(size_of::<T>()) as u64, usage | BufferUsages::COPY_DST)?;
        self.gpu.queue.write_buffer(&buffer, 0, bytes);
        self.bytes_uploaded.add(bytes.len() as u64);
        Ok(buffer)
    }

    pub fn bind<'b>(&self, kernel: Kernel, buffer: impl Fn(Binding) -> wgpu::BufferBinding<'b>) -> Call {
        let entry = |&binding| wgpu::BindGroupEntry {
            binding: binding as u32,
            resource: wgpu::BindingResource::Buffer(buffer(binding)),
        };
        let entries: Vec<_> = kernel.bindings().iter().map(entry).collect();
        let layout = &self.gpu.pipeline(kernel).get_bind_group_layout(0);
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        Call { kernel, buffers: self.gpu.device.create_bind_group(&descriptor) }
    }

    pub fn commands(&self) -> wgpu::CommandEncoder {
        self.gpu.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    /// Each call sees all that the earlier ones wrote.
    pub fn dispatch<'b>(
        &self,
        commands: &mut wgpu::CommandEncoder,
        calls: impl IntoIterator<Item = (&'b Call, Size<'b>)>,
    ) {
        let mut pass = commands.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        for (call, size) in calls {
            pass.set_pipeline(self.gpu.pipeline(call.kernel));
            pass.set_bind_group(0, &call.buffers, &[]);
            match size {
                Size::Fixed(workgroups) => pass.dispatch_workgroups(workgroups, 1, 1),
                Size::Indirect(buffer, offset) => pass.dispatch_workgroups_indirect(buffer, offset),
            }
            self.dispatches.add(1);
        }
    }

    /// Runs the commands, and gives what is then in `buffer`.
    ///
    /// The wait is never cut short, so that no work outlives its query. Each submission is kept small instead.
    pub fn run_and_read<T: Pod>(&self, mut commands: wgpu::CommandEncoder, buffer: &Buffer) -> Result<Vec<T>> {
        self.budget.check()?;
        let copy = self.buffer(buffer.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST)?;
        commands.copy_buffer_to_buffer(buffer, 0, &copy, 0, None);
        self.gpu.queue.submit([commands.finish()]);
        let (sender, mapped) = mpsc::channel();
        copy.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
        self.gpu.wait()?;
        // Another query's wait may be the one that runs the callback.
        mapped.recv().unwrap_or(Err(wgpu::BufferAsyncError)).map_err(|error| self.gpu.lost(&error))?;
        let bytes = copy.get_mapped_range(..).map_err(|error| self.gpu.lost(&error))?;
        self.read_backs.add(1);
        self.bytes_read_back.add(copy.size());
        let mut items = vec![T::zeroed(); bytes.len() / size_of::<T>()];
        bytemuck::cast_slice_mut(&mut items).copy_from_slice(&bytes);
        Ok(items)
    }
}
