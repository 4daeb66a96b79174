import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { ROOT } from './support/sandbox';

/** The source files that a file imports, also for their types alone or on first use. */
function importsOf(file) {
  const text = readFileSync(file, 'utf8');
  const paths = [...text.matchAll(/from '(\.[^']*)'/g)];
  return paths.map(([, path]) => `${join(dirname(file), path)}.ts`);
}

function findCycles(graph) {
  const cycles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) return cycles.push([...path.slice(path.indexOf(file)), file]);
    if (finished.has(file)) return;
    for (const imported of graph.get(file) ?? []) visit(imported, [...path, file]);
    finished.add(file);
  };
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

test('no source file imports itself through others', () => {
  const files = readdirSync(join(ROOT, 'src'), { recursive: true })
    .filter((name) => name.endsWith('.ts'))
    .map((name) => join(ROOT, 'src', name));
  const cycles = findCycles(new Map(files.map((file) => [file, importsOf(file)])));
  expect(cycles.map((cycle) => cycle.map((file) => relative(ROOT, file)).join(' > '))).toEqual([]);
});
