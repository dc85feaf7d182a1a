//! Seeded data, rules and updates.

use fastrand::Rng;

pub const NODES: u8 = 9;

pub struct Random(pub Rng);

impl Random {
    pub fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.0.usize(..choices.len())]
    }

    pub fn node(&mut self) -> String {
        format!(":n{}", self.0.u8(..NODES))
    }

    pub fn triple(&mut self) -> String {
        let subject = self.node();
        match self.0.u8(..12) {
            0 => format!("{subject} :size {} .", self.pick(&["1", "01", "2"])),
            1 => format!("{subject} rdfs:comment 'a remark' ."),
            _ => {
                format!("{subject} {} {} .", self.pick(&[":p", ":p", ":q", ":q", ":r", "rdfs:subClassOf"]), self.node())
            }
        }
    }

    /// In TriG, and in SPARQL alike.
    pub fn quad(&mut self) -> String {
        let triple = if self.0.u8(..6) == 0 { self.axiom() } else { self.triple() };
        if self.0.u8(..5) == 0 { format!("GRAPH {} {{ {triple} }}", self.pick(&[":g", ":h"])) } else { triple }
    }

    fn axiom(&mut self) -> String {
        let property = self.pick(&[":r", "<http://purl.obolibrary.org/obo/BFO_0000050>"]);
        match self.0.u8(..5) {
            0 => format!("{property} a owl:TransitiveProperty ."),
            1 => format!(":q rdfs:subPropertyOf {property} ."),
            _ => format!(
                "{} rdfs:subClassOf [ owl:onProperty {property} ; owl:someValuesFrom {} ] .",
                self.node(),
                self.node()
            ),
        }
    }

    pub fn data(&mut self) -> String {
        (0..24).map(|_| self.quad() + "\n").collect()
    }

    /// Rules of every kind, of which `S` is the start.
    pub fn rules(&mut self) -> String {
        let start = self.expression(3, true);
        let other = format!("{} T? {} | {}", self.label(), self.label(), self.expression(1, false));
        format!("S -> {start}\nT -> {other}\nLevel($x) -> $x Level($x)? ^$x\n")
    }

    fn label(&mut self) -> &'static str {
        match self.0.u8(..10) {
            0 => self.pick(&["p", "q_r", "is_a", "subClassOf", ":size", ":none", "part_of", "Some(:r)"]),
            _ => self.pick(&[":p", ":q", "^:p", "^:q", ":r", "rdfs:subClassOf"]),
        }
    }

    fn expression(&mut self, depth: u8, may_call: bool) -> String {
        if depth == 0 {
            return self.label().to_owned();
        }
        let (first, second) =
            (self.expression(depth - 1, may_call), self.expression(self.0.clone().u8(..depth), may_call));
        match self.0.u8(..24) {
            0..4 => format!("{first} {second}"),
            4..6 => format!("({first} | {second})"),
            6..10 => format!("({first}){}", self.pick(&["*", "+", "+", "?", "{2}", "{1,3}", "{2,}"])),
            10 => format!("^({first})"),
            11 => format!("[{first}] {second}"),
            12 => format!("{first} [{second} = {}]", self.node()),
            13 => format!("(({first}) && ({second}))"),
            14 => format!("(({first}) \\ ({second}))"),
            15 => format!("(({first}) & ({second}))"),
            16 => format!("{first} Named"),
            17 => format!(
                "{first} {}",
                self.pick(&["!:p", "[:size = 1]", "($any ^$any)", "Entailed(:r)", "Entailed(is_a)"])
            ),
            18 if may_call => format!("{first} Level({})", self.label()),
            19..22 if may_call => format!("{first} {}", self.pick(&["T", "^T"])),
            _ => first,
        }
    }

    pub fn update(&mut self) -> String {
        let operations: Vec<_> = (0..self.0.u8(1..3)).map(|_| self.operation()).collect();
        operations.join(" ;\n")
    }

    fn operation(&mut self) -> String {
        match self.0.u8(..20) {
            0..9 => format!("INSERT DATA {{ {} }}", self.quad()),
            9..11 => format!("DELETE DATA {{ {} {} }}", self.triple(), self.triple()),
            11..14 => format!("DELETE WHERE {{ {} {} ?o }}", self.node(), self.pick(&[":p", ":q", "?any"])),
            14 => format!("DELETE {{ ?s :q ?o }} INSERT {{ ?o :q ?s }} WHERE {{ {} UP ?s . ?s :q ?o }}", self.node()),
            15 => format!("INSERT {{ GRAPH :g {{ {0} :r ?o }} }} WHERE {{ {0} UP ?o }}", self.node()),
            16 => "WITH :g DELETE { ?s :r ?o } INSERT { ?s :p ?o } WHERE { ?s :r ?o }".to_owned(),
            17 => format!("{} :h", self.pick(&["DROP SILENT GRAPH", "CLEAR GRAPH", "CREATE GRAPH", "DROP GRAPH"])),
            18 => format!("{} SILENT :g TO :h", self.pick(&["COPY", "MOVE", "ADD"])),
            _ => self
                .pick(&["ADD :h TO DEFAULT", "CLEAR NAMED", "DROP NAMED", "CLEAR DEFAULT ; ADD SILENT :g TO DEFAULT"])
                .to_owned(),
        }
    }
}
