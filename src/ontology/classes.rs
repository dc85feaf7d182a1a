//! Class expressions, each numbered once.

use foldhash::HashMap;

use crate::relation::Node;

/// A class without a name. Its operands are nodes: those of the data for named classes, and later ones for others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Thing,
    Some {
        property: Node,
        filler: Node,
    },
    /// Two operands or more, descending.
    And(Vec<Node>),
    Or(Vec<Node>),
}

pub(crate) struct Classes {
    /// The number of the data's nodes.
    first: Node,
    shapes: Vec<Shape>,
    nodes: HashMap<Shape, Node>,
}

impl Classes {
    pub(super) fn new(data_nodes: usize) -> Self {
        let mut classes = Self { first: Node::new(data_nodes), shapes: Vec::new(), nodes: HashMap::default() };
        classes.add(Shape::Thing);
        classes
    }

    pub fn thing(&self) -> Node {
        self.first
    }

    /// The number of classes without a name.
    pub(super) fn len(&self) -> usize {
        self.shapes.len()
    }

    /// `None` for a named class.
    pub fn shape(&self, class: Node) -> Option<&Shape> {
        Some(&self.shapes[class.index().checked_sub(self.first.index())?])
    }

    pub(super) fn add(&mut self, shape: Shape) -> Node {
        *self.nodes.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(shape.clone());
            self.first + self.shapes.len() - 1
        })
    }

    /// A node that is not shared with equal expressions.
    pub(super) fn fresh(&mut self, shape: Shape) -> Node {
        self.shapes.push(shape);
        self.first + self.shapes.len() - 1
    }

    /// The operands of an intersection, or the class alone.
    pub fn conjuncts<'a>(&'a self, class: &'a Node) -> &'a [Node] {
        match self.shape(*class) {
            Some(Shape::And(operands)) => operands,
            Some(Shape::Thing) => &[],
            _ => std::slice::from_ref(class),
        }
    }

    /// No operand of the result is an intersection or owl:Thing.
    pub(super) fn and(&mut self, operands: &[Node]) -> Node {
        let flat = operands.iter().flat_map(|operand| self.conjuncts(operand));
        self.combine(flat.copied().collect(), Shape::And)
    }

    pub(super) fn or(&mut self, operands: Vec<Node>) -> Node {
        self.combine(operands, Shape::Or)
    }

    fn combine(&mut self, mut operands: Vec<Node>, shape: fn(Vec<Node>) -> Shape) -> Node {
        operands.sort_unstable_by(|one, other| other.cmp(one));
        operands.dedup();
        match operands[..] {
            [] => self.thing(),
            [only] => only,
            _ => self.add(shape(operands)),
        }
    }
}
