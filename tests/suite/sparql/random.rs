//! Seeded random SPARQL with a rule, against plain Oxigraph on that rule's pairs stored as triples.

use std::fmt::Write;

use fastrand::Rng;
use grampath::PathEvaluator;
use grampath::oxigraph::sparql::SparqlEvaluator;

use super::{PREFIX, plain, store, try_with};

/// Random queries over the variables `?v0` to `?v3`, in which `RULE` is a predicate.
struct Queries {
    random: Rng,
    counts: usize,
    /// SPARQL does not say what BIND does there to a variable from outside.
    in_exists: bool,
}

impl Queries {
    fn variable(&mut self) -> String {
        format!("?v{}", self.random.u8(0..4))
    }

    fn node(&mut self) -> String {
        format!(":n{}", self.random.u8(0..5))
    }

    fn term(&mut self) -> String {
        if self.random.u8(0..5) == 0 { self.node() } else { self.variable() }
    }

    fn group(&mut self, depth: u8) -> String {
        let mut text = String::from("{");
        // BIND may not take a variable that is in use, so it comes first.
        if !self.in_exists && self.random.u8(0..8) == 0 {
            write!(text, " BIND({} AS {})", self.term(), self.variable()).unwrap();
        }
        for _ in 0..self.random.u8(1..4) {
            write!(text, " {}", self.element(depth)).unwrap();
        }
        text + " }"
    }

    fn element(&mut self, depth: u8) -> String {
        let (a, b, inner) = (self.variable(), self.variable(), depth.saturating_sub(1));
        match self.random.u8(0..if depth == 0 { 10 } else { 22 }) {
            0..4 => format!("{} RULE {} .", self.term(), self.term()),
            4..7 => format!("{} :{} {} .", self.term(), ["p", "q"][self.random.usize(0..2)], self.term()),
            7 => {
                let rows: Vec<_> = (0..[1, 2, 10][self.random.usize(0..3)]).map(|_| self.node()).collect();
                format!("VALUES {a} {{ {} {} }}", rows.join(" "), if self.random.u8(0..4) == 0 { "UNDEF" } else { "" })
            }
            8 => format!("FILTER({a} {} {})", ["=", "!="][self.random.usize(0..2)], self.term()),
            9 => format!("FILTER({}BOUND({a}))", ["", "!"][self.random.usize(0..2)]),
            10 | 11 => format!("OPTIONAL {}", self.group(inner)),
            12 | 13 => format!("MINUS {}", self.group(inner)),
            14 => {
                let outside = std::mem::replace(&mut self.in_exists, true);
                let pattern = self.group(inner);
                self.in_exists = outside;
                format!("FILTER {} EXISTS {pattern}", ["", "NOT"][self.random.usize(0..2)])
            }
            15 => format!("{} UNION {}", self.group(inner), self.group(inner)),
            16 => self.group(inner),
            17 => format!("GRAPH {} {}", ["?g", ":g0"][self.random.usize(0..2)], self.group(inner)),
            18 if a != b => {
                format!("{{ SELECT {} {a} {b} {} }}", ["", "DISTINCT"][self.random.usize(0..2)], self.group(inner))
            }
            19 => format!("{{ SELECT {a} {} ORDER BY {a} LIMIT 2 }}", self.group(inner)),
            20 => {
                self.counts += 1;
                format!("{{ SELECT {a} (COUNT(*) AS ?count{}) {} GROUP BY {a} }}", { self.counts }, self.group(inner))
            }
            _ if self.in_exists => self.group(inner),
            _ => format!(
                "{{ SELECT (MIN({a}) AS {b}) {{ SELECT {} {} }} }}",
                if a == b { "?g" } else { &a },
                self.group(inner)
            ),
        }
    }
}

#[test]
fn random_queries_equal_those_on_stored_pairs() {
    let evaluator = PathEvaluator::new();
    let mut answered = 0;
    let mut wrong = Vec::new();
    let cases = std::env::var("GRAMPATH_SPARQL_CASES").map_or(1500, |count| count.parse().unwrap());
    for seed in 0..cases {
        let mut random = Queries { random: Rng::with_seed(seed), counts: 0, in_exists: false };
        let mut data = String::new();
        for graph in ["", ":g0", ":g1"] {
            for predicate in [":p", ":p", ":p", ":p", ":q", ":q", ":q", ":q"] {
                write!(data, "{graph} {{ {} {predicate} {} }} ", random.node(), random.node()).unwrap();
            }
        }
        let (bare, stored) = (store(&data), store(&data));
        let pairs = "INSERT { ?x :r ?y } WHERE { ?x :p+/^:q? ?y };
            INSERT { GRAPH :g0 { ?x :r ?y } } USING :g0 WHERE { ?x :p+/^:q? ?y };
            INSERT { GRAPH :g1 { ?x :r ?y } } USING :g1 WHERE { ?x :p+/^:q? ?y }";
        SparqlEvaluator::new().parse_update(&format!("{PREFIX} {pairs}")).unwrap().on_store(&stored).execute().unwrap();

        let query = format!("SELECT * {}", random.group(1 + (seed % 4) as u8));
        if !query.contains("RULE") {
            continue;
        }
        // Oxigraph's optimiser changes some answers, so the reference runs without it.
        let expected = plain(SparqlEvaluator::new().without_optimizations(), &stored, &query.replace("RULE", ":r"));
        let query = format!("GRAMMAR {{ R -> :p+ ^:q? }} {}", query.replace("RULE", "rule:R"));
        let found = try_with(&evaluator, &bare, &query).unwrap();
        if found != expected {
            wrong.push(format!("{query}\nseed {seed}: {data}\n{found:?}\n{expected:?}"));
        }
        answered += u64::from(!found.is_empty());
    }
    let shortest = wrong.iter().min_by_key(|case| case.lines().next().map(str::len));
    assert!(wrong.is_empty(), "{} are wrong, of which the shortest is {}", wrong.len(), shortest.unwrap());
    assert!(answered > cases / 5, "only {answered} queries had answers");
}
