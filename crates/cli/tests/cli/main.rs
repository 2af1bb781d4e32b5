//! The real `ballast` command, run as a user would run it.

mod bad_input;
mod check;
mod cluster;
mod crash;
mod demo;
mod dishonest;
mod doctor;
mod makers;
mod nodes;
mod operator;
mod safeguards;
mod settings;
mod shell;
mod simulate;
mod stops;
mod toolchain;
mod trader;
mod units;
