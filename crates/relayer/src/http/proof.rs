//! Checking the signature of a request that is signed as text.

use crate::api::{Code, Refusal, SignedText};
use ballast_client::Pubkey;
use ballast_engine::order::message::ENVELOPE_PREFIX;

/// What comes between the prefix and the text in each of the off-chain envelopes that the program accepts.
const ENVELOPE_HEADERS: [usize; 3] = [4, 34, 69];

pub fn verify(request: &impl SignedText, relayer: Pubkey) -> Result<(), Refusal> {
    let (text, (signer, signature, message)) = (request.text(relayer.into()), request.proof());
    let message = message.map_or(text.as_bytes(), |message| &message.0);
    let is_envelope =
        |header: &[u8]| header.strip_prefix(ENVELOPE_PREFIX).is_some_and(|it| ENVELOPE_HEADERS.contains(&it.len()));
    let is_the_text =
        message.strip_suffix(text.as_bytes()).is_some_and(|header| header.is_empty() || is_envelope(header));
    if !(is_the_text && signature.0.verify(signer.0.as_ref(), message)) {
        return Err(Code::InvalidSignature.because(format!("The signature is not the signer's of: {text}")));
    }
    Ok(())
}
