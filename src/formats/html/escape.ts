const ENTITIES: Partial<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '"': '&quot;' };

/** Escapes text for use between tags or in double quotes. Controls become symbols such as ␛. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<"]|[^ -~\x80-\uffff]/g, (character) => {
    const picture = 0x2400 + Math.min(character.charCodeAt(0), 0x21);
    return ENTITIES[character] ?? String.fromCharCode(picture);
  });
}
