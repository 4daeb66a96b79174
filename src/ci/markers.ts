// The lines with which a job's output opens and closes a section, in each CI system's syntax.
//
// Rendering and stripping leave these lines as the program wrote them, each a whole line in its
// place, so a GitLab marker still has its CR and its `ESC [ 0 K`. To find them in a chunk, search
// for the strings of `markerLiterals`, and give each line that has one to `sectionMarkersOf`.
//
// For example, `::group::Build` gives one marker, which starts a section with the title "Build".

export type CiSystem = 'github' | 'gitlab' | 'buildkite' | 'azure';

export type SectionMarker =
  | {
      kind: 'start';
      /** It may hold colours. */
      title: Buffer;
      /** GitLab names each section, and repeats the name in the marker that ends it. */
      name?: string;
      /** The system's sections do not nest, so this one ends the one before it. */
      isFlat?: boolean;
      /** In seconds since 1970, as the job wrote it. */
      time?: number;
      /** Whether the job asked for the section to be shown unfolded. */
      isOpen?: boolean;
    }
  | { kind: 'end'; name?: string; time?: number }
  /** Unfolds the current section. */
  | { kind: 'expand' };

type Environment = Readonly<Record<string, string | undefined>>;

const VARIABLES: Record<CiSystem, string> = {
  github: 'GITHUB_ACTIONS',
  gitlab: 'GITLAB_CI',
  buildkite: 'BUILDKITE',
  azure: 'TF_BUILD',
};

/** Returns the systems that read this process's output. */
export function ciSystemsOf(env: Environment): CiSystem[] {
  const systems = Object.keys(VARIABLES) as CiSystem[];
  return systems.filter((system) => env[VARIABLES[system]]?.toLowerCase() === 'true');
}

/** Returns those of them to which a job can declare a secret. */
export function maskingSystemsOf(env: Environment): CiSystem[] {
  return ciSystemsOf(env).filter((system) => system === 'github' || system === 'azure');
}

/** The systems whose markers a page folds at. Buildkite's look like a diff, so they need its variable. */
export function pageSystemsOf(env: Environment): CiSystem[] {
  const always: CiSystem[] = ['github', 'gitlab', 'azure'];
  return ciSystemsOf(env).includes('buildkite') ? [...always, 'buildkite'] : always;
}

const LITERALS: Record<CiSystem, readonly string[]> = {
  github: ['::group', '::endgroup', '##[group]', '##[endgroup]'],
  gitlab: ['section_start:', 'section_end:'],
  buildkite: ['--- ', '+++', '~~~ '],
  azure: ['##[group]', '##[endgroup]'],
};

/** A line with none of these strings has no marker. */
export function markerLiterals(systems: readonly CiSystem[]): string[] {
  return [...new Set(systems.flatMap((system) => LITERALS[system]))];
}

const GITHUB = /^[ \t]*::(end)?group(?: .*?)?::(.*)/s;
const BRACKETED = /^[ \t]*##\[(end)?group\](.*)/s;
const GITLAB_START = /^(?:\r|\x1b\[[\d;]*[mK])*section_/;
const GITLAB = /(?:\x1b\[0?K)?section_(start|end):(\d+):([\w.-]+)(\[[\w=, ]*\])?\r\x1b\[0K/g;
const BUILDKITE = /^((?:\x1b\[[\d;]*[mK])*)(---|\+\+\+|~~~|\^\^\^ \+\+\+)(?: (.*))?$/s;

/** Returns the markers of one line, which may include its line end. Only GitLab has several on a line. */
export function sectionMarkersOf(line: Buffer, systems: readonly CiSystem[]): SectionMarker[] {
  let end = line.length;
  while (line[end - 1] === 0x0a || line[end - 1] === 0x0d) end--;
  const text = line.toString('latin1', 0, end);
  for (const system of systems) {
    const markers = PARSERS[system](text);
    if (markers.length > 0) return markers;
  }
  return [];
}

const PARSERS: Record<CiSystem, (text: string) => SectionMarker[]> = {
  github: (text) => groupMarkers(GITHUB.exec(text) ?? BRACKETED.exec(text)),
  azure: (text) => groupMarkers(BRACKETED.exec(text)),
  gitlab: gitlabMarkers,
  buildkite: buildkiteMarkers,
};

function groupMarkers(match: RegExpExecArray | null): SectionMarker[] {
  if (!match) return [];
  return [match[1] ? { kind: 'end' } : { kind: 'start', title: latin1Bytes(match[2]) }];
}

function gitlabMarkers(text: string): SectionMarker[] {
  if (!GITLAB_START.test(text)) return [];
  const matches = [...text.matchAll(GITLAB)];
  return matches.map((match, index) => {
    const [marker, kind, seconds, name = '', options = ''] = match;
    const time = Number(seconds);
    if (kind === 'end') return { kind, name, time };
    const title = text.slice(match.index + marker.length, matches[index + 1]?.index);
    const isOpen = !options.includes('collapsed=true');
    return { kind: 'start', title: latin1Bytes(title || name), name, time, isOpen };
  });
}

function buildkiteMarkers(text: string): SectionMarker[] {
  const [, colors = '', sign, title] = BUILDKITE.exec(text) ?? [];
  if (sign === '^^^ +++') return [{ kind: 'expand' }];
  if (title === undefined) return [];
  return [
    { kind: 'start', title: latin1Bytes(colors + title), isFlat: true, isOpen: sign === '+++' },
  ];
}

function latin1Bytes(text = ''): Buffer {
  return Buffer.from(text, 'latin1');
}
