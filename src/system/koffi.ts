// Calls C through koffi, the "native part". A library is described by its C prototypes alone, and
// the types of its functions are derived from their text. For example, binding
// 'int flock(int fd, int operation)' gives `{ flock(fd: number, operation: number): number }`.
import { existsSync, statSync } from 'node:fs';
import { createRequire } from 'node:module' with { load: 'late' };
import type koffi from 'koffi';
import { attempt } from './errors';
import { ownLocation } from './runtime';

/** The part of koffi's interface that its binary provides without the JavaScript loader. */
type Koffi = Pick<typeof koffi, 'load' | 'errno' | 'address' | 'version'>;

export type Library<Prototypes extends readonly string[]> = {
  readonly [Text in Prototypes[number] as NameIn<Text>]: FunctionOf<Text>;
};

type NameIn<Text> = Text extends `${infer Head}(${string}` ? LastWord<Head> : never;
type LastWord<Text> = Text extends `${string} ${infer Rest}` | `*${infer Rest}`
  ? LastWord<Rest>
  : Text;
type FunctionOf<Text> = Text extends `${infer Head}(${infer List})`
  ? (...values: ValuesOf<List>) => ResultOf<Head>
  : never;
type ResultOf<Head> = Head extends `const char *${string}`
  ? string | null
  : Head extends `void *${string}`
    ? bigint
    : number;
/** A variadic argument is given as its type, then its value. */
type ValuesOf<List> = List extends `${infer First}, ${infer Rest}`
  ? [ValueOf<First>, ...ValuesOf<Rest>]
  : List extends '...'
    ? [type: string, value: ValueOf<'*' | 'int'>]
    : List extends ''
      ? []
      : [ValueOf<List>];
type ValueOf<Parameter> = Parameter extends `const char *${string}`
  ? string | (string | null)[]
  : Parameter extends `${string}*${string}`
    ? ArrayBufferView | bigint | null
    : number | bigint;

/** Throws where the library, one of its functions or the native part is missing. */
export function bindLibrary<const Prototypes extends readonly string[]>(
  path: string | null,
  prototypes: Prototypes,
): Library<Prototypes> {
  const library = requireKoffi().load(path);
  const entries = prototypes.map((text) => [/\w+(?=\()/.exec(text)![0], library.func(text)]);
  return Object.fromEntries(entries) as Library<Prototypes>;
}

/** Returns a function that binds the library on its first call, and gives undefined if that fails. */
export function optionalLibrary<const Prototypes extends readonly string[]>(
  path: string | null,
  prototypes: Prototypes,
): () => Library<Prototypes> | undefined {
  let bound: { calls: Library<Prototypes> | undefined } | undefined;
  return () => (bound ??= { calls: attempt(() => bindLibrary(path, prototypes)) }).calls;
}

let loaded: Koffi | undefined;

/** Throws if koffi cannot load. */
export function requireKoffi(): Koffi {
  return (loaded ??= attempt(loadBinary) ?? loadPackage());
}

function loadPackage(): Koffi {
  // Node's `require` stops resolving links if the last `stat` was of a pipe or a socket. koffi
  // would then miss its binary where its folder is a link, as under pnpm.
  attempt(() => statSync(process.execPath));
  if (typeof __dirname === 'string') return require('koffi') as Koffi;
  // An application has bundled us into an ES module, which has no `require`.
  return createRequire(ownLocation())('koffi') as Koffi;
}

/**
 * koffi's loader takes ten times as long as its binary, so we first try the binary where npm puts
 * it. test/system/node-internals.test.js fails if koffi moves it.
 */
function loadBinary(): Koffi | undefined {
  const { platform, arch } = process;
  const binary = `@koromix/koffi-${platform}-${arch}/${platform}_${arch}/koffi.node`;
  const isInstalled = /node_modules[\\/]streamtool[\\/]dist$/.test(__dirname);
  const folders = ['../node_modules', ...(isInstalled ? ['../..'] : [])];
  const path = folders.map((folder) => `${__dirname}/${folder}/${binary}`).find(existsSync);
  if (!path) return undefined;
  const module = { exports: {} as Koffi };
  process.dlopen(module, path);
  return module.exports.version.startsWith('3.') ? module.exports : undefined;
}
