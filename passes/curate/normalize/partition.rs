//! Orders the vertices of a labelled graph by its structure alone, by partition refinement.
//!
//! Vertices that refinement cannot tell apart are separated by picking one. That is canonical
//! where they are symmetric, as they nearly always are in real problems.

use smelt_core::term::mix;

#[derive(Default)]
pub struct Graph {
    colours: Vec<u64>,
    /// Each edge twice, once from each end, as vertex, neighbour and label.
    edges: Vec<(u32, u32, u32)>,
}

impl Graph {
    pub fn vertex(&mut self, colour: u64) -> u32 {
        self.colours.push(colour);
        self.colours.len() as u32 - 1
    }

    pub fn edge(&mut self, from: u32, to: u32, label: usize) {
        self.edges.extend([
            (from, to, 2 * label as u32),
            (to, from, 2 * label as u32 + 1),
        ]);
    }

    /// The rank of each vertex. The cost is O(edges × log vertices).
    pub fn ranks(mut self) -> Vec<u32> {
        self.edges.sort_unstable_by_key(|&(vertex, ..)| vertex);
        let mut partition = Partition::new(&self);
        partition.refine(&self);
        for position in 0..self.colours.len() as u32 {
            while partition.ends[position as usize] > position + 1 {
                let last = partition.order[partition.ends[position as usize] as usize - 1];
                partition.weights[last as usize] = 1;
                partition.split(position, &[last]);
                partition.refine(&self);
            }
        }
        partition.positions
    }
}

/// The vertices in a row, cut into cells. A cell goes by the position at which it starts.
struct Partition {
    order: Vec<u32>,
    positions: Vec<u32>,
    cells: Vec<u32>,
    ends: Vec<u32>,
    /// The cells that others have yet to be split by.
    queue: Vec<u32>,
    is_queued: Vec<bool>,
    /// For each vertex, a hash of its edges into the present splitter; 0 for none.
    weights: Vec<u64>,
    first_edges: Vec<u32>,
}

impl Partition {
    fn new(graph: &Graph) -> Self {
        let count = graph.colours.len();
        let mut first_edges = vec![0; count + 1];
        for &(vertex, ..) in graph.edges.iter() {
            first_edges[vertex as usize + 1] += 1;
        }
        for vertex in 0..count {
            first_edges[vertex + 1] += first_edges[vertex];
        }
        let order: Vec<_> = (0..count as u32).collect();
        let (weights, is_queued) = (
            graph.colours.clone(),
            (0..count).map(|cell| cell == 0).collect(),
        );
        let mut partition = Self {
            positions: order.clone(),
            order,
            cells: vec![0; count],
            ends: vec![count as u32; count],
            queue: vec![0],
            is_queued,
            weights,
            first_edges,
        };
        let mut all = partition.order.clone();
        all.sort_unstable_by_key(|&vertex| partition.weights[vertex as usize]);
        partition.queue.truncate(count);
        if count > 0 {
            partition.split(0, &all);
        }
        partition
    }

    fn refine(&mut self, graph: &Graph) {
        let mut touched = Vec::new();
        while let Some(splitter) = self.queue.pop() {
            self.is_queued[splitter as usize] = false;
            for &vertex in &self.order[splitter as usize..self.ends[splitter as usize] as usize] {
                let edges = self.first_edges[vertex as usize] as usize
                    ..self.first_edges[vertex as usize + 1] as usize;
                for &(_, neighbour, label) in &graph.edges[edges] {
                    let cell = self.cells[neighbour as usize];
                    if self.ends[cell as usize] > cell + 1 {
                        let weight = &mut self.weights[neighbour as usize];
                        touched.extend((*weight == 0).then_some(neighbour));
                        *weight += (mix(label.into(), 1) >> 32) + 1;
                    }
                }
            }
            touched.sort_unstable_by_key(|&vertex| {
                (self.cells[vertex as usize], self.weights[vertex as usize])
            });
            let mut rest = &touched[..];
            while let Some(cell) = rest.first().map(|&vertex| self.cells[vertex as usize]) {
                let (own, others) = rest.split_at(
                    rest.iter()
                        .take_while(|&&vertex| self.cells[vertex as usize] == cell)
                        .count(),
                );
                self.split(cell, own);
                rest = others;
            }
            touched.clear();
        }
    }

    /// Moves `touched`, which is sorted by weight, to the end of `cell`, as a new cell for each weight.
    fn split(&mut self, cell: u32, touched: &[u32]) {
        let end = self.ends[cell as usize];
        let mut starts = vec![cell];
        let first = end - touched.len() as u32;
        for (position, &vertex) in (first..).zip(touched) {
            let displaced = self.order[position as usize];
            let old = self.positions[vertex as usize];
            self.order.swap(position as usize, old as usize);
            (
                self.positions[displaced as usize],
                self.positions[vertex as usize],
            ) = (old, position);
            if position > cell
                && (position == first
                    || self.weights[vertex as usize]
                        != self.weights[self.order[position as usize - 1] as usize])
            {
                starts.push(position);
            }
            self.cells[vertex as usize] = starts[starts.len() - 1];
        }
        for &vertex in touched.iter() {
            self.weights[vertex as usize] = 0;
        }
        for (&start, &end) in starts.iter().zip(starts[1..].iter().chain([&end])) {
            self.ends[start as usize] = end;
        }
        // What the largest part would split follows from the others and the old whole.
        let largest = starts
            .iter()
            .copied()
            .max_by_key(|&start| self.ends[start as usize] - start)
            .filter(|_| !self.is_queued[cell as usize]);
        for start in starts.into_iter().filter(|&start| Some(start) != largest) {
            if !std::mem::replace(&mut self.is_queued[start as usize], true) {
                self.queue.push(start);
            }
        }
    }
}
