// One validator for the suite, with the program deployed through the loader at an address that is not its default.
import type { TestProject } from 'vitest/node';
import { keyOf } from '../support/keys.js';
import { deployProgram } from '../support/loader.js';
import { bytecodeFor } from '../support/other-address.js';
import { startValidator, Validator } from '../support/validator.js';

declare module 'vitest' {
  interface ProvidedContext {
    validatorUrl: string;
  }
}

export default async function setup(project: TestProject): Promise<() => Promise<void>> {
  const program = await keyOf('program');
  const bytecode = await bytecodeFor(program.address);
  const { url, stop } = await startValidator();
  const validator = new Validator(url);
  await deployProgram(validator, await validator.wallet('admin'), program, bytecode);
  project.provide('validatorUrl', url);
  return stop;
}
