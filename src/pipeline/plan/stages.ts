// An output's filters, as the command line and the library both describe them.
import type { JsonSettings } from '../../filters/encode/json/json-lines';
import type { SyslogSettings } from '../../filters/encode/syslog/settings';
import type { FilterStep } from '../../filters/filter';
import type { Label } from '../../filters/label/label-text';
import type { ViewSettings } from '../../filters/view/settings';

export type Stage =
  /** A step with `takesBytes` works on raw bytes, so the input need not be decoded for it. */
  | { readonly kind: 'step'; readonly step: FilterStep; readonly takesBytes?: boolean }
  | { readonly kind: 'decode'; readonly encoding: string }
  /** Neighbouring stages of this kind act as one. */
  | { readonly kind: 'view'; readonly settings: ViewSettings }
  | { readonly kind: 'label'; readonly label: Label }
  | { readonly kind: 'json'; readonly settings: JsonSettings }
  | { readonly kind: 'syslog'; readonly settings: SyslogSettings }
  | { readonly kind: 'html' }
  | { readonly kind: 'encode'; readonly encoding: string };

interface HasStages {
  readonly stages: readonly Stage[];
}

export function hasTextFilter({ stages }: HasStages): boolean {
  return stages.some(readsText);
}

export function readsText(stage: Stage): boolean {
  return !(stage.kind === 'step' && stage.takesBytes);
}

export function hasStage({ stages }: HasStages, kind: Stage['kind']): boolean {
  return stages.some((stage) => stage.kind === kind);
}

export function labelsOf({ stages }: HasStages): Label[] {
  return stages.flatMap((stage) => (stage.kind === 'label' ? [stage.label] : []));
}

/** Whether the stage omits lines, which marks alone do not. */
export function shortens(stage: Stage): boolean {
  return stage.kind === 'view' && (stage.settings.head ?? stage.settings.tail) !== undefined;
}

export function marksOf({ stages }: HasStages): RegExp[] {
  return stages.flatMap((stage) => (stage.kind === 'view' ? (stage.settings.marks ?? []) : []));
}

/** Whether a filter needs each line's FILE, to name it or to treat each FILE by itself. */
export function separatesFiles({ stages }: HasStages, interleavesFiles = false): boolean {
  return stages.some(
    (stage) =>
      (stage.kind === 'label' && stage.label.kind === 'filename') ||
      (stage.kind === 'json' && (stage.settings.withFile || stage.settings.multiline)) ||
      (stage.kind === 'syslog' && stage.settings.multiline) ||
      (stage.kind === 'step' && stage.step.separatesFiles) ||
      (stage.kind === 'step' && interleavesFiles && stage.step.separatesInterleavedFiles),
  );
}

/** Whether each line becomes a record that tells its stream, and so has to wait for its end. */
export function isRecordFormat({ kind }: Stage): boolean {
  return kind === 'json' || kind === 'syslog';
}

/** The encoding that is written, if one was asked for. */
export function encodingOf({ stages }: HasStages): string | undefined {
  return stages.findLast((stage) => stage.kind === 'encode')?.encoding;
}
