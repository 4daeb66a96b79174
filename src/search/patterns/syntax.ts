// Answers questions about a pattern from its syntax alone.
import { RegExpParser } from '@eslint-community/regexpp' with { load: 'late' };
import type { AST } from '@eslint-community/regexpp';
import { attempt } from '../../system/errors';
import { Characters } from './characters';

/** Returns undefined for syntax that is not handled here, such as that of the `v` flag. */
export function parse({ source, flags, unicode }: RegExp): AST.Pattern | undefined {
  if (/[^dgimsu]/.test(flags)) return undefined;
  return attempt(() => new RegExpParser().parsePattern(source, 0, source.length, { unicode }));
}

/** Returns the text of a pattern that is only a fixed string without a line end. */
export function fixedStringOf({ source, flags }: RegExp): string | undefined {
  const isPlain = /^(?:[^\\^$.*+?()[\]{}|\r\n\p{Cs}]|\\[ -/:-@[-^`{-~])+$/u.test(source);
  return isPlain && !flags.includes('y') ? source.replace(/\\(.)/g, '$1') : undefined;
}

/** Whether matching many lines at once gives the same result as matching each without its end. */
export function staysInLine(pattern: RegExp): boolean {
  const characters = new Characters(pattern);
  const stays = (node: AST.Node): boolean => {
    if ('modifiers' in node && node.modifiers) return false;
    if ('alternatives' in node) return node.alternatives.every(stays);
    switch (node.type) {
      case 'Alternative':
        return node.elements.every(stays);
      case 'Quantifier':
        return stays(node.element);
      case 'Assertion':
        return node.kind === 'word';
      case 'Character':
      case 'CharacterClass':
      case 'CharacterSet':
        return !/[\r\n]/.test(characters.asciiOf(node).join(''));
      default:
        return node.type === 'Backreference';
    }
  };
  const tree = parse(pattern);
  return tree !== undefined && stays(tree) && consumesText(tree);
}

/** Whether every match is non-empty. An empty one could fall between a CR and an LF. */
function consumesText(node: AST.Node): boolean {
  if (node.type === 'Assertion' || node.type === 'Backreference') return false;
  if (node.type === 'Alternative') return node.elements.some(consumesText);
  if (node.type === 'Quantifier') return node.min > 0 && consumesText(node.element);
  if (node.type === 'Pattern' || node.type === 'Group' || node.type === 'CapturingGroup') {
    return node.alternatives.every(consumesText);
  }
  return true;
}
