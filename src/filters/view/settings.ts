export interface ViewSettings {
  readonly head?: number | undefined;
  readonly tail?: number | undefined;
  /** The first lines that match one of these are never omitted. */
  readonly marks?: readonly RegExp[] | undefined;
}

/** What a later step counts, and so what has to be counted among the omitted lines too. */
export type Counting = 'nothing' | 'lines' | 'lines and empty lines';
