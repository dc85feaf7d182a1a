//! The shaders, and the buffers that each one binds.

/// The threads in a workgroup.
pub(super) const WORKGROUP: u32 = 256;

const INCLUDES: [&str; 3] = [
    include_str!("../../../shaders/include/layout.wgsl"),
    include_str!("../../../shaders/include/table.wgsl"),
    include_str!("../../../shaders/include/prefix_sum.wgsl"),
];

/// One file of shaders/.
#[derive(Clone, Copy, Debug)]
pub(super) enum Kernel {
    Schedule,
    Settle,
    Count,
    Scan,
    Multiply,
    Merge,
    Gather,
}

/// The variables of shaders/include/layout.wgsl, in the order of their binding numbers.
#[derive(Clone, Copy, Debug)]
pub(super) enum Binding {
    Config,
    Matrices,
    Rules,
    State,
    Grid,
    Table,
    Queue,
    Changes,
    Work,
    Outbox,
    Records,
    Answer,
}

impl Kernel {
    pub const ALL: [Self; 7] =
        [Self::Schedule, Self::Settle, Self::Count, Self::Scan, Self::Multiply, Self::Merge, Self::Gather];

    pub fn source(self) -> String {
        let own = match self {
            Self::Schedule => include_str!("../../../shaders/schedule.wgsl"),
            Self::Settle => include_str!("../../../shaders/settle.wgsl"),
            Self::Count => include_str!("../../../shaders/count.wgsl"),
            Self::Scan => include_str!("../../../shaders/scan.wgsl"),
            Self::Multiply => include_str!("../../../shaders/multiply.wgsl"),
            Self::Merge => include_str!("../../../shaders/merge.wgsl"),
            Self::Gather => include_str!("../../../shaders/gather.wgsl"),
        };
        INCLUDES.concat() + own
    }

    pub fn bindings(self) -> &'static [Binding] {
        use Binding::*;
        match self {
            Self::Schedule => &[Config, State, Grid],
            Self::Settle => &[Config, Matrices, State, Table, Queue, Changes],
            Self::Count => &[Config, Matrices, Rules, State, Table, Changes, Work],
            Self::Scan => &[Config, State, Grid, Work],
            Self::Multiply => &[Config, Matrices, Rules, State, Table, Queue, Changes, Work, Outbox],
            Self::Merge => &[Config, Matrices, State, Table, Queue, Records],
            Self::Gather => &[Config, State, Records, Answer],
        }
    }
}

#[cfg(test)]
mod tests {
    use wgpu::naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
    use wgpu::naga::{Module, front};

    use super::*;

    fn validated(kernel: Kernel) -> (Module, ModuleInfo) {
        let source = kernel.source();
        let module = front::wgsl::parse_str(&source).unwrap_or_else(|e| panic!("{}", e.emit_to_string(&source)));
        let info = Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module);
        (module, info.unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source))))
    }

    #[test]
    fn each_kernel_is_valid_without_extensions_and_binds_what_it_lists() {
        for kernel in Kernel::ALL {
            let (module, info) = validated(kernel);
            let used: Vec<_> = (module.global_variables.iter())
                .filter(|&(handle, _)| !info.get_entry_point(0)[handle].is_empty())
                .filter_map(|(_, variable)| Some((variable.binding?.binding, variable.name.clone()?)))
                .collect();
            let listed = kernel.bindings().iter().map(|&at| (at as u32, format!("{at:?}").to_lowercase()));
            assert_eq!(used, listed.collect::<Vec<_>>(), "{kernel:?}");
        }
    }
}
