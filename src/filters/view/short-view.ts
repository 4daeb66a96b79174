export interface ViewSettings {
  readonly head?: number | undefined;
  readonly tail?: number | undefined;
  /** The first lines that match one of these are never omitted. */
  readonly marks?: readonly RegExp[] | undefined;
}
