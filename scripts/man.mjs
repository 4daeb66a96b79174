// Prints the manual page. Its options come from the option table, and its prose from the reference.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { loadLate } from './bundling/bundle.mjs';
import { example, literal, roffOfMarkdown, roffOfText } from './manual/roff.mjs';

const DATE = '2026-12-30';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const { version, description } = JSON.parse(readFileSync('package.json'));
const { COMMANDS, OPTION_GROUPS, synopsisOf } = await loadTables();

const lines = [
  `'\\" t`,
  '.\\" Written by `npm run man`. Edit the option table or the docs instead.',
  `.TH STREAMTOOL 1 ${DATE} "streamtool ${version}"`,
  '.nh',
  '.ad l',
  '.SH NAME',
  ...roffOfText(`streamtool - ${description}`).map((line) => line.replace(' - ', ' \\- ')),
  '.SH SYNOPSIS',
  '.nf',
  ...COMMANDS.map(({ name, usage }) => `\\fBstreamtool ${name}\\fP ${literal(usage)}`),
  '.fi',
  '.SH DESCRIPTION',
  ...COMMANDS.flatMap(describeCommand),
  ...sectionOf('usage', 'Which output an option applies to'),
  ...sectionOf('usage', 'Syntax'),
  '.SH OPTIONS',
  ...OPTION_GROUPS.flatMap(({ title, options }) => [
    `.SS "${title}"`,
    ...options.flatMap(describeOption),
  ]),
  ...sectionOf('failures', 'Exit status'),
  ...sectionOf('README', 'Environment'),
  '.SH EXAMPLES',
  ...COMMANDS.flatMap(({ examples }) => examples)
    .flatMap(([comment, command]) => ['.PP', ...example([`# ${comment}`, command])])
    .slice(1),
  '.SH "SEE ALSO"',
  ...roffOfText(
    'The package has a guide by task, `docs/guide.md`, and a reference with the rules and limits of each feature, `docs/reference/README.md`. A global install is in the folder `$(npm root -g)/streamtool`.',
  ),
  '.PP',
  ...['tee (1),', 'stdbuf (1),', 'setvbuf (3),', 'strftime (3)'].map((page) => `.BR ${page}`),
];
console.log(lines.join('\n'));

/** Returns a section of the reference as one of the manual page. */
function sectionOf(page, heading) {
  const sections = readFileSync(`docs/reference/${page}.md`, 'utf8').split(/^## /m);
  return roffOfMarkdown(`# ${sections.find((section) => section.startsWith(`${heading}\n`))}`);
}

async function loadTables() {
  const outfile = 'build/manual-tables.cjs';
  const entryPoints = ['scripts/manual/tables.mjs'];
  const loader = { '.wasm': 'empty' };
  await build({
    entryPoints,
    outfile,
    loader,
    plugins: [loadLate()],
    bundle: true,
    platform: 'node',
    packages: 'external',
  });
  return createRequire(import.meta.url)(`../${outfile}`);
}

function describeCommand({ name, alias, summary }) {
  return [
    '.TP',
    `.B ${name}`,
    ...roffOfText(sentence(summary) + (alias ? ` \`${alias}\` is an alias.` : '')),
  ];
}

function describeOption(option) {
  const { alias, commands, summary, detail } = option;
  const only = commands?.length === 1 && `Only for \`${commands[0]}\`.`;
  const text = [sentence(summary), detail, alias && `\`--${alias}\` is an alias.`, only];
  return [
    '.TP',
    `\\fB${literal(synopsisOf(option))}\\fP`,
    ...roffOfText(text.filter(Boolean).join(' ')),
  ];
}

/** A summary as a sentence. One that begins with a literal value keeps its case. */
function sentence(summary) {
  const text = summary.replaceAll('***', '`***`');
  return /^\w+(,| \()/.test(text) ? `One of ${text}.` : `${text[0].toUpperCase()}${text.slice(1)}.`;
}
