// A TOML document as values that know their lines. Numbers come from the source text, never through a float.
import { type AST, ParseError, parseTOML } from 'toml-eslint-parser';
import { Node } from './node.js';
import { fileError, quoted } from './text.js';

/** What word processors and other locales do to a line. */
function syntaxHint(line: string): string {
  if (/[“”‘’]/.test(line)) return '; use straight quotes';
  if (/[\u00a0\u200b\u202f\ufeff]/.test(line)) return '; the line holds an invisible character';
  return /\d,\d/.test(line) ? '; write a point for decimals and nothing between thousands' : '';
}

function parse(file: string, text: string): AST.TOMLTopLevelTable {
  try {
    return parseTOML(text, { tomlVersion: '1.1' }).body[0];
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const written = text.split('\n')[error.lineNumber - 1]?.trim() ?? '';
    const place = written && ` in ${quoted(written)}`;
    throw fileError(file, error.lineNumber, `not valid TOML: ${error.message}${place}${syntaxHint(written)}`);
  }
}

export function parseDocument(file: string, text: string): Node {
  /** The table at a dotted path, which is created where it is first named. */
  function descend(table: Node, path: AST.TOMLKey['keys']): Node {
    return path.reduce((parent, part) => {
      const entries = parent.entries();
      const known = entries.find(({ key }) => key === nameOf(part));
      const child = known ?? new Node(file, part.loc.start.line, nameOf(part), { entries: [] });
      if (!known) entries.push(child);
      return child;
    }, table);
  }

  function fill(table: Node, pairs: AST.TOMLKeyValue[]): Node {
    for (const { key, value } of pairs) {
      const name = key.keys.map(nameOf).pop() ?? '';
      descend(table, key.keys.slice(0, -1)).entries().push(toNode(name, value));
    }
    return table;
  }

  function toNode(key: string, value: AST.TOMLContentNode): Node {
    const { line } = value.loc.start;
    if (value.type === 'TOMLInlineTable') return fill(new Node(file, line, key, { entries: [] }), value.body);
    if (value.type === 'TOMLArray')
      return new Node(file, line, key, { items: value.elements.map((item) => toNode(key, item)) });
    return new Node(file, line, key, { text: value.kind === 'string' ? value.value : text.slice(...value.range) });
  }

  const root = new Node(file, 1, '', { entries: [] });
  for (const item of parse(file, text).body) {
    if (item.type === 'TOMLKeyValue') fill(root, [item]);
    else if (item.kind === 'standard') fill(descend(root, item.key.keys), item.body);
    else throw fileError(file, item.loc.start.line, 'write a table in single brackets, such as `[markets.SOL-PERP]`');
  }
  return root;
}

function nameOf(part: AST.TOMLBare | AST.TOMLQuoted): string {
  return part.type === 'TOMLBare' ? part.name : part.value;
}
