//! Finding an adapter, opening it, and noticing when it fails.

use std::env;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::kernel::Kernel;
use crate::base::{Error, ErrorKind, Result, Setting, message};

/// Larger buffers would bring byte offsets close to what 32 bits hold.
const LARGEST_BUFFER: u64 = 1 << 30;

/// A table with a slot for each thread of one workgroup.
const SMALLEST_BUFFER: u64 = 8192;

/// An open device with its compiled kernels.
pub(super) struct Gpu {
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    pub info: wgpu::AdapterInfo,
    /// In bytes.
    pub max_buffer: u64,
    pub max_workgroups: u32,
    pipelines: Vec<wgpu::ComputePipeline>,
    failures: Arc<Failures>,
}

/// The first of each kind, since it causes the others.
#[derive(Default)]
struct Failures {
    loss: OnceLock<Error>,
    other: OnceLock<Error>,
}

impl Gpu {
    /// Opening takes far longer than a small query, so a process keeps its device until that fails.
    pub fn shared() -> Result<Arc<Self>> {
        static SHARED: Mutex<Option<Arc<Gpu>>> = Mutex::new(None);
        let mut shared = SHARED.lock().unwrap_or_else(PoisonError::into_inner);
        let gpu = match shared.take().filter(|gpu| gpu.check().is_ok()) {
            Some(gpu) => gpu,
            None => Arc::new(Self::open()?),
        };
        Ok(shared.insert(gpu).clone())
    }

    fn open() -> Result<Self> {
        let buffer_cap = limit_from_env("GRAMPATH_GPU_MAX_BUFFER", SMALLEST_BUFFER)?;
        let workgroup_cap = limit_from_env("GRAMPATH_GPU_MAX_WORKGROUPS", 1)?;
        let adapter = find_adapter()?;
        let (info, offered) = (adapter.get_info(), adapter.limits());
        let max_buffer =
            offered.max_buffer_size.min(offered.max_storage_buffer_binding_size).min(LARGEST_BUFFER).min(buffer_cap);
        let max_workgroups = u64::from(offered.max_compute_workgroups_per_dimension).min(workgroup_cap) as u32;
        // wgpu holds us to these, so a limit that was lowered for a test is as real as the adapter's own.
        let required_limits = wgpu::Limits {
            max_buffer_size: max_buffer,
            max_storage_buffer_binding_size: max_buffer,
            max_compute_workgroups_per_dimension: max_workgroups,
            max_storage_buffers_per_shader_stage: 8,
            ..wgpu::Limits::downlevel_defaults()
        };
        let request = adapter.request_device(&wgpu::DeviceDescriptor { required_limits, ..Default::default() });
        let (device, queue) = pollster::block_on(request)
            .map_err(|error| failure(format!("the GPU adapter {:?} cannot be used: {error}", info.name)))?;

        let failures = watch(&device);
        let pipelines = Kernel::ALL.map(|kernel| compile(&device, kernel)).into();
        let gpu = Self { device, queue, info, max_buffer, max_workgroups, pipelines, failures };
        gpu.check()?;
        Ok(gpu)
    }

    pub fn pipeline(&self, kernel: Kernel) -> &wgpu::ComputePipeline {
        &self.pipelines[kernel as usize]
    }

    /// Fails once anything on the device has. Calls to wgpu return no errors, and later ones go on regardless.
    pub fn check(&self) -> Result<()> {
        let Failures { loss, other } = &*self.failures;
        // A lost device makes buffers invalid, and wgpu may complain of those before it tells of the loss.
        if self.device.as_core().is_some_and(|device| !device.is_valid()) {
            return Err(self.lost(&"it takes no more work"));
        }
        loss.get().or(other.get()).cloned().map_or(Ok(()), Err)
    }

    /// Gives up the device. If it had run out of memory, that is the failure to report.
    pub fn lost(&self, cause: &dyn std::fmt::Display) -> Error {
        let shortage = self.failures.other.get().filter(|error| error.kind() == ErrorKind::Limit);
        shortage.unwrap_or_else(|| self.failures.loss.get_or_init(|| lost(cause))).clone()
    }

    /// Blocks until all work submitted so far is done.
    pub fn wait(&self) -> Result<()> {
        // `wgpu::Device::poll` panics when the device is lost. The layer below it returns the error.
        let device = self.device.as_core().ok_or_else(|| failure("the GPU backend is not a native one".into()))?;
        device.poll(wgpu::wgt::PollType::wait_indefinitely()).map_err(|error| self.lost(&error))?;
        self.check()
    }
}

fn limit_from_env(variable: &str, least: u64) -> Result<u64> {
    let Some(text) = env::var_os(variable).filter(|text| !text.is_empty()) else { return Ok(u64::MAX) };
    let limit = text.to_str().and_then(|text| text.trim().parse().ok()).filter(|&limit| limit >= least);
    limit.ok_or_else(|| Error::usage(format!("{variable} must be a whole number of at least {least}, not {text:?}")))
}

/// The most capable adapter, of those that `WGPU_BACKEND` and `WGPU_ADAPTER_NAME` allow.
fn find_adapter() -> Result<wgpu::Adapter> {
    // The default flags add a dispatch to check each indirect one, whose sizes `schedule` and `scan` already bound.
    let flags = wgpu::InstanceFlags::empty();
    let descriptor = wgpu::InstanceDescriptor { flags, ..wgpu::InstanceDescriptor::new_without_display_handle() };
    let adapters =
        pollster::block_on(wgpu::Instance::new(descriptor.with_env()).enumerate_adapters(wgpu::Backends::all()));
    if adapters.is_empty() {
        return Err(Error::other("no GPU adapter was found").with_help(
            "install a Vulkan, Metal or DirectX 12 driver (on Debian, mesa-vulkan-drivers and libvulkan1 \
             run in software), or use --engine cpu",
        ));
    }
    let wanted = env::var("WGPU_ADAPTER_NAME").unwrap_or_default();
    let named = adapters.iter().filter(|it| it.get_info().name.to_lowercase().contains(&wanted.to_lowercase()));
    let best = named.min_by_key(|adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => 0,
        wgpu::DeviceType::IntegratedGpu => 1,
        wgpu::DeviceType::VirtualGpu | wgpu::DeviceType::Other => 2,
        wgpu::DeviceType::Cpu => 3,
    });
    best.cloned().ok_or_else(|| {
        let names: Vec<_> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
        Error::usage(format!("no GPU adapter has {wanted:?} in its name, as WGPU_ADAPTER_NAME asks"))
            .with_help(format!("the adapters are: {}", names.join("; ")))
    })
}

/// Keeps the device's failures, on which wgpu would otherwise panic.
fn watch(device: &wgpu::Device) -> Arc<Failures> {
    let failures = Arc::new(Failures::default());
    let (on_error, on_loss) = (failures.clone(), failures.clone());
    device.on_uncaptured_error(Arc::new(move |error| {
        on_error.other.get_or_init(|| match error {
            wgpu::Error::OutOfMemory { .. } => too_little_memory("the GPU ran out of memory".into()),
            _ => failure(format!("the GPU failed: {error}")),
        });
    }));
    device.set_device_lost_callback(move |reason, message| {
        on_loss
            .loss
            .get_or_init(|| if message.is_empty() { lost(&format_args!("{reason:?}")) } else { lost(&message) });
    });
    failures
}

fn compile(device: &wgpu::Device, kernel: Kernel) -> wgpu::ComputePipeline {
    let label = format!("{kernel:?}");
    let source = wgpu::ShaderSource::Wgsl(kernel.source().into());
    device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
        label: Some(&label),
        layout: None,
        module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some(&label), source }),
        entry_point: None,
        compilation_options: wgpu::PipelineCompilationOptions::default(),
        cache: None,
    })
}

fn failure(message: String) -> Error {
    Error::other(message).with_help(message!["use ", Setting::Engine, " cpu"])
}

fn lost(cause: &dyn std::fmt::Display) -> Error {
    failure(format!("the GPU device was lost: {cause}"))
}

pub(super) fn too_little_memory(message: String) -> Error {
    Error::limit(message).with_help(message![
        "narrow the query with ",
        Setting::From,
        " or ",
        Setting::To,
        ", or use ",
        Setting::Engine,
        " cpu"
    ])
}
