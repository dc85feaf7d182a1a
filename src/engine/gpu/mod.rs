//! The `gpu` engine: the matrix closure of Azimov and Grigorev (2017, 2018) in compute shaders.
//!
//! It finds the least matrices with `A ⊇ B · C` for each product of the binary form, and likewise for unions,
//! intersections and node tests. A matrix is the set of its non-empty tiles of 8 × 8 bits, and all matrices share
//! one [pool](pool::Pool). The grammar is [a table](program::Program) that the kernels read, so a round takes the
//! same few dispatches for any grammar, and touches only the tiles that changed and their partners.
//! What stands after a `\` gets a closure of its own first, and is then given like edges.

mod closure;
mod device;
mod equations;
mod job;
mod kernel;
mod pool;
mod program;
mod tiles;

use std::time::Instant;

use self::closure::Closure;
use self::device::Gpu;
use self::equations::System;
use self::job::Job;
use self::program::Program;
use self::tiles::Solved;
use super::{Solution, Task};
use crate::base::Result;
use crate::program::BinaryForm;

pub(crate) fn solve(task: &Task) -> Result<Solution> {
    let began = Instant::now();
    let gpu = Gpu::shared()?;
    let startup = began.elapsed();
    let mut solution = solve_on(&gpu, task)?;
    solution.details.insert("startup_ms".into(), (startup.as_micros() as f64 / 1e3).into());
    Ok(solution)
}

fn solve_on(gpu: &Gpu, task: &Task) -> Result<Solution> {
    let grammar = task.grammar.simplified(&task.graph, &task.budget)?;
    let mut solved = Solved::default();
    let mut earlier_rounds = 0;
    for removed in grammar.removed_terms() {
        let system = System::new(&BinaryForm::new(&grammar, removed), None, None);
        let solution = solve_system(gpu, task, &system, &solved)?;
        earlier_rounds += solution.rounds;
        solved.insert(removed, solution.pairs);
    }
    let form = BinaryForm::new(&grammar, grammar.body(grammar.start()));
    let system = System::new(&form, task.from.as_deref(), task.to.as_deref());
    let solution = solve_system(gpu, task, &system, &solved)?;
    Ok(Solution { rounds: earlier_rounds + solution.rounds, ..solution })
}

fn solve_system(gpu: &Gpu, task: &Task, system: &System, solved: &Solved) -> Result<Solution> {
    let program = Program::new(system)?;
    let job = Job::new(gpu, &task.budget);
    let mut closure = Closure::load(&job, &program, &tiles::pack(&program, &task.graph, solved, &task.budget)?)?;
    let rounds = closure.run()?;
    let (answer, details) = closure.finish()?;
    let pairs = tiles::unpack(answer, task.graph.node_count(), &task.budget)?;
    Ok(Solution { pairs, rounds, details })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Input, Loader, PathEvaluator};

    #[test]
    #[ignore = "needs a GPU adapter"]
    fn a_lost_device_is_an_error_and_the_next_query_gets_a_new_one() {
        let graph = Loader::new().load_graph([Input::text("edges.g", "0 1 a\n1 2 a\n")]).unwrap();
        let task = PathEvaluator::new().prepare(&"a+".parse().unwrap()).on_graph(&graph).unwrap().task;
        let gpu = Gpu::shared().unwrap();
        assert_eq!(solve_on(&gpu, &task).unwrap().pairs.len(), 3);

        gpu.device.destroy();
        let error = solve_on(&gpu, &task).err().unwrap();
        assert!(error.message().starts_with("the GPU device was lost"), "{error}");
        assert_eq!(solve(&task).unwrap().pairs.len(), 3);
    }
}
