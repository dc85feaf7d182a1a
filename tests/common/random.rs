//! Seeded random edge lists and grammars. The grammars have a syntax tree of their own, and reach the crate as text.

use std::fmt;

use fastrand::Rng;
use grampath::{Graph, Input, Loader, PathQuery};

const LABELS: [&str; 3] = ["a", "b", "c"];
const INDEXED_LABELS: [&str; 2] = ["open_i", "close_i"];
/// The edges' indices are below this.
pub const INDICES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    ContextFree,
    Conjunctive,
    Boolean,
}

/// What a case may hold. Each size is a maximum.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub class: Class,
    pub nodes: usize,
    pub edges: usize,
    pub rules: usize,
    /// How deeply expressions nest.
    pub depth: usize,
    /// No cycles among the edges. For none among the steps either, also turn `inverses` off.
    pub acyclic: bool,
    pub inverses: bool,
    pub indices: bool,
    pub tests: bool,
    /// Whether a node test may hold rules and `&`. If so, the oracle knows exact answers only for context-free grammars.
    pub rules_in_tests: bool,
    /// `&&`, `\` and `Named`. The oracle then knows pairs, but no walks.
    pub pair_operators: bool,
    /// Calls of the [`TEMPLATES`], and free variables.
    pub parameters: bool,
}

impl Options {
    /// Small cases with every operator of the class.
    pub fn new(class: Class) -> Self {
        let rules_in_tests = class != Class::Boolean;
        Self {
            class,
            nodes: 8,
            edges: 20,
            rules: 3,
            depth: 3,
            acyclic: false,
            inverses: true,
            indices: true,
            tests: true,
            rules_in_tests,
            pair_operators: false,
            parameters: false,
        }
    }

    /// Context-free rules with every operator on pairs, calls and free variables.
    pub fn datalog() -> Self {
        Self { pair_operators: true, parameters: true, ..Self::new(Class::ContextFree) }
    }

    /// Acyclic as the grammar walks it.
    pub fn acyclic(self) -> Self {
        Self { acyclic: true, inverses: false, ..self }
    }

    pub fn sized(self, nodes: usize, edges: usize) -> Self {
        Self { nodes, edges, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: &'static str,
    pub index: Option<usize>,
}

/// The rules with parameters, whose meaning the oracle knows.
#[derive(Clone, Copy, Debug)]
pub enum Template {
    Level,
    Alternate,
    Without,
}

pub const TEMPLATES: &str = "\
Level($x) -> $x Level($x)? ^$x
Alternate($x, $y) -> $x | $x Alternate($y, $x)
Without($x, $y) -> $x \\ $y
";

pub const VARIABLES: [&str; 2] = ["$p", "$q"];

#[derive(Clone, Debug)]
pub enum Expr {
    Epsilon,
    Label(&'static str),
    /// A position in [`Case::rules`].
    Rule(usize),
    /// `^X`, spelt `x_r` if `X` is a name and the flag is set.
    Inverse(Box<Expr>, bool),
    /// `!(…)`, with each member's direction: `true` is backwards.
    Except(Vec<(&'static str, bool)>),
    Test(Box<Expr>, Option<usize>),
    Repeat(Box<Expr>, usize, Option<usize>),
    Sequence(Vec<Expr>),
    /// The conjuncts that are not negated, then those that are.
    And(Vec<Expr>, Vec<Expr>),
    Union(Vec<Expr>),
    /// Where the index of the `_i` symbols inside is chosen. The text does not show it.
    AnyIndex(Box<Expr>),
    Both(Vec<Expr>),
    Minus(Box<[Expr; 2]>),
    Named,
    Call(Template, Vec<Expr>),
    /// One of [`VARIABLES`], which is the same throughout an alternative of a rule.
    Variable(usize),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub name: String,
    pub alternatives: Vec<Expr>,
}

impl Rule {
    pub fn is_indexed(&self) -> bool {
        self.name.ends_with("_i")
    }
}

/// A graph and a grammar, whose start is the first rule. It prints as all that is needed to repeat a failure.
#[derive(Clone, Debug)]
pub struct Case {
    pub seed: u64,
    /// Sorted, each once, and never empty.
    pub edges: Vec<Edge>,
    pub rules: Vec<Rule>,
}

impl Case {
    pub fn new(seed: u64, options: Options) -> Self {
        let mut maker = Maker { rng: Rng::with_seed(seed), options, names: Vec::new(), in_plain_test: false };
        let edges = maker.edges();
        loop {
            let case = Self { seed, edges: edges.clone(), rules: maker.rules() };
            // That the grammars which are left do have a meaning is asserted by the oracle.
            let is_circular = |error: grampath::Error| error.message().contains("is circular");
            let may_be_circular = options.class == Class::Boolean || options.pair_operators;
            if !may_be_circular || !case.query_text().parse::<PathQuery>().is_err_and(is_circular) {
                return case;
            }
        }
    }

    /// The ends of the edges, ascending.
    pub fn nodes(&self) -> Vec<usize> {
        let mut nodes: Vec<_> = self.edges.iter().flat_map(|edge| [edge.from, edge.to]).collect();
        nodes.sort_unstable();
        nodes.dedup();
        nodes
    }

    /// The contents of a `.g` file.
    pub fn graph_text(&self) -> String {
        let line = |&Edge { from, to, label, index }: &Edge| match index {
            Some(index) => format!("{from}\t{to}\t{label}\t{index}\n"),
            None => format!("{from}\t{to}\t{label}\n"),
        };
        self.edges.iter().map(line).collect()
    }

    pub fn query_text(&self) -> String {
        let rule = |rule: &Rule| {
            // Both ways to write alternatives.
            let between = if self.seed.is_multiple_of(2) { " | ".to_owned() } else { format!("\n{} -> ", rule.name) };
            format!("{} -> {}\n", rule.name, self.list(&rule.alternatives, 1, &between))
        };
        let rules: String = self.rules.iter().map(rule).collect();
        let has_calls = ["Level(", "Alternate(", "Without("].iter().any(|call| rules.contains(call));
        if has_calls { TEMPLATES.to_owned() + &rules } else { rules }
    }

    pub fn graph(&self) -> Graph {
        Loader::new()
            .load_graph([Input::text("case.g", &self.graph_text())])
            .unwrap_or_else(|error| panic!("{error}\n{self}"))
    }

    pub fn query(&self) -> PathQuery {
        self.query_text().parse().unwrap_or_else(|error| panic!("{error}\n{self}"))
    }

    fn list(&self, exprs: &[Expr], tightness: u8, between: &str) -> String {
        exprs.iter().map(|expr| self.text(expr, tightness)).collect::<Vec<_>>().join(between)
    }

    /// In brackets only if it binds less tightly than asked, so that the parser's precedence is tested too.
    fn text(&self, expr: &Expr, tightness: u8) -> String {
        let (own, text) = match expr {
            Expr::AnyIndex(body) => return self.text(body, tightness),
            Expr::Union(parts) => (0, self.list(parts, 1, " | ")),
            Expr::And(all, none) => {
                let none = none.iter().map(|part| format!(" & ~{}", self.text(part, 2)));
                (1, self.list(all, 2, " & ") + &none.collect::<String>())
            }
            Expr::Both(parts) => (1, self.list(parts, 2, " && ")),
            Expr::Minus(parts) => (1, self.list(&parts[..], 2, " \\ ")),
            Expr::Named => (5, "Named".to_owned()),
            Expr::Call(template, arguments) => (5, format!("{template:?}({})", self.list(arguments, 0, ", "))),
            Expr::Variable(variable) => (5, VARIABLES[*variable].to_owned()),
            Expr::Sequence(parts) => (2, self.list(parts, 3, if self.seed.is_multiple_of(3) { "/" } else { " " })),
            Expr::Inverse(body, true) if matches!(**body, Expr::Label(_) | Expr::Rule(_)) => {
                let name = self.text(body, 5);
                (5, name.strip_suffix("_i").map_or(format!("{name}_r"), |stem| format!("{stem}_r_i")))
            }
            Expr::Inverse(body, _) => (3, format!("^{}", self.text(body, 4))),
            Expr::Repeat(body, min, max) => {
                let count = match (min, max) {
                    (0, None) => "*".to_owned(),
                    (1, None) => "+".to_owned(),
                    (0, Some(1)) => "?".to_owned(),
                    (_, None) => format!("{{{min},}}"),
                    (_, Some(max)) if max == min => format!("{{{min}}}"),
                    (_, Some(max)) => format!("{{{min},{max}}}"),
                };
                (4, self.text(body, 4) + &count)
            }
            Expr::Epsilon => (5, "epsilon".to_owned()),
            Expr::Label(label) => (5, (*label).to_owned()),
            Expr::Rule(rule) => (5, self.rules[*rule].name.clone()),
            Expr::Test(body, None) => (5, format!("[{}]", self.text(body, 0))),
            Expr::Test(body, Some(node)) => (5, format!("[{} = {node}]", self.text(body, 0))),
            Expr::Except(members) => {
                let members =
                    members.iter().map(|(label, inverse)| format!("{}{label}", if *inverse { "^" } else { "" }));
                (5, format!("!({})", members.collect::<Vec<_>>().join(" | ")))
            }
        };
        if own < tightness { format!("({text})") } else { text }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {}\n--- case.gp\n{}--- case.g\n{}", self.seed, self.query_text(), self.graph_text())
    }
}

/// What an expression may do with `_i` symbols.
#[derive(Clone, Copy, PartialEq)]
enum Index {
    Forbidden,
    MayChoose,
    Chosen,
}

struct Maker {
    rng: Rng,
    options: Options,
    names: Vec<String>,
    in_plain_test: bool,
}

impl Maker {
    fn edges(&mut self) -> Vec<Edge> {
        let Options { nodes, edges, acyclic, indices, .. } = self.options;
        // Shuffled, so that the nodes' numbers are no topological order.
        let mut order: Vec<_> = (0..self.rng.usize((nodes / 2).max(2)..=nodes.max(2))).collect();
        self.rng.shuffle(&mut order);
        let mut all = Vec::new();
        for _ in 0..self.rng.usize((edges / 2).max(1)..=edges.max(1)) {
            let from = self.rng.usize(..order.len() - usize::from(acyclic));
            // Short hops make long paths.
            let to = if acyclic {
                self.rng.usize(from + 1..order.len().min(from + 4))
            } else {
                self.rng.usize(..order.len())
            };
            let index = (indices && self.chance(40)).then(|| self.small(INDICES));
            let label = if index.is_some() { INDEXED_LABELS[self.rng.usize(..2)] } else { self.label() };
            all.push(Edge { from: order[from], to: order[to], label, index });
        }
        all.sort_unstable();
        all.dedup();
        all
    }

    fn rules(&mut self) -> Vec<Rule> {
        let count = self.rng.usize(1..=self.options.rules);
        self.names = (0..count).map(|rule| if rule == 0 { "S".to_owned() } else { format!("R{rule}") }).collect();
        for rule in 0..count {
            if self.options.indices && self.chance(if rule == 0 { 3 } else { 25 }) {
                self.names[rule] += "_i";
            }
        }
        let names = self.names.clone();
        let rule = |name: String| {
            let index = match (name.ends_with("_i"), self.options.indices) {
                (true, _) => Index::Chosen,
                (false, true) => Index::MayChoose,
                (false, false) => Index::Forbidden,
            };
            let alternatives = (0..self.rng.usize(1..=3)).map(|_| {
                let depth = self.rng.usize(0..=self.options.depth).max(self.rng.usize(0..=self.options.depth));
                self.expr(depth, index)
            });
            Rule { alternatives: alternatives.collect(), name }
        };
        names.into_iter().map(rule).collect()
    }

    fn expr(&mut self, depth: usize, index: Index) -> Expr {
        let Options { class, inverses, tests, rules_in_tests, .. } = self.options;
        let Some(depth) = depth.checked_sub(1) else { return self.atom(index) };
        let may_conjoin = class >= Class::Conjunctive && !self.in_plain_test;
        if let Some(expr) = self.on_pairs(depth, index).or_else(|| self.call(depth)) {
            return expr;
        }
        match self.rng.usize(..20) {
            0..=2 => Expr::Union((0..2).map(|_| self.expr(depth, index)).collect()),
            3..=5 => {
                let min = self.small(4);
                let max = self.chance(50).then(|| min + self.small(4));
                Expr::Repeat(Box::new(self.expr(depth, index)), min, max)
            }
            6 if inverses => Expr::Inverse(Box::new(self.expr(depth, index)), self.rng.bool()),
            7 if tests => {
                let outer = self.in_plain_test;
                self.in_plain_test |= !rules_in_tests;
                let body = Box::new(self.expr(depth, index));
                self.in_plain_test = outer;
                Expr::Test(body, self.chance(40).then(|| self.rng.usize(..self.options.nodes.div_ceil(2))))
            }
            8..=11 if may_conjoin => {
                let parts = self.parts(depth, index);
                self.conjunction(parts)
            }
            12..=14 if index == Index::MayChoose => {
                let inside = if self.chance(25) { Index::Chosen } else { Index::Forbidden };
                let mut parts = vec![self.indexed(), self.expr(depth, inside), self.indexed()];
                if self.chance(20) {
                    self.rng.shuffle(&mut parts);
                }
                Expr::AnyIndex(Box::new(if may_conjoin && self.chance(15) {
                    self.conjunction(parts)
                } else {
                    Expr::Sequence(parts)
                }))
            }
            15 => self.atom(index),
            _ => Expr::Sequence(self.parts(depth, index)),
        }
    }

    fn on_pairs(&mut self, depth: usize, index: Index) -> Option<Expr> {
        if !self.options.pair_operators || !self.chance(30) {
            return None;
        }
        let mut parts = self.parts(depth, index);
        if self.rng.bool() {
            return Some(Expr::Both(parts));
        }
        parts.truncate(2);
        Some(Expr::Minus(parts.try_into().unwrap()))
    }

    fn call(&mut self, depth: usize) -> Option<Expr> {
        if !self.options.parameters || !self.chance(25) {
            return None;
        }
        let [first, second] = [(); 2].map(|()| self.expr(depth, Index::Forbidden));
        Some(match self.rng.usize(..4) {
            0 => Expr::Call(Template::Level, vec![first]),
            1 => Expr::Call(Template::Alternate, vec![first, second]),
            2 if self.options.pair_operators => Expr::Call(Template::Without, vec![first, second]),
            _ => {
                let variable = Expr::Variable(self.small(VARIABLES.len()));
                Expr::Sequence(vec![self.maybe_inverse(variable.clone()), first, self.maybe_inverse(variable)])
            }
        })
    }

    /// Parts of one alternative. Only one of them may choose an index, since two would share it.
    fn parts(&mut self, depth: usize, index: Index) -> Vec<Expr> {
        let count = 2 + self.small(2);
        let chooser = self.rng.usize(..count);
        let index = |at| if index == Index::MayChoose && at != chooser { Index::Forbidden } else { index };
        (0..count).map(|at| self.expr(depth, index(at))).collect()
    }

    fn conjunction(&mut self, mut all: Vec<Expr>) -> Expr {
        let negates = self.options.class == Class::Boolean && self.chance(70);
        let none = all.split_off(if negates { self.rng.usize(1..all.len()) } else { all.len() });
        Expr::And(all, none)
    }

    fn atom(&mut self, index: Index) -> Expr {
        if self.options.pair_operators && self.chance(5) {
            return Expr::Named;
        }
        if self.options.parameters && self.chance(8) {
            return Expr::Variable(self.small(VARIABLES.len()));
        }
        let atom = match (self.rng.usize(..20), index) {
            (0, _) => return Expr::Epsilon,
            (1, _) => {
                let members =
                    (0..self.rng.usize(..3)).map(|_| (self.label(), self.options.inverses && self.chance(30)));
                return Expr::Except(members.collect());
            }
            (2..=7, _) => self.rule(false).unwrap_or_else(|| Expr::Label(self.label())),
            (8..=13, Index::Chosen) => return self.indexed(),
            (8, Index::MayChoose) => return Expr::AnyIndex(Box::new(self.indexed_symbol())),
            _ => Expr::Label(self.label()),
        };
        self.maybe_inverse(atom)
    }

    /// An expression that is sure to hold an `_i` symbol.
    fn indexed(&mut self) -> Expr {
        let symbol = self.indexed_symbol();
        if self.chance(10) { Expr::Repeat(Box::new(symbol), 0, self.chance(60).then_some(1)) } else { symbol }
    }

    fn indexed_symbol(&mut self) -> Expr {
        let rule = self.rule(true).filter(|_| self.chance(50));
        let symbol = rule.unwrap_or_else(|| Expr::Label(INDEXED_LABELS[self.rng.usize(..2)]));
        self.maybe_inverse(symbol)
    }

    fn maybe_inverse(&mut self, expr: Expr) -> Expr {
        if self.options.inverses && self.chance(20) { Expr::Inverse(Box::new(expr), self.rng.bool()) } else { expr }
    }

    fn rule(&mut self, indexed: bool) -> Option<Expr> {
        let fitting: Vec<_> =
            (0..self.names.len()).filter(|&rule| self.names[rule].ends_with("_i") == indexed).collect();
        self.rng.choice(fitting).filter(|_| !self.in_plain_test).map(Expr::Rule)
    }

    fn label(&mut self) -> &'static str {
        LABELS[self.small(LABELS.len())]
    }

    /// Below `end`, and more often low than high.
    fn small(&mut self, end: usize) -> usize {
        self.rng.usize(..end).min(self.rng.usize(..end))
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }
}
