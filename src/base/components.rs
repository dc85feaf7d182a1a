//! Strongly connected components, by Tarjan's algorithm without recursion.

/// The components of a graph. Each has a higher number than those that it has edges to.
pub(crate) struct Components {
    of: Vec<u32>,
    /// The vertices, grouped by component, and where each group starts.
    members: Vec<u32>,
    starts: Vec<usize>,
    /// The components by level, and the level of each: the longest way down from it.
    by_level: Vec<u32>,
    levels: Vec<u32>,
}

impl Components {
    pub fn len(&self) -> usize {
        self.levels.len()
    }

    #[inline]
    pub fn of(&self, vertex: u32) -> u32 {
        self.of[vertex as usize]
    }

    pub fn members(&self, component: u32) -> &[u32] {
        &self.members[self.starts[component as usize]..self.starts[component as usize + 1]]
    }

    /// Groups of components whose edges all lead into earlier groups.
    pub fn levels(&self) -> impl Iterator<Item = &[u32]> {
        self.by_level.chunk_by(|&a, &b| self.levels[a as usize] == self.levels[b as usize])
    }
}

struct Frame<'a> {
    position: u32,
    low: u32,
    level: u32,
    edges: std::slice::Iter<'a, u32>,
}

#[derive(Clone, Copy)]
enum Visit {
    New,
    OnStack { position: u32 },
    Done { level: u32 },
}

pub(crate) fn components<'a>(vertex_count: usize, edges: impl Fn(u32) -> &'a [u32]) -> Components {
    let mut found = Components {
        of: vec![0; vertex_count],
        members: Vec::with_capacity(vertex_count),
        starts: vec![0],
        by_level: Vec::new(),
        levels: Vec::new(),
    };
    let mut visits = vec![Visit::New; vertex_count];
    let (mut stack, mut frames) = (Vec::new(), Vec::<Frame<'a>>::new());
    for root in 0..vertex_count as u32 {
        let mut entering = matches!(visits[root as usize], Visit::New).then_some(root);
        loop {
            if let Some(vertex) = entering.take() {
                let position = stack.len() as u32;
                visits[vertex as usize] = Visit::OnStack { position };
                stack.push(vertex);
                frames.push(Frame { position, low: position, level: 0, edges: edges(vertex).iter() });
            }
            let Some(frame) = frames.last_mut() else { break };
            entering = frame.edges.by_ref().copied().find(|&next| {
                match visits[next as usize] {
                    Visit::New => return true,
                    Visit::OnStack { position } => frame.low = frame.low.min(position),
                    Visit::Done { level } => frame.level = frame.level.max(level + 1),
                }
                false
            });
            if entering.is_some() {
                continue;
            }
            let Frame { position, low, mut level, .. } = *frame;
            frames.pop();
            if low == position {
                for vertex in stack.drain(position as usize..) {
                    visits[vertex as usize] = Visit::Done { level };
                    found.of[vertex as usize] = found.levels.len() as u32;
                    found.members.push(vertex);
                }
                found.starts.push(found.members.len());
                found.levels.push(level);
                level += 1;
            }
            if let Some(caller) = frames.last_mut() {
                (caller.low, caller.level) = (caller.low.min(low), caller.level.max(level));
            }
        }
    }
    found.by_level = (0..found.len() as u32).collect();
    found.by_level.sort_by_key(|&component| found.levels[component as usize]);
    found
}
