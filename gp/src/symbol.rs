//! The typed building blocks of programs.

use std::ops::RangeInclusive;

use rand::Rng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use serde::{Deserialize, Serialize};

/// A type of value. The numbers mean whatever the problem says they do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(pub u8);

/// A symbol's place in the list that made its [`SymbolSet`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SymbolId(u16);

impl SymbolId {
    /// The place, counting from 0.
    pub fn index(self) -> usize {
        usize::from(self.0)
    }
}

/// A terminal or a function. It has a signature but no meaning: the problem gives it that.
#[derive(Clone, Debug)]
pub struct Symbol {
    name: String,
    result: Type,
    arguments: Vec<Type>,
    constant: Option<RangeInclusive<f64>>,
    weight: f64,
}

impl Symbol {
    /// The most arguments that a function can take.
    pub const MOST_ARGUMENTS: usize = 4;

    /// A variable or a fixed constant.
    pub fn terminal(name: impl Into<String>, result: Type) -> Self {
        Self::function(name, &[], result)
    }

    /// A terminal whose every gene holds a number of its own, drawn from `range` and nudged within it by mutation.
    pub fn random_constant(name: impl Into<String>, result: Type, range: RangeInclusive<f64>) -> Self {
        Self { constant: Some(range), ..Self::terminal(name, result) }
    }

    /// A function.
    pub fn function(name: impl Into<String>, arguments: &[Type], result: Type) -> Self {
        Self { name: name.into(), result, arguments: arguments.to_vec(), constant: None, weight: 1.0 }
    }

    /// Sets how often it is drawn against the other terminals, or the other functions, of its type. The default is 1.
    pub fn weighted(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type of its value.
    pub fn result(&self) -> Type {
        self.result
    }

    /// The types of its arguments.
    pub fn arguments(&self) -> &[Type] {
        &self.arguments
    }

    /// The range of a [random constant](Self::random_constant).
    pub fn constant_range(&self) -> Option<&RangeInclusive<f64>> {
        self.constant.as_ref()
    }

    fn fault(&self) -> Option<&'static str> {
        let is_range = |range: &RangeInclusive<f64>| (0.0..1e300).contains(&(range.end() - range.start()));
        if self.arguments.len() > Self::MOST_ARGUMENTS {
            Some("takes more than four arguments")
        } else if !(1e-100..1e100).contains(&self.weight) {
            Some("needs a positive, finite weight")
        } else if !self.constant.as_ref().is_none_or(is_range) {
            Some("needs a finite range that does not end before it starts")
        } else {
            None
        }
    }
}

/// Symbols from which no program can be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SymbolError {
    /// There are more than a gene can number.
    #[error("there are {0} symbols, and the limit is 65,536")]
    TooMany(usize),
    /// One symbol is at fault.
    #[error("the symbol `{name}` {fault}")]
    #[allow(missing_docs)]
    Invalid { name: String, fault: &'static str },
}

/// Some symbols, ready to draw from by weight.
#[derive(Clone, Debug)]
pub(crate) struct WeightedSymbols {
    symbols: Vec<SymbolId>,
    weights: Option<WeightedIndex<f64>>,
}

impl WeightedSymbols {
    fn new(all: &[Symbol], keep: impl Fn(&Symbol) -> bool) -> Self {
        let symbols: Vec<_> =
            (0..=u16::MAX).zip(all).filter(|(_, symbol)| keep(symbol)).map(|(id, _)| SymbolId(id)).collect();
        Self { weights: WeightedIndex::new(symbols.iter().map(|id| all[id.index()].weight)).ok(), symbols }
    }

    pub(crate) fn draw(&self, rng: &mut impl Rng) -> Option<SymbolId> {
        Some(self.symbols[self.weights.as_ref()?.sample(rng)])
    }
}

/// The symbols that give one type.
#[derive(Clone, Debug)]
pub(crate) struct Makers {
    /// Those that end a branch soonest: the terminals, if the type has any.
    pub(crate) endings: WeightedSymbols,
    pub(crate) functions: WeightedSymbols,
    /// Functions that also take this type, and so can be put on top of any value of it.
    pub(crate) wrappers: WeightedSymbols,
    pub(crate) branching: f64,
}

/// The symbols of a problem. Every function's arguments can be made.
#[derive(Clone, Debug)]
pub struct SymbolSet {
    symbols: Vec<Symbol>,
    makers: Vec<Makers>,
    /// The symbols of each signature, and for each symbol the place of its own among them.
    signatures: Vec<WeightedSymbols>,
    signature_of: Vec<usize>,
}

impl SymbolSet {
    const DEFAULT_BRANCHING: f64 = 0.6;

    /// Checks the symbols. Their order gives their [`SymbolId`]s.
    pub fn new(symbols: Vec<Symbol>) -> Result<Self, SymbolError> {
        if symbols.len() > 1 << u16::BITS {
            return Err(SymbolError::TooMany(symbols.len()));
        }
        let heights = least_heights(&symbols);
        for symbol in &symbols {
            let unfinishable =
                height(symbol, &heights).is_none().then_some("takes a type that no terminal leads to");
            if let Some(fault) = symbol.fault().or(unfinishable) {
                return Err(SymbolError::Invalid { name: symbol.name.clone(), fault });
            }
        }

        let makers = |result: Type| Makers {
            endings: WeightedSymbols::new(&symbols, |symbol| {
                symbol.result == result && height(symbol, &heights) == heights[usize::from(result.0)]
            }),
            functions: WeightedSymbols::new(&symbols, |symbol| {
                symbol.result == result && !symbol.arguments.is_empty()
            }),
            wrappers: WeightedSymbols::new(&symbols, |symbol| {
                symbol.result == result && symbol.arguments.contains(&result)
            }),
            branching: Self::DEFAULT_BRANCHING,
        };
        let last_type = symbols.iter().map(|symbol| symbol.result.0).max().unwrap_or(0);
        let makers = (0..=last_type).map(Type).map(makers).collect();

        let (mut signatures, mut signature_of) = (Vec::<WeightedSymbols>::new(), Vec::new());
        for symbol in &symbols {
            let alike =
                |other: &Symbol| (other.result, &other.arguments) == (symbol.result, &symbol.arguments);
            let known = signatures
                .iter()
                .position(|group| group.symbols.first().is_some_and(|id| alike(&symbols[id.index()])));
            signature_of.push(known.unwrap_or_else(|| {
                signatures.push(WeightedSymbols::new(&symbols, alike));
                signatures.len() - 1
            }));
        }
        Ok(Self { symbols, makers, signatures, signature_of })
    }

    /// Sets the chance that a random value of this type comes from a function, where depth is left. The default is 0.6.
    pub fn with_branching(mut self, result: Type, chance: f64) -> Self {
        if let Some(makers) = self.makers.get_mut(usize::from(result.0)) {
            makers.branching = chance;
        }
        self
    }

    /// The symbols, in the order of their ids.
    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// Whether any symbol gives this type.
    pub fn makes(&self, result: Type) -> bool {
        self.symbols.iter().any(|symbol| symbol.result == result)
    }

    pub(crate) fn makers(&self, result: Type) -> &Makers {
        &self.makers[usize::from(result.0)]
    }

    /// The symbols with the same signature, itself among them.
    pub(crate) fn alike(&self, id: SymbolId) -> &WeightedSymbols {
        &self.signatures[self.signature_of[id.index()]]
    }
}

impl std::ops::Index<SymbolId> for SymbolSet {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }
}

type Heights = [Option<u32>; 1 << u8::BITS];

/// For each type, the height of the shortest program that gives it.
fn least_heights(symbols: &[Symbol]) -> Heights {
    let mut heights: Heights = [None; _];
    loop {
        let before = heights;
        for symbol in symbols {
            let least = &mut heights[usize::from(symbol.result.0)];
            *least = least.or(height(symbol, &before));
        }
        if heights == before {
            return heights;
        }
    }
}

fn height(symbol: &Symbol, heights: &Heights) -> Option<u32> {
    symbol
        .arguments
        .iter()
        .try_fold(0, |tallest, argument| Some(tallest.max(heights[usize::from(argument.0)]? + 1)))
}
