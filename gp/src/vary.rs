//! Random programs, mutation and crossover. Each keeps a program well typed.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::program::Loci;
use crate::{Gene, Locus, Program, Symbol, SymbolId, SymbolSet, Type};

/// The chance that a new branch is an existing gene, active or not.
const REUSE: f64 = 0.1;
/// The most levels of functions in a branch that a mutation grows.
const MUTATION_DEPTH: u32 = 2;
/// The chance that crossover joins the two branches under a function, instead of replacing one with the other.
const JOIN: f64 = 0.4;

/// The operators, for one set of symbols.
#[derive(Clone, Copy)]
pub(crate) struct Operators<'a> {
    pub(crate) symbols: &'a SymbolSet,
    pub(crate) code_length: usize,
}

impl Operators<'_> {
    pub(crate) fn random(self, result: Type, depth: u32, rng: &mut impl Rng) -> Option<Program> {
        let mut genes = Vec::new();
        let root = self.grow_new(&mut genes, result, depth, rng);
        self.fitted(Program { genes, root })
    }

    /// Changes one active gene. `None` if the result is too long.
    pub(crate) fn mutate(self, program: &Program, rng: &mut impl Rng) -> Option<Program> {
        let target = *program.needed_by(program.root).choose(rng)?;
        let result = self.result(program.gene(target));
        let mutant = program.spliced(target, |genes| {
            let changed = match rng.random_range(0..10) {
                0..3 => self.swap_symbol(genes, target, rng),
                3..6 => self.wrap(genes, &[target], rng),
                6..8 => self.hoist(program, target, rng),
                _ => None,
            };
            changed.unwrap_or_else(|| self.grow(genes, result, rng.random_range(0..=MUTATION_DEPTH), rng))
        });
        self.fitted(mutant)
    }

    /// Puts an active branch of `donor` in place of, or beside, an active gene of the same type.
    pub(crate) fn cross(self, program: &Program, donor: &Program, rng: &mut impl Rng) -> Option<Program> {
        let source = *donor.needed_by(donor.root).choose(rng)?;
        let result = self.result(donor.gene(source));
        let target = self.choose_of_type(program, program.needed_by(program.root), result, rng)?;
        let child = program.spliced(target, |genes| {
            let copied = donor.copy_branch(source, genes);
            rng.random_bool(JOIN)
                .then(|| self.wrap(genes, &[target, copied], rng))
                .flatten()
                .unwrap_or(copied)
        });
        self.fitted(child)
    }

    /// Makes room by dropping the inactive genes, if need be.
    fn fitted(self, program: Program) -> Option<Program> {
        let fits = |program: &Program| program.genes.len() <= self.code_length;
        if fits(&program) { Some(program) } else { Some(program.compacted()).filter(fits) }
    }

    fn result(self, gene: &Gene) -> Type {
        self.symbols[gene.symbol()].result()
    }

    fn choose_of_type(
        self,
        program: &Program,
        mut loci: Loci,
        result: Type,
        rng: &mut impl Rng,
    ) -> Option<Locus> {
        loci.retain(|locus| self.result(program.gene(*locus)) == result);
        loci.choose(rng).copied()
    }

    /// Keeps the arguments and changes the symbol; or nudges a constant.
    fn swap_symbol(self, genes: &mut Vec<Gene>, target: Locus, rng: &mut impl Rng) -> Option<Locus> {
        let old = genes[usize::from(target)];
        let new = if let Some(range) = self.symbols[old.symbol()].constant_range() {
            let scale = (range.end() - range.start()) / f64::from(2 << rng.random_range(0..10));
            let nudged = old.constant() + scale * rng.random_range(-1.0..1.0);
            Gene::terminal(old.symbol(), nudged.clamp(*range.start(), *range.end()))
        } else {
            let symbol =
                self.symbols.alike(old.symbol()).draw(rng).filter(|symbol| *symbol != old.symbol())?;
            self.gene(symbol, old.arguments(), rng)
        };
        Some(push(genes, new))
    }

    /// Puts a function on top of `inner`, which are of one type: as many of them as it has places for.
    fn wrap(self, genes: &mut Vec<Gene>, inner: &[Locus], rng: &mut impl Rng) -> Option<Locus> {
        let result = self.result(&genes[usize::from(inner[0])]);
        let symbol = self.symbols.makers(result).wrappers.draw(rng)?;
        let types = self.symbols[symbol].arguments();
        let mut inner = inner.iter().copied();
        let mut arguments = [0; Symbol::MOST_ARGUMENTS];
        let first = rng.random_range(0..types.len());
        for place in (first..types.len()).chain(0..first) {
            let given = if types[place] == result { inner.next() } else { None };
            arguments[place] = given.unwrap_or_else(|| self.grow(genes, types[place], 1, rng));
        }
        Some(push(genes, Gene::function(symbol, &arguments[..types.len()])))
    }

    /// Replaces a gene with one that it depends on, which shortens the program.
    fn hoist(self, program: &Program, target: Locus, rng: &mut impl Rng) -> Option<Locus> {
        let mut below = program.needed_by(target);
        below.pop();
        self.choose_of_type(program, below, self.result(program.gene(target)), rng)
    }

    fn grow(self, genes: &mut Vec<Gene>, result: Type, depth: u32, rng: &mut impl Rng) -> Locus {
        if !genes.is_empty() && rng.random_bool(REUSE) {
            let locus = rng.random_range(0..genes.len() as Locus);
            if self.result(&genes[usize::from(locus)]) == result {
                return locus;
            }
        }
        self.grow_new(genes, result, depth, rng)
    }

    fn grow_new(self, genes: &mut Vec<Gene>, result: Type, depth: u32, rng: &mut impl Rng) -> Locus {
        let makers = self.symbols.makers(result);
        let branches =
            depth > 0 && genes.len() < 2 * self.code_length && rng.random::<f64>() < makers.branching;
        let function = if branches { makers.functions.draw(rng) } else { None };
        let symbol = function
            .or_else(|| makers.endings.draw(rng))
            .expect("a symbol set makes every type that it uses");
        let types = self.symbols[symbol].arguments();
        let mut arguments = [0; Symbol::MOST_ARGUMENTS];
        for (argument, &wanted) in arguments.iter_mut().zip(types) {
            *argument = self.grow(genes, wanted, depth.saturating_sub(1), rng);
        }
        push(genes, self.gene(symbol, &arguments[..types.len()], rng))
    }

    fn gene(self, symbol: SymbolId, arguments: &[Locus], rng: &mut impl Rng) -> Gene {
        match self.symbols[symbol].constant_range() {
            Some(range) => Gene::terminal(symbol, rng.random_range(range.clone())),
            None => Gene::function(symbol, arguments),
        }
    }
}

fn push(genes: &mut Vec<Gene>, gene: Gene) -> Locus {
    genes.push(gene);
    (genes.len() - 1) as Locus
}
