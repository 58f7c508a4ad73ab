//! A growing tree with fast common ancestors, for scopes and dominators.

/// A tree that finds common ancestors in logarithmic time. Nodes are numbered as they are added; node 0 is the root.
pub struct Ancestry {
    nodes: Vec<Node>,
}

/// A node, with a pointer `jump` to a far ancestor that makes searches logarithmic.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: u32,
    jump: u32,
    depth: u32,
}

impl Default for Ancestry {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default()],
        }
    }
}

impl Ancestry {
    /// Removes all nodes but the root.
    pub fn clear(&mut self) {
        self.nodes.truncate(1);
    }

    /// Adds a child of `parent`, and returns its number.
    pub fn add(&mut self, parent: u32) -> u32 {
        let above = self.nodes[parent as usize];
        let skipped = self.nodes[above.jump as usize];
        let doubles =
            above.depth - skipped.depth == skipped.depth - self.nodes[skipped.jump as usize].depth;
        self.nodes.push(Node {
            parent,
            jump: if doubles { skipped.jump } else { parent },
            depth: above.depth + 1,
        });
        self.nodes.len() as u32 - 1
    }

    /// The deepest common ancestor of `a` and `b`, which may be one of them.
    #[inline]
    pub fn common(&self, mut a: u32, mut b: u32) -> u32 {
        let at = |node: u32| self.nodes[node as usize];
        while a != b {
            if at(a).depth < at(b).depth {
                (a, b) = (b, a);
            }
            if at(a).depth > at(b).depth {
                a = if at(at(a).jump).depth >= at(b).depth {
                    at(a).jump
                } else {
                    at(a).parent
                };
            } else if at(a).jump == at(b).jump {
                (a, b) = (at(a).parent, at(b).parent);
            } else {
                (a, b) = (at(a).jump, at(b).jump);
            }
        }
        a
    }
}
