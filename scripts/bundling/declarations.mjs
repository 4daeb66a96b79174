import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';

/** Writes the declarations of the library's entry, and of only those files that they refer to. */
export function writeDeclarations(name = 'index') {
  const { outputText, diagnostics } = ts.transpileDeclaration(
    readFileSync(`src/${name}.ts`, 'utf8'),
    { compilerOptions: { stripInternal: true }, reportDiagnostics: true },
  );
  if (diagnostics.length > 0) {
    throw new Error(
      `src/${name}.ts: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText)}`,
    );
  }
  const path = `dist/types/${name}.d.ts`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, outputText);
  for (const [, imported] of outputText.matchAll(/from '(\..*)'/g)) {
    writeDeclarations(join(dirname(name), imported));
  }
}
