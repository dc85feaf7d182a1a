//! Rules as predicates inside Oxigraph's evaluator.
