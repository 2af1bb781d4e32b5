import { type Address, getBase64Encoder } from '@solana/kit';
import { sameBytes } from './bytes.js';
import { BALLAST_EVENTS, BALLAST_PROGRAM_ADDRESS } from './generated/index.js';

type Events = typeof BALLAST_EVENTS;
type DataOf<Name extends keyof Events> = ReturnType<ReturnType<Events[Name]['getDecoder']>['decode']>;
export type BallastEvent = { [Name in keyof Events]: { name: Name; data: DataOf<Name> } }[keyof Events];

const DATA = 'Program data: ';
const DISCRIMINATOR_BYTES = 8;

/** The events in a successful transaction's logs. What another program logs, or a newer event, is left out. */
export function parseEvents(logs: readonly string[], program: Address = BALLAST_PROGRAM_ADDRESS): BallastEvent[] {
  const [running, events]: [string[], BallastEvent[]] = [[], []];
  for (const line of logs) {
    const [, invoked, step] = /^Program (\w+) (invoke|success|failed)/.exec(line) ?? [];
    if (invoked && step === 'invoke') running.push(invoked);
    else if (invoked) running.pop();
    else if (running.at(-1) === program && line.startsWith(DATA)) {
      const bytes = getBase64Encoder().encode(line.slice(DATA.length));
      for (const [name, { discriminator, getDecoder }] of Object.entries(BALLAST_EVENTS)) {
        if (!sameBytes(discriminator, bytes.slice(0, DISCRIMINATOR_BYTES))) continue;
        events.push({ name, data: getDecoder().decode(bytes, DISCRIMINATOR_BYTES) } as BallastEvent);
      }
    }
  }
  return events;
}
