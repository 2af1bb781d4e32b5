//! The real `ballast` command, run as a user would run it.

mod bad_input;
mod demo;
mod dishonest;
mod operator;
mod shell;
mod simulate;
mod trader;
