//! Plans as a DAG of shared nodes.
//!
//! A node is owned by its readers: the nodes and the plans that still need its result. So equal
//! tasks of all plans that exist at one time are one node, computed once, and a result is freed
//! as soon as its last reader is done, with no bookkeeping.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use hashbrown::HashMap;
use pathlace_graph_core::parallel::map_each;
use pathlace_graph_core::relation::Shared;
use pathlace_graph_core::{Budget, Graph};
use petgraph::Direction::Incoming;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::engines::{self, Call, Job, Operator};
use crate::meter::Meter;
use crate::setting::Setting;
use crate::task::Task;
use crate::{Engine, Result};

pub(crate) struct Node<'g> {
    pub(crate) task: Task,
    pub(crate) engine: Engine,
    pub(crate) operator: &'static str,
    /// The engines of this node and all below it, one bit each.
    pub(crate) engines: u32,
    /// Present if the plan is being analysed.
    pub(crate) meter: Option<Arc<Meter>>,
    run: Operator<'g>,
    state: Mutex<State<'g>>,
}

#[derive(Clone)]
enum State<'g> {
    Waiting(Vec<Arc<Node<'g>>>),
    Done(Shared<'g>),
}

/// No lock here guards more than one assignment, so a panic elsewhere leaves nothing half done.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'g> Node<'g> {
    /// The inputs that it still waits for.
    pub(crate) fn inputs(&self) -> Vec<Arc<Self>> {
        match &*lock(&self.state) {
            State::Waiting(inputs) => inputs.clone(),
            State::Done(_) => Vec::new(),
        }
    }

    /// The node's relation, after running whatever it still needs.
    pub(crate) fn relation(&self, graph: &'g Graph, budget: &Budget) -> Result<Shared<'g>> {
        let inputs = match lock(&self.state).clone() {
            State::Done(relation) => return Ok(relation),
            State::Waiting(inputs) => inputs,
        };
        if !inputs.is_empty() {
            run_all(&inputs, graph, budget)?;
        }
        let ready =
            inputs.iter().map(|input| Ok((&*input.task.expr, input.relation(graph, budget)?)));
        let job =
            Job { graph, expr: &self.task.expr, inputs: ready.collect::<Result<_>>()?, budget };
        let relation = match &self.meter {
            Some(meter) => meter.watch(|| (self.run)(job))?,
            None => (self.run)(job)?,
        };
        *lock(&self.state) = State::Done(relation.clone());
        Ok(relation)
    }
}

/// `roots` and all that they wait for, with an edge from each input to its reader. Inputs have
/// smaller indices than their readers.
pub(crate) fn unfold<'g>(roots: &[Arc<Node<'g>>]) -> (DiGraph<Arc<Node<'g>>, ()>, Vec<NodeIndex>) {
    type Seen<'g> = HashMap<*const Node<'g>, NodeIndex>;
    fn add<'g>(
        node: &Arc<Node<'g>>,
        dag: &mut DiGraph<Arc<Node<'g>>, ()>,
        seen: &mut Seen<'g>,
    ) -> NodeIndex {
        if let Some(&index) = seen.get(&Arc::as_ptr(node)) {
            return index;
        }
        let inputs = Vec::from_iter(node.inputs().iter().map(|input| add(input, dag, seen)));
        let index = dag.add_node(node.clone());
        for input in inputs {
            dag.add_edge(input, index, ());
        }
        seen.insert(Arc::as_ptr(node), index);
        index
    }
    let (mut dag, mut seen) = (DiGraph::new(), Seen::new());
    let indices = roots.iter().map(|root| add(root, &mut dag, &mut seen)).collect();
    (dag, indices)
}

/// Runs `roots` and all below them, level by level. A level's nodes are independent, and run in
/// parallel.
pub(crate) fn run_all<'g>(
    roots: &[Arc<Node<'g>>],
    graph: &'g Graph,
    budget: &Budget,
) -> Result<()> {
    if roots.iter().all(|root| matches!(*lock(&root.state), State::Done(_))) {
        return Ok(());
    }
    let (dag, _) = unfold(roots);
    let (mut heights, mut levels) = (Vec::new(), Vec::<Vec<_>>::new());
    for index in dag.node_indices() {
        let inputs = dag.neighbors_directed(index, Incoming);
        let height = inputs.map(|input| heights[input.index()] + 1).max().unwrap_or(0);
        heights.push(height);
        levels.resize_with(levels.len().max(height + 1), Vec::new);
        levels[height].push(dag[index].clone());
    }
    drop(dag);
    levels.into_iter().try_for_each(|level| {
        let run = |node: &Arc<Node<'g>>| {
            budget.check()?;
            node.relation(graph, budget).map(drop)
        };
        match level.iter().filter(|node| node.task.is_heavy()).count() {
            0 | 1 => level.iter().try_for_each(run),
            _ => map_each(level.len(), || (), |(), at| Ok(run(&level[at])))?.into_iter().collect(),
        }
    })
}

/// The nodes that some plan still holds, by task.
#[derive(Default)]
pub(crate) struct Nodes<'g> {
    alive: Mutex<HashMap<Task, Weak<Node<'g>>>>,
    metered: bool,
}

impl<'g> Nodes<'g> {
    /// Nodes that record their rows and time.
    pub(crate) fn metered() -> Self {
        Self { metered: true, ..Self::default() }
    }

    /// The node for `task`: one that exists, or else the best offer with its inputs planned.
    pub(crate) fn get(
        &self,
        task: Task,
        setting: &Setting<'g>,
        budget: &Budget,
    ) -> Result<Arc<Node<'g>>> {
        let shared = task.is_heavy();
        if shared && let Some(node) = lock(&self.alive).get(&task).and_then(Weak::upgrade) {
            return Ok(node);
        }
        let method = engines::choose(&Call::new(setting, &task, budget))?;
        let plan_input = |input| {
            budget.check()?;
            self.get(input, setting, budget)
        };
        let inputs = method.inputs.into_iter().map(plan_input).collect::<Result<Vec<_>>>()?;
        let node = Arc::new(Node {
            task,
            engine: method.engine,
            operator: method.name,
            engines: inputs
                .iter()
                .fold(1 << method.engine as u32, |all, input| all | input.engines),
            meter: self.metered.then(Arc::default),
            run: method.run,
            state: Mutex::new(State::Waiting(inputs)),
        });
        if shared {
            let mut alive = lock(&self.alive);
            if alive.len() == alive.capacity() {
                alive.retain(|_, node| node.strong_count() > 0);
            }
            alive.insert(node.task.clone(), Arc::downgrade(&node));
        }
        Ok(node)
    }
}
