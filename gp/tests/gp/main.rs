mod custom;
mod revise;
mod search;
mod species;
