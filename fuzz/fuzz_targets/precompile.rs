//! The program must take from the instructions sysvar exactly the key and message that the precompile verified.
#![no_main]

use anchor_lang::prelude::Pubkey;
use ballast::signatures::precompile::{verified, ED25519_PROGRAM};
use libfuzzer_sys::{
    arbitrary::{self, Arbitrary},
    fuzz_target,
};
use solana_instruction::{BorrowedAccountMeta, BorrowedInstruction};
use solana_instructions_sysvar::construct_instructions_data;

#[derive(Arbitrary, Debug)]
struct Transaction<'a> {
    instructions: Vec<Instruction<'a>>,
    /// Read as the sysvar itself, to show that no bytes make the parser panic.
    garbage: &'a [u8],
}

#[derive(Arbitrary, Debug)]
struct Instruction<'a> {
    /// The bit in which its program differs from the precompile, if it does.
    other_program: Option<u8>,
    accounts: u8,
    /// Entries whose offsets are likely to be in range. Without them the data is `rest` alone.
    entries: Option<Vec<[i8; 7]>>,
    rest: &'a [u8],
}

impl Instruction<'_> {
    fn program(&self) -> Pubkey {
        let mut program = ED25519_PROGRAM.to_bytes();
        if let Some(bit) = self.other_program {
            program[usize::from(bit / 8)] ^= 1 << (bit % 8);
        }
        program.into()
    }

    fn data(&self) -> Vec<u8> {
        let Some(entries) = &self.entries else { return self.rest.into() };
        let fields = entries.iter().flatten().flat_map(|field| i16::from(*field).to_le_bytes());
        [entries.len() as u8, 0].into_iter().chain(fields).chain(self.rest.iter().copied()).collect()
    }
}

/// The precompile's own reading of one entry: `None` if it has no such entry, or an offset is out of range.
fn key_and_message<'a>(own: &'a [u8], all: &'a [Vec<u8>], entry: usize) -> Option<(&'a [u8], &'a [u8])> {
    let offsets = own.get(2..)?.chunks_exact(14).take(own[0].into()).nth(entry)?;
    let field = |place: usize| usize::from(u16::from_le_bytes([offsets[2 * place], offsets[2 * place + 1]]));
    let slice = |instruction: usize, start: usize, length: usize| {
        let data = if instruction == 0xffff { own } else { all.get(instruction)? };
        data.get(start..start + length)
    };
    Some((slice(field(3), field(2), 32)?, slice(field(6), field(4), field(5))?))
}

fuzz_target!(|transaction: Transaction| {
    let instructions = &transaction.instructions[..transaction.instructions.len().min(8)];
    let programs = Vec::from_iter(instructions.iter().map(Instruction::program));
    let datas = Vec::from_iter(instructions.iter().map(Instruction::data));
    // Accounts that are the precompile's address catch a parser that looks for the program in the wrong place.
    let decoy = || BorrowedAccountMeta { pubkey: &ED25519_PROGRAM, is_signer: true, is_writable: false };
    let borrowed = (0..instructions.len()).map(|at| BorrowedInstruction {
        program_id: &programs[at],
        accounts: (0..instructions[at].accounts % 8).map(|_| decoy()).collect(),
        data: &datas[at],
    });
    let sysvar = construct_instructions_data(&Vec::from_iter(borrowed));

    for index in (0..=instructions.len()).chain([255]) {
        let own = datas.get(index).filter(|_| programs[index] == ED25519_PROGRAM);
        let count = own.and_then(|own| own.first()).copied().unwrap_or(0);
        for entry in [0, 1, count / 2, count.wrapping_sub(1), count] {
            let expected = own.and_then(|own| key_and_message(own, &datas, entry.into()));
            let found = verified(&sysvar, index as u8, entry).ok().map(|(key, message)| (&key[..], message));
            assert_eq!(found, expected, "instruction {index}, entry {entry}");
        }
    }
    if let [instruction, entry, sysvar @ ..] = transaction.garbage {
        std::hint::black_box(verified(sysvar, *instruction, *entry).is_ok());
    }
});
