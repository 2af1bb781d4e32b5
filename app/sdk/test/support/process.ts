import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { createInterface } from 'node:readline';

export interface Running {
  /** The line of output that was waited for. */
  line: string;
  stop: () => Promise<void>;
}

async function stop(child: ChildProcess): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill();
  await once(child, 'exit');
}

/** Starts a program, and waits until it prints a line that matches `ready`. */
export function start(command: string, args: string[], ready: RegExp, cwd?: string): Promise<Running> {
  const child = spawn(command, args, { cwd, stdio: ['ignore', 'pipe', 'pipe'] });
  process.once('exit', () => child.kill());
  let errors = '';
  child.stderr.on('data', (text) => (errors = (errors + String(text)).slice(-4000)));
  return new Promise((resolve, reject) => {
    createInterface(child.stdout).on('line', (line) => ready.test(line) && resolve({ line, stop: () => stop(child) }));
    child.on('error', reject);
    child.on('close', (code) => reject(new Error(`${command} ended with ${code}: ${errors}`)));
  });
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
