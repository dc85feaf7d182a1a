//! Counted repetition, in terms of `*` and doubling.

use super::{EPSILON, Term, TermId, Terms};

impl Terms {
    /// `body{min,max}`, as the user wrote it.
    pub fn repeat(&mut self, body: TermId, min: u32, max: Option<u32>) -> TermId {
        match (min, max) {
            (0, None) => self.add(Term::Star(body)),
            (0, Some(1)) => self.union(&[EPSILON, body]),
            _ => self.add(Term::Repeat { body, min, max }),
        }
    }

    /// `X{n,} = Xⁿ X*` and `X{n,m} = Xⁿ (X?)ᵐ⁻ⁿ`, in logarithmically many terms.
    pub fn without_count(&mut self, body: TermId, min: u32, max: Option<u32>) -> TermId {
        let required = self.power(body, min);
        let optional = match max {
            None => self.add(Term::Star(body)),
            Some(max) => {
                let perhaps = self.union(&[EPSILON, body]);
                self.power(perhaps, max - min)
            }
        };
        self.sequence(&[required, optional])
    }

    fn power(&mut self, mut base: TermId, mut exponent: u32) -> TermId {
        let mut factors = Vec::new();
        while exponent > 0 {
            if exponent % 2 == 1 {
                factors.push(base);
            }
            base = self.add(Term::Twice(base));
            exponent /= 2;
        }
        self.sequence(&factors)
    }
}
