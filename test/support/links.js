import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { lexer, walkTokens } from 'marked';

/** Returns the relative links of a folder's manual whose file or heading is missing. */
export function brokenLinks(folder) {
  const docs = readdirSync(join(folder, 'docs'), { recursive: true }).map((name) => `docs/${name}`);
  const pages = [...readdirSync(folder), ...docs].filter((name) => name.endsWith('.md'));
  return pages.flatMap((page) =>
    parse(join(folder, page))
      .links.filter((link) => !/^https?:/.test(link) && !resolves(link, join(folder, page)))
      .map((link) => `${page}: ${link}`),
  );
}

function resolves(link, from) {
  const [name, anchor] = link.split('#');
  const target = name ? join(dirname(from), name) : from;
  return existsSync(target) && (anchor === undefined || parse(target).anchors.includes(anchor));
}

const parsed = new Map();

function parse(path) {
  if (parsed.has(path)) return parsed.get(path);
  const page = { links: [], anchors: [] };
  walkTokens(lexer(readFileSync(path, 'utf8')), ({ type, href, text }) => {
    if (href !== undefined) page.links.push(href);
    if (type === 'html') page.links.push(...(text.match(/(?<=\b(src|href)=")[^"]+/g) ?? []));
    if (type === 'heading') page.anchors.push(anchorOf(text));
  });
  parsed.set(path, page);
  return page;
}

/** This is how GitHub and npm name a heading. */
function anchorOf(heading) {
  return heading
    .toLowerCase()
    .replace(/[^\w -]/g, '')
    .replaceAll(' ', '-');
}
