import binaryen from 'assemblyscript/binaryen';

// Named one by one, since later features change the encoding to one that Node 20 cannot read.
const FEATURES = [
  'Memory64',
  'SIMD128',
  'BulkMemory',
  'BulkMemoryOpt',
  'MutableGlobals',
  'SignExt',
  'NontrappingFPToInt',
];

/**
 * The same module for a 64-bit memory, which AssemblyScript cannot target. Addresses stay 32-bit
 * numbers, and are widened where they are used. src/kernels/memory64.ts says what it is for.
 */
export function widenMemory(bytes) {
  const text = print(widen(parse(binaryen.readBinary(bytes).emitText())));
  const wide = binaryen.parseText(text);
  wide.setFeatures(FEATURES.reduce((all, name) => all | binaryen.Features[name], 0));
  if (!wide.validate()) throw new Error('the kernels use memory in a way that cannot be widened');
  return wide.emitBinary();
}

function widen(node) {
  if (!Array.isArray(node)) return node;
  const [name, ...rest] = node.map(widen);
  const isDeclaration = name === 'memory' && rest.length > 1;
  if (isDeclaration) return [name, rest[0], 'i64', ...rest.slice(1)];
  const operands = rest.filter(Array.isArray);
  const wide = addressOperands(name).map((index) => operands[index]);
  return [name, ...rest.map((part) => (wide.includes(part) ? ['i64.extend_i32_u', part] : part))];
}

/** Which of an instruction's operands are addresses or lengths. */
function addressOperands(name) {
  if (name === 'memory.copy') return [0, 1, 2];
  if (name === 'memory.fill') return [0, 2];
  return /\.(load|store)/.test(name) ? [0] : [];
}

/** WebAssembly's text format, as nested arrays of words. */
function parse(text) {
  const open = [[]];
  for (const [token] of text.matchAll(/;;.*|"(?:\\.|[^"\\])*"|[()]|[^\s()]+/g)) {
    if (token === '(') open.push([]);
    else if (token === ')') open.at(-2).push(open.pop());
    else if (!token.startsWith(';;')) open.at(-1).push(token);
  }
  return open[0][0];
}

function print(node) {
  return Array.isArray(node) ? `(${node.map(print).join(' ')})` : node;
}
