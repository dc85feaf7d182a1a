//! Bytes to triples or edges: compression, encoding, format detection, repairs.
