import { type ReactNode, useState } from 'react';
import { attempt } from '../lib/attempt';
import * as format from '../lib/format';
import { NumberField } from './fields';
import { Figure } from './figures';

export interface Token {
  parseAmount(text: string): bigint;
  formatAmount(atoms: bigint): string;
}

interface Terms {
  token: Token;
  unit: string;
  /** The most that may be entered, and what that is called. */
  most: bigint | undefined;
  mostLabel: string;
}

/** A field for tokens, with its ceiling. `atoms` is there once the text is an amount within it. */
export function useAmount({ token, unit, most, mostLabel }: Terms): {
  field: ReactNode;
  atoms?: bigint;
  problem?: string;
} {
  const [text, setText] = useState('');
  const ceiling = most === undefined ? undefined : token.formatAmount(most);
  const field = (
    <>
      <NumberField label="Amount" unit={unit} value={text} onChange={setText}>
        <button type="button" className="link" disabled={!most} onClick={() => setText(ceiling ?? '')}>
          Max
        </button>
      </NumberField>
      <dl className="figures">
        <Figure label={mostLabel}>
          {format.available(ceiling)} {unit}
        </Figure>
      </dl>
    </>
  );
  if (text.trim() === '') return { field };
  const { value, problem } = attempt(() => token.parseAmount(text));
  if (!value) return { field, problem };
  if (most !== undefined && value > most) return { field, problem: `The most is ${format.exact(ceiling)} ${unit}` };
  return { field, atoms: value };
}
