// V8 surrounds a 32-bit memory with 10 GiB of address space, in place of checking each access.
// `ulimit -v` can forbid that, and no flag turns it off once Node has started. A 64-bit memory is
// checked and takes only its own size, so the build also makes the kernels for one of those.
import { setFlagsFromString } from 'node:v8';
import kernelBytes from '../../build/kernels64.wasm';

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const SECTION = { memory: 5, export: 7 };
const BOUNDED_64_BIT = 0x05;
const EXPORTED_MEMORY = 2;

let compiled: WebAssembly.Module | undefined;

export function memory64Parts(pages: number): [WebAssembly.Module, WebAssembly.Memory] {
  // The flag is restored, since the process may be an application's and code caches depend on
  // flags.
  const [during, after] = flagsForCheckedMemory();
  if (during) setFlagsFromString(during);
  try {
    compiled ??= new WebAssembly.Module(kernelBytes);
    // Before Node 24, only a module can make such a memory.
    const { exports } = new WebAssembly.Instance(new WebAssembly.Module(memoryModule(pages)));
    return [compiled, (exports as { m: WebAssembly.Memory }).m];
  } finally {
    if (after) setFlagsFromString(after);
  }
}

/**
 * Node 20 needs a flag to allow 64-bit memories, and Node 24 needs one to omit their guard regions.
 */
function flagsForCheckedMemory(): [during: string, after: string] | [] {
  if (!WebAssembly.validate(memoryModule(1))) {
    return ['--experimental-wasm-memory64', '--no-experimental-wasm-memory64'];
  }
  if (parseInt(process.versions.node) < 24) return [];
  return ['--no-wasm-memory64-trap-handling', '--wasm-memory64-trap-handling'];
}

/** The binary form of `(module (memory (export "m") i64 PAGES PAGES))`. */
function memoryModule(pages: number): Uint8Array {
  const leb128 = [(pages & 0x7f) | 0x80, ((pages >> 7) & 0x7f) | 0x80, pages >> 14];
  const sectionOfOne = (id: number, entry: number[]): number[] => [
    id,
    entry.length + 1,
    1,
    ...entry,
  ];
  return Uint8Array.from([
    ...HEADER,
    ...sectionOfOne(SECTION.memory, [BOUNDED_64_BIT, ...leb128, ...leb128]),
    ...sectionOfOne(SECTION.export, [1, 'm'.charCodeAt(0), EXPORTED_MEMORY, 0]),
  ]);
}
