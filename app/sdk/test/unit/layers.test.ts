import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const SOURCE = join(import.meta.dirname, '../../src');

function importsOf(file: string): string[] {
  const targets = readFileSync(join(SOURCE, file), 'utf8').matchAll(/from '(\.[^']*)\.js'/g);
  return [...targets].map(([, target]) => join(dirname(file), `${target}.ts`));
}

test('no module imports itself through others, even for a type', () => {
  const files = readdirSync(SOURCE, { recursive: true, encoding: 'utf8' });
  const left = new Set(files.filter((file) => file.endsWith('.ts') && !file.includes('generated')));
  expect(left.size).toBeGreaterThan(30);
  for (let before = 0; left.size !== before;) {
    before = left.size;
    for (const file of left) if (!importsOf(file).some((other) => left.has(other))) left.delete(file);
  }
  expect([...left]).toEqual([]);
});
