// Keeps source that was written against the first release compiling, where reserved bytes have since been given names.
import * as codama from 'codama';

/** The fields that took reserved bytes. An encoder writes zeros for one that is left out, as the release did. */
const ADDED: Partial<Record<string, string[]>> = {
  accountState: ['debtOrigins', 'flaggedDeficit'],
  assetState: ['publishedMicros'],
  collateralAsset: ['depositsStopped', 'outflowFloor'],
  exchange: ['liquidationsOpenSince', 'withdrawalPauses', 'outflowLimit', 'outflowFloor', 'firstChangeAt'],
  marginAccount: ['wide', 'sponsor'],
  market: ['onSecondOracle', 'oracleBand', 'safeguards', 'watch'],
  marketParams: ['premiumAuthority'],
  marketTotals: ['secondPrice', 'trail'],
  orderRecord: ['protectiveFloor'],
  pool: ['splits', 'entries', 'finalHalvings', 'entryPrice', 'inherited'],
  stakeState: ['withheld', 'withheldValue', 'pausedBefore', 'splits', 'entriesBefore'],
};

/** The fields that a relayer of the first release does not send, and that a literal may leave out. */
export const ADDED_TO_API: Partial<Record<string, string[]>> = {
  Account: ['withdrawable_now', 'order_slots', 'protection'],
  Asset: ['deposits_stopped', 'outflow_allowance'],
  Book: ['sequence', 'time'],
  Exchange: ['outflow_limit', 'outflow_allowance'],
  HistoryEntry: [
    'cause',
    'forced',
    'other_account',
    'transfer',
    'realised_pnl',
    'fee',
    'funding',
    'penalty',
    'change',
    'balance',
    'exact',
  ],
  Market: ['largest_order', 'gap_hold', 'premium', 'desk_limits'],
  MarketParams: [
    'liquidation_penalty',
    'gap_hold',
    'margin_tiers',
    'min_size',
    'max_size',
    'isolated_only',
    'settlement_window',
    'desk_interest',
    'premium_authority',
  ],
  Order: [
    'client_id',
    'protective',
    'conditions',
    'suspended',
    'whole_position',
    'remaining',
    'triggered_at',
    'best_price',
    'next_slice_at',
    'notice',
    'cancelled_by',
  ],
  Quote: ['liquidatable'],
  QuotedMaker: ['protective'],
};

const BYTES = "import('@solana/kit').ReadonlyUint8Array";

/** The fields that have no bytes left. A literal may still name them. */
const RETIRED = {
  AssetState: `padding?: ${BYTES}`,
  Market: `reserved?: ${BYTES}`,
  MarketParams: `reserved?: ${BYTES}`,
  MarketTotals: `padding?: ${BYTES};\n  reserved?: ${BYTES}`,
  OrderRecord: 'padding?: number',
  Stake: `reserved?: ${BYTES}`,
};

function zeroOf(type: codama.TypeNode, program: codama.ProgramNode): codama.ValueNode {
  if (type.kind === 'publicKeyTypeNode') return codama.publicKeyValueNode('11111111111111111111111111111111');
  if (type.kind === 'numberTypeNode') return codama.numberValueNode(0);
  // Its encoder pads it with zeros.
  if (type.kind === 'fixedSizeTypeNode') return codama.bytesValueNode('base16', '');
  if (type.kind === 'arrayTypeNode' && type.count.kind === 'fixedCountNode') {
    return codama.arrayValueNode(Array.from({ length: type.count.value }, () => zeroOf(type.item, program)));
  }
  if (type.kind === 'structTypeNode') {
    const fields = type.fields.map((field) => codama.structFieldValueNode(field.name, zeroOf(field.type, program)));
    return codama.structValueNode(fields);
  }
  const linked = type.kind === 'definedTypeLinkNode' && program.definedTypes.find(({ name }) => name === type.name);
  if (linked) return zeroOf(linked.type, program);
  throw new Error(`A ${type.kind} has no zero`);
}

export function withAddedFieldsOptional({ program, ...root }: codama.RootNode): codama.RootNode {
  function loosened<T extends codama.TypeNode>(name: string, type: T): T {
    if (type.kind !== 'structTypeNode') return type;
    const fields = type.fields.map((field) =>
      ADDED[name]?.includes(field.name) ? { ...field, defaultValue: zeroOf(field.type, program) } : field,
    );
    return { ...type, fields };
  }
  const accounts = program.accounts.map((account) => ({ ...account, data: loosened(account.name, account.data) }));
  const definedTypes = program.definedTypes.map((named) => ({ ...named, type: loosened(named.name, named.type) }));
  return { ...root, program: { ...program, accounts, definedTypes } };
}

/** Codama spreads a struct's fields among an instruction's arguments only while nothing else uses that struct. */
export function withReleasedArguments(root: codama.RootNode): codama.RootNode {
  const tree = codama.createFromRoot(root);
  tree.update(codama.unwrapDefinedTypesVisitor(['exchangeSetup']));
  tree.update(codama.flattenInstructionDataArgumentsVisitor());
  return tree.getRoot();
}

export function withReleasedLiterals(source: string): string {
  const note = '/** @deprecated Other fields have its bytes. It is neither read nor written. */';
  for (const [name, field] of Object.entries(RETIRED)) {
    source = source.replace(new RegExp(`^export type ${name}(Args)? = \\{\n`, 'gm'), `$&  ${note}\n  ${field};\n`);
  }
  // Callers write a `Change` by hand, and the SDK takes it in its decoded type.
  return source.replace('  premiumAuthority: ReadonlyUint8Array;', '  premiumAuthority?: ReadonlyUint8Array;');
}
