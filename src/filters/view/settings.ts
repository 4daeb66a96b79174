export interface ViewSettings {
  readonly head?: number | undefined;
  readonly tail?: number | undefined;
  /** The first lines that match one of these are never omitted. */
  readonly marks?: readonly RegExp[] | undefined;
}

/** Says what a later step numbers. The omitted lines must be counted in the same way. */
export type Counting = 'nothing' | 'lines' | 'lines and empty lines';
