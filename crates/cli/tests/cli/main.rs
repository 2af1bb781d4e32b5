//! The real `ballast` command, run as a user would run it.

mod bad_input;
mod check;
mod crash;
mod demo;
mod dishonest;
mod makers;
mod nodes;
mod operator;
mod safeguards;
mod shell;
mod simulate;
mod stops;
mod trader;
