mod fills;
mod history;
mod language;
mod markets;
mod model;
mod oracle;
mod rules;
mod strategies;
