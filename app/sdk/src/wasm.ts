/** A WebAssembly file of this package: from the disk in Node.js, and from the page's server in a browser. */
export async function readWasm(url: URL): Promise<BufferSource> {
  if (url.protocol === 'file:') return process.getBuiltinModule('node:fs').promises.readFile(url);
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url.pathname} could not be loaded: status ${response.status}`);
  return response.arrayBuffer();
}
