// The kernels are SIMD loops in WebAssembly, which can only see their own memory. That memory is an
// arena, of which each filter reserves a part: its workspace.
//
// For example, with `--strip-ansi -n`, input is read into one workspace, stripped into a second and
// numbered into a third. Each kernel reads its input where the last one left it. A chunk from
// outside the arena is first copied into the workspace's staging area, one window at a time.
//
// Addresses never leave this folder. Each kernel has a wrapper here, which takes a Buffer and
// returns a view of its workspace. That view is valid until the wrapper is used again.
import type { instantiate } from '../../build/kernels';
import kernelBytes from '../../build/kernels.wasm';
import { attempt, reasonOf } from '../system/errors';
import { LARGE_PIPE_SIZE } from '../system/files/pipes';
import { memory64Parts } from './memory64' with { load: 'late' };

/** The exports of assembly/index.ts, where each is described. The build writes their types. */
type Kernels = Awaited<ReturnType<typeof instantiate>>;

/** The most that is usually read, or given to a kernel, at once. */
export const WINDOW_SIZE = 512 * 1024;

/** A search takes larger windows, or the fixed cost of each would be a third of its time. */
export const WIDE_WINDOW_SIZE = 4 * WINDOW_SIZE;

// This only reserves address space, since a page costs nothing until it is touched.
const ARENA_SIZE = 32 * 1024 * 1024;
/**
 * The first arena is smaller, because 16 MiB of new buffers makes V8 collect garbage at the start.
 */
const FIRST_ARENA_SIZE = 15 * 1024 * 1024;

/**
 * Kernels read and write whole vectors, so each block is padded. This also leaves address 0 unused.
 */
const GAP = 128;

/**
 * glibc starts a large block 16 bytes into a page, and AMD's Zen 3 copies from the page cache to
 * such an address at a quarter of its speed. This moves a buffer's start to the middle of the page.
 */
const SKEW = 2048 - 16;

const PAGE_SIZE = 65536;

let arena: ReturnType<typeof newArena> | undefined;
let compiled: WebAssembly.Module | undefined;
let isAddressSpaceShort = false;

/** One filter's share of an arena. It is never freed: the arena is collected with its last user. */
export class Workspace {
  readonly kernels: Kernels;
  /** The whole arena. An address is an index into it. */
  readonly memory: Buffer;
  /** The address of the `size` bytes that are this workspace's own. */
  readonly start: number;
  private readonly staging: number;

  constructor(
    size: number,
    private readonly windowSize = WINDOW_SIZE,
  ) {
    const needed = this.windowSize + GAP + Math.ceil(size / GAP) * GAP + GAP;
    if (!arena || arena.free + needed > arena.memory.length) {
      const usual = arena ? ARENA_SIZE : FIRST_ARENA_SIZE;
      arena = newArena(Math.max(usual, GAP + needed));
    }
    this.kernels = arena.kernels;
    this.memory = arena.memory;
    this.staging = arena.free;
    this.start = this.staging + this.windowSize + GAP;
    arena.free += needed;
  }

  /** The address ranges at which a kernel finds `chunk`, copied in only if it lies elsewhere. */
  *windows(chunk: Buffer): Generator<[start: number, end: number]> {
    for (let offset = 0; offset < chunk.length; offset += this.windowSize) {
      const length = Math.min(this.windowSize, chunk.length - offset);
      const isInPlace = chunk.buffer === this.memory.buffer;
      const start = isInPlace ? chunk.byteOffset + offset : this.staging;
      if (!isInPlace) chunk.copy(this.memory, start, offset, offset + length);
      yield [start, start + length];
    }
  }

  /** Gives the same windows as Buffers, for a caller that runs a kernel on one many times. */
  *views(chunk: Buffer): Generator<Buffer> {
    for (const [start, end] of this.windows(chunk)) yield this.memory.subarray(start, end);
  }

  /** Returns the address of at most one window of bytes, copied in only if they lie elsewhere. */
  addressOf(window: Buffer): number {
    if (window.buffer === this.memory.buffer) return window.byteOffset;
    window.copy(this.memory, this.staging);
    return this.staging;
  }
}

/** Allocates a buffer to read input into. If it is inside the arena, the kernels need no copy. */
export function allocateReadBuffer(isForKernels: boolean, size?: number): Buffer {
  const sizeInArena = size ?? WIDE_WINDOW_SIZE;
  // If WebAssembly is unavailable, reading still works, and each filter reports its own failure.
  const workspace = isForKernels ? attempt(() => new Workspace(sizeInArena, 0)) : undefined;
  if (!workspace) return Buffer.allocUnsafeSlow(SKEW + (size ?? LARGE_PIPE_SIZE)).subarray(SKEW);
  return workspace.memory.subarray(workspace.start, workspace.start + sizeInArena);
}

/** The memory never grows, because growing would detach every buffer that refers to it. */
function newArena(size: number): { kernels: Kernels; memory: Buffer; free: number } {
  const pages = Math.ceil(size / PAGE_SIZE);
  try {
    const [module, memory] = moduleAndMemory(pages);
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    return { kernels: exports as Kernels, memory: Buffer.from(memory.buffer), free: GAP };
  } catch (error) {
    throw new Error(`this filter needs WebAssembly SIMD: ${reasonOf(error)}`, { cause: error });
  }
}

function moduleAndMemory(pages: number): [WebAssembly.Module, WebAssembly.Memory] {
  if (!isAddressSpaceShort) {
    compiled ??= new WebAssembly.Module(kernelBytes);
    const memory = attempt(() => new WebAssembly.Memory({ initial: pages, maximum: pages }));
    if (memory) return [compiled, memory];
    // A failure costs several garbage collections, so there is no second try.
    isAddressSpaceShort = true;
  }
  return memory64Parts(pages);
}
