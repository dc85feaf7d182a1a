//! SPARQL text with its `GRAMMAR` blocks, and the places of mistakes in it.

mod mistakes;
mod size;
mod tokens;

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use oxiri::Iri;
use spargebra::{SparqlParser, SparqlSyntaxError};

use super::plan::{NAMESPACE, RULE_NAMESPACE};
use super::stack::Stack;
use crate::base::rdf::READS_RDF_12;
use crate::base::{Error, Location, Prefixes, Result, Source};
use crate::graph::obo;
use crate::syntax::{PathQuery, QueryParser, block_end};
use tokens::{Kind, Token, Tokens};

const UPDATE_KEYWORDS: [&str; 10] =
    ["INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY"];

/// What a SPARQL text can use without declaring it, and the limits on its size.
#[derive(Clone, Default)]
pub(crate) struct Dialect {
    pub rules: Vec<PathQuery>,
    /// The data's.
    pub prefixes: Prefixes,
    /// Also gives the base IRI, and prefixes that count as the text's own.
    pub limits: QueryParser,
    /// The base where nothing else gives one. It does not reach into rules, in which `<a>` can be an edge list's label.
    pub default_base: Option<Iri<String>>,
}

pub(super) struct Text {
    pub source: Arc<Source>,
    /// The source with spaces in place of its blocks, so that all else is where it was.
    standard: String,
    /// Where the prologue ends.
    body: usize,
    blocks: Vec<Range<usize>>,
    /// With what the text declares.
    options: QueryParser,
    default_base: Option<Iri<String>>,
    /// All that are in force.
    pub prefixes: Prefixes,
    /// How many tokens can add to the algebra's depth.
    pub length: usize,
    pub stack: Stack,
}

impl Text {
    pub fn read(name: &str, text: &str, dialect: &Dialect) -> Result<Self> {
        dialect.limits.check_size(text.len())?;
        let ours = [("rule", RULE_NAMESPACE), ("gp", NAMESPACE)];
        let given = dialect.limits.prefixes.iter().map(|(name, iri)| (name.as_str(), iri.as_str()));
        let prefixes = Prefixes::layered(&dialect.prefixes, ours.into_iter().chain(given));
        let mut this = Self {
            source: Arc::new(Source { name: name.to_owned(), text: text.to_owned() }),
            standard: text.to_owned(),
            body: 0,
            blocks: Vec::new(),
            options: dialect.limits.clone(),
            default_base: dialect.default_base.clone(),
            prefixes,
            length: 0,
            stack: Stack::new(0, 0),
        };
        this.read_prologue(text)?;
        this.read_later_prefixes()?;
        this.declare_id_spaces();
        let size = this.measure(&this.standard, dialect.limits.max_nesting)?;
        (this.length, this.stack) = (size.length, Stack::new(size.levels, size.length));
        Ok(this)
    }

    /// Stops at anything unexpected, and leaves the complaint to the SPARQL parser.
    fn read_prologue(&mut self, text: &str) -> Result<()> {
        let mut tokens = Tokens::new(text, 0);
        while let Some(keyword) = tokens.next() {
            self.body = keyword.start;
            if keyword.is("GRAMMAR") {
                let Some(open) = tokens.next().filter(|token| token.text == "{") else {
                    return Err(self.at(keyword.span(), Error::query("expected `{` after GRAMMAR")));
                };
                let end = block_end(text, open.span().end)
                    .ok_or_else(|| self.at(open.span(), Error::query("this GRAMMAR block is never closed")))?;
                self.blocks.push(open.span().end..end);
                self.standard.replace_range(keyword.start..=end, &" ".repeat(end + 1 - keyword.start));
                tokens = Tokens::new(text, end + 1);
            } else if keyword.is("VERSION") && READS_RDF_12 {
                tokens.next();
            } else if keyword.is("BASE") {
                let Some(base) = tokens.next().and_then(|token| self.resolve(token)) else { break };
                self.options.base = Some(base);
            } else if keyword.is("PREFIX") || (keyword.has("PREFIX") && keyword.text.ends_with(':')) {
                let name =
                    if keyword.is("PREFIX") { tokens.next().map(|name| name.text) } else { keyword.text.get(6..) };
                let name = name.and_then(|name| name.strip_suffix(':'));
                let Some((name, iri)) = name.zip(tokens.next().and_then(|token| self.resolve(token))) else { break };
                self.prefixes.insert(name, &iri);
                self.options.prefixes.insert(name.to_owned(), iri.into_inner());
            } else {
                break;
            }
            self.body = tokens.position();
        }
        Ok(())
    }

    /// Lets `GO:0005634` be an OBO id, where nobody has declared `GO:`.
    fn declare_id_spaces(&mut self) {
        for (prefix, local) in Tokens::new(&self.standard, self.body).filter_map(|token| token.prefixed_name()) {
            if self.prefixes.get(prefix).is_none() && obo::is_plainly_id(prefix, local) && !local.contains('_') {
                self.prefixes.insert(prefix, &obo::namespace(prefix));
            }
        }
    }

    /// SPARQL lets each operation of an update declare prefixes, as rdflib's transactions do. Oxigraph's parser does not,
    /// so they are taken out of the text and declared for all of it.
    fn read_later_prefixes(&mut self) -> Result<()> {
        if !self.is_update() {
            return Ok(());
        }
        let text = self.standard.clone();
        let mut tokens = Tokens::new(&text, self.body);
        let mut used: BTreeSet<_> =
            Tokens::new(&text[..self.body], 0).filter_map(|token| Some(token.prefixed_name()?.0)).collect();
        let mut may_declare = false;
        while let Some(token) = tokens.next() {
            let mut ahead = tokens.clone();
            if may_declare
                && token.is("PREFIX")
                && let Some((name, "")) = ahead.next().and_then(Token::prefixed_name)
                && let Some(iri) = ahead.next().and_then(|token| self.resolve(token))
            {
                if used.contains(name) && self.prefixes.get(name) != Some(&iri) {
                    let error =
                        Error::query(format!("the prefix `{name}:` cannot change its meaning within an update"));
                    return Err(self.at(token.span(), error.with_help("give it another name")));
                }
                self.prefixes.insert(name, &iri);
                self.standard.replace_range(token.start..ahead.position(), &" ".repeat(ahead.position() - token.start));
                tokens = ahead;
            } else {
                used.extend(token.prefixed_name().map(|(prefix, _)| prefix));
                may_declare = token.text == ";";
            }
        }
        Ok(())
    }

    fn resolve(&self, token: Token<'_>) -> Option<Iri<String>> {
        let iri = token.text.strip_prefix('<')?.strip_suffix('>')?;
        let iri = if iri.contains('\\') { serde_json::from_str(&format!("\"{iri}\"")).ok()? } else { iri.to_owned() };
        self.base().map_or_else(|| Iri::parse(iri.clone()), |base| base.resolve(&iri)).ok()
    }

    /// What relative IRIs resolve against.
    pub fn base(&self) -> Option<Iri<String>> {
        self.options.base.clone().or_else(|| self.default_base.clone())
    }

    /// The rules of the blocks and of the dialect, together.
    pub fn grammar(&self, dialect: &Dialect) -> Result<Option<PathQuery>> {
        let blocks = self.blocks.iter().map(|block| self.options.parse_block(self.source.clone(), block.clone()));
        let mut grammars = blocks.collect::<Result<Vec<_>>>()?;
        grammars.extend_from_slice(&dialect.rules);
        if grammars.len() > 1 { PathQuery::merge(&grammars).map(Some) } else { Ok(grammars.pop()) }
    }

    /// Has Oxigraph parse all but the blocks.
    pub fn parse<T>(
        &self,
        dialect: &Dialect,
        parse: fn(SparqlParser, &str) -> Result<T, SparqlSyntaxError>,
    ) -> Result<T> {
        let mut parser = SparqlParser::new();
        if let Some(base) = dialect.limits.base.as_ref().or(self.default_base.as_ref()) {
            parser = parser.clone().with_base_iri(base.as_str()).unwrap_or(parser);
        }
        for name in self.used_prefixes() {
            // Flawed data can declare a prefix that is no IRI. It then stays undeclared.
            if let Some(iri) = self.prefixes.get(name).filter(|iri| Iri::parse(*iri).is_ok()) {
                parser = parser.with_prefix(name, iri).expect("the IRI is valid");
            }
        }
        let complain = |text: &str| parse(parser.clone(), text).err().map(|error| error.to_string());
        let parsed =
            parse(parser.clone(), &self.standard).map_err(|error| self.explain(error.to_string(), complain))?;
        // The parser takes triple terms if another crate has turned them on, but the planner would not.
        match self.tokens().find(|&token| !READS_RDF_12 && self.is_of_triple_term(token)) {
            Some(token) => Err(self.at(token.span(), mistakes::sparql_12())),
            None => Ok(parsed),
        }
    }

    pub fn is_update(&self) -> bool {
        self.tokens().next().is_some_and(|first| UPDATE_KEYWORDS.iter().any(|keyword| first.is(keyword)))
    }

    /// Whether nothing follows the prologue, which makes a valid update and no query.
    pub fn is_empty(&self) -> bool {
        self.tokens().next().is_none()
    }

    pub fn used_prefixes(&self) -> BTreeSet<&str> {
        self.tokens().filter_map(|token| Some(token.prefixed_name()?.0)).collect()
    }

    /// The `rule:` names that the text spells.
    pub fn rule_iris(&self) -> impl Iterator<Item = String> {
        let iris = self.tokens().filter_map(|token| self.iri(token));
        iris.filter(|iri| iri.starts_with(RULE_NAMESPACE)).collect::<BTreeSet<_>>().into_iter()
    }

    /// Those after the prologue.
    fn tokens(&self) -> Tokens<'_> {
        Tokens::new(&self.standard, self.body)
    }

    fn iri(&self, token: Token<'_>) -> Option<String> {
        match token.prefixed_name() {
            Some((prefix, local)) => Some(format!("{}{}", self.prefixes.get(prefix)?, local.replace('\\', ""))),
            None if token.kind == Kind::Iri => self.resolve(token).map(Iri::into_inner),
            None => None,
        }
    }

    /// Places the error where this IRI is first written.
    pub fn at_iri(&self, iri: &str, error: Error) -> Error {
        self.at_first(|token| self.iri(token).is_some_and(|written| written == iri), error)
    }

    pub fn at_keyword(&self, keyword: &str, error: Error) -> Error {
        self.at_first(|token| token.is(keyword), error)
    }

    pub fn at_start(&self, error: Error) -> Error {
        self.at_first(|_| true, error)
    }

    fn at_first(&self, is_wanted: impl Fn(Token<'_>) -> bool, error: Error) -> Error {
        match self.tokens().find(|&token| is_wanted(token)) {
            Some(token) => self.at(token.span(), error),
            None => error,
        }
    }

    fn at(&self, span: Range<usize>, error: Error) -> Error {
        error.at(Location { source: self.source.clone(), span })
    }
}
