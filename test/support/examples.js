import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './sandbox';

/** The code blocks of a page in one language, each with the heading that it stands under. */
export function examplesOf(page, language) {
  const sections = readFileSync(join(ROOT, page), 'utf8').split(/^#+ (?=[A-Za-z].*\n\n)/m);
  const blocks = RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm');
  return sections.flatMap((section) =>
    [...section.matchAll(blocks)].map(([, code]) => ({ heading: section.split('\n')[0], code })),
  );
}
